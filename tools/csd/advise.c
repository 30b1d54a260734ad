/* SPDX-License-Identifier: MIT */
/* csd advise */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tools/csd/cli.h"
#include "tools/csd/units.h"

int check_advise(const struct call *call)
{
    if (call->outputs.count || call->stats)
        return complain(EXIT_WRONG_CALL, "%s is an option of csd run",
                        call->stats ? "--stats" : "-o");
    if (call->peeks)
        return complain(EXIT_WRONG_CALL, "--peek is an option of csd run");
    return check_run(call);
}

static int look_for_interruption(void *context, csd_phase phase, double done)
{
    (void)context;
    (void)phase;
    (void)done;
    return interruption;
}

static void print_limit(const csd_report *advice)
{
    static const char *const stages[] = {"flash", "compute",  "dram",
                                         "link",  "firmware", "crossbar"};
    char path[32];

    printf("limit:      %s (", csd_report_text(advice, "/bottleneck"));
    for (size_t i = 0; i < sizeof(stages) / sizeof(stages[0]); i++) {
        snprintf(path, sizeof(path), "/utilisation/%s", stages[i]);
        printf("%s%s %.0f%%", i ? ", " : "", stages[i],
               100 * csd_report_number(advice, path));
    }
    puts(" busy)");
}

static void print_advice(const csd_report *advice)
{
    double bytes = csd_report_number(advice, "/input_bytes");
    double time_ns = csd_report_number(advice, "/drive_time_ns");
    double read_ns = csd_report_number(advice, "/read_time_ns");
    double needed = csd_report_number(advice, "/cores_to_saturate_flash");

    printf("%s on %s, from a sample of %.3g%%\n",
           csd_report_text(advice, "/kernel"), in_bytes(bytes).text,
           100 * csd_report_number(advice, "/sampled"));
    printf("offloaded:  %s%s (%s), with %s over PCIe\n",
           in_seconds(time_ns).text, is_declared(advice) ? " as declared" : "",
           in_bytes_per_second(bytes, time_ns).text,
           in_bytes(csd_report_number(advice, "/link_bytes")).text);
    printf("read out:   %s (%s), before the host has done any work\n",
           in_seconds(read_ns).text, in_bytes_per_second(bytes, read_ns).text);
    print_limit(advice);
    printf("cores:      %.0f, at %.3g cycles a byte; ",
           csd_report_number(advice, "/cores"),
           csd_report_number(advice, "/cycles_per_byte"));
    if (isnan(needed))
        puts("no more can share this input");
    else
        printf("%.0f would saturate the flash\n", needed);
    if (time_ns < read_ns)
        printf("Offloading pays on any host: it is %.2f times as fast as "
               "reading.\n",
               read_ns / time_ns);
    else
        printf("Offloading pays only if the host does this work at under %s.\n",
               in_bytes_per_second(bytes, time_ns).text);
    print_caveat(stdout, advice);
}

int command_advise(const struct call *call, csd_drive *drive)
{
    csd_report *advice = NULL;
    csd_job *job;
    int status = make_job(call, drive, &job);

    if (!status) {
        csd_job_set_progress(job, look_for_interruption, NULL);

        csd_status outcome = csd_job_advise(job, &advice);

        status = interruption ? EXIT_FAILED : conclude(outcome);
    }
    if (!status && call->json)
        puts(csd_report_json(advice));
    else if (!status)
        print_advice(advice);
    csd_report_free(advice);
    csd_job_free(job);
    return status;
}
