/* SPDX-License-Identifier: MIT */
/* csd replay */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/csd/clashes.h"
#include "tools/csd/output.h"
#include "tools/csd/paths.h"
#include "tools/csd/progress.h"
#include "tools/csd/replay-report.h"

static bool is_trace(const struct call *call, const char *path)
{
    return is_operand(call, 0, path);
}

int check_replay(const struct call *call)
{
    csd_status status = CSD_OK;

    if (call->is_timed && call->has_depth)
        return complain(EXIT_WRONG_CALL,
                        "give --depth or --timed; a list such as --depth "
                        "32,timed gives each trace its own way");
    if (call->page &&
        (strcmp(call->page, "-") == 0 || same_file(call->page, "/dev/stdout")))
        return complain(EXIT_WRONG_CALL,
                        "--report needs a file other than standard output");
    for (size_t i = 0; !status && i < call->operands.count; i++)
        status = csd_workload_add(call->workload, call->operands.items[i]);
    if (!status && call->is_timed)
        status = csd_workload_set(call->workload, "depth", "timed");
    if (!status && call->page)
        status = csd_workload_set(call->workload, "curves", "on");
    return status ? conclude(status)
                  : check_clashes(call, &call->page, 1, is_trace);
}

static int show_progress(void *progress, csd_phase phase, double done)
{
    progress_show(progress, phase, done);
    return 0;
}

static int save_page(const struct call *call, struct output *output,
                     const csd_report *report)
{
    char *text = NULL;
    size_t size_bytes;
    FILE *page = open_memstream(&text, &size_bytes);
    bool is_whole = page && write_replay_page(page, report, call->command);
    int status;

    if (!page || fclose(page) == EOF || !is_whole)
        status = complain(EXIT_FAILED, "out of memory");
    else if (!output_write(output, text, size_bytes))
        status = complain(EXIT_FAILED, "%s: %m", output->name);
    else
        status = outputs_commit(output, 1);
    free(text);
    return status;
}

static void warn(void *context, const char *trace, const char *text)
{
    (void)context;
    complain(0, "warning: %s (%s)", text, trace);
}

static int present(const struct call *call, const csd_report *report)
{
    double differing = csd_report_number(report, "/differing");

    if (call->json)
        puts(csd_report_json(report));
    else
        print_replay(report);
    fflush(stdout);
    for (unsigned flow = 0; flow < call->operands.count; flow++)
        find_warnings(report, flow, warn, NULL);
    if (differing > 0)
        return complain(EXIT_FAILED,
                        "%.0f ended with another status than was recorded",
                        differing);
    return 0;
}

int command_replay(const struct call *call)
{
    struct output page;
    struct progress progress;
    csd_report *report = NULL;
    int status = call->page ? output_open(&page, call->page) : 0;

    if (!status) {
        progress_init(&progress, !call->quiet);
        csd_workload_set_progress(call->workload, show_progress, &progress);

        csd_status outcome =
            csd_workload_run(call->workload, call->options, &report);

        progress_erase(&progress);
        status = conclude(outcome);
    }
    if (!status) {
        int failure = call->page ? save_page(call, &page, report) : 0;

        status = present(call, report);
        status = status ? status : failure;
    }
    if (call->page)
        output_close(&page);
    csd_report_free(report);
    return status;
}
