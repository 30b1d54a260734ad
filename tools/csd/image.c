/* SPDX-License-Identifier: MIT */
/* csd image */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "tools/csd/cli.h"
#include "tools/csd/json.h"
#include "tools/csd/output.h"
#include "tools/csd/paths.h"
#include "tools/csd/units.h"

struct reading {
    struct output *output; /* NULL for a check */
    bool output_failed;
    uint64_t output_bytes;
    uint64_t good_bytes, bad_bytes;
    uint64_t run_start, run_end; /* unreadable, and not reported yet */
};

static int use_image(const struct call *call, const char *path)
{
    return conclude(csd_options_set(call->options, "image", path));
}

static int show_info(const struct call *call, char **files)
{
    csd_drive *drive;
    int status = use_image(call, files[0]);

    if (!status)
        status = conclude(
            csd_options_set(call->options, "set", "image.read_only=on"));
    if (!status)
        status = conclude(csd_open(call->options, &drive));
    if (status)
        return status;
    return close_drive(drive, command_info(call, drive));
}

/* A file gets holes; anything else gets zeros. */
static bool skip_to(struct reading *reading, uint64_t offset)
{
    static const char zeros[65536];
    struct output *output = reading->output;

    if (output->is_file) {
        reading->output_bytes = offset;
        return ftruncate(output->fd, (off_t)offset) == 0 &&
               lseek(output->fd, (off_t)offset, SEEK_SET) >= 0;
    }
    while (reading->output_bytes < offset && !interruption) {
        size_t size_bytes = MIN(offset - reading->output_bytes, sizeof(zeros));

        if (!output_write(output, zeros, size_bytes))
            return false;
        reading->output_bytes += size_bytes;
    }
    return true;
}

static void report_run(struct reading *reading)
{
    if (reading->run_start < reading->run_end)
        complain(0, "bytes %" PRIu64 " to %" PRIu64 " are unreadable",
                 reading->run_start, reading->run_end - 1);
}

static int found(void *context, uint64_t offset, const void *data,
                 size_t size_bytes)
{
    struct reading *reading = context;

    if (!data) {
        if (offset != reading->run_end) {
            report_run(reading);
            reading->run_start = offset;
        }
        reading->run_end = offset + size_bytes;
        reading->bad_bytes += size_bytes;
        return interruption;
    }
    reading->good_bytes += size_bytes;
    if (reading->output && !(skip_to(reading, offset) &&
                             output_write(reading->output, data, size_bytes))) {
        reading->output_failed = true;
        return complain(EXIT_FAILED, "%s: %m", reading->output->name);
    }
    reading->output_bytes += size_bytes;
    return interruption;
}

static void print_check(const struct reading *reading, uint64_t size_bytes)
{
    json_object *check = json_object_new_object();

    put_number(check, "size_bytes", size_bytes);
    put_number(check, "readable_bytes", reading->good_bytes);
    put_number(check, "unreadable_bytes", reading->bad_bytes);
    print_json(check);
    json_object_put(check);
}

static int read_image(const struct call *call, const char *path,
                      struct output *output)
{
    struct reading reading = {.output = output};
    uint64_t size_bytes;
    int status = use_image(call, path);

    if (status)
        return status;

    csd_status read =
        csd_image_read(call->options, found, &reading, &size_bytes);

    report_run(&reading);
    if (read)
        return reading.output_failed ? EXIT_FAILED : conclude(read);
    if (output && !skip_to(&reading, size_bytes))
        return complain(EXIT_FAILED, "%s: %m", output->name);
    if (output && outputs_commit(output, 1))
        return EXIT_FAILED;
    if (call->json)
        print_check(&reading, size_bytes);
    if (reading.bad_bytes)
        return complain(EXIT_FAILED, "%s: %s could not be read%s", path,
                        in_bytes((double)reading.bad_bytes).text,
                        output ? "; zeros stand for that" : "");
    if (!output && !call->quiet && !call->json)
        printf("%s: %s of %s written, and all readable\n", path,
               in_bytes((double)reading.good_bytes).text,
               in_bytes((double)size_bytes).text);
    return 0;
}

static int check(const struct call *call, char **files)
{
    return read_image(call, files[0], NULL);
}

static int export(const struct call *call, char **files)
{
    struct output output;
    int status;

    if (same_file(files[0], files[1]))
        return complain(EXIT_WRONG_CALL, "%s is the image itself", files[1]);
    status = output_open(&output, files[1]);
    if (!status)
        status = read_image(call, files[0], &output);
    output_close(&output);
    return status;
}

static int is_interrupted(void *context, csd_phase phase, double done)
{
    (void)context, (void)phase, (void)done;
    return interruption;
}

static int import(const struct call *call, char **files)
{
    int fd = open(files[0], O_RDONLY | O_NONBLOCK | O_CLOEXEC);

    if (fd < 0)
        return complain(EXIT_FAILED, "%s: %m", files[0]);

    int status = use_image(call, files[1]);

    if (!status)
        status =
            conclude(csd_image_import(call->options, fd, is_interrupted, NULL));
    close(fd);
    return status;
}

int command_image(const struct call *call)
{
    static const struct {
        const char *name;
        size_t files;
        int (*carry_out)(const struct call *call, char **files);
    } actions[] = {
        {"info", 1, show_info}, {"check", 1, check},   {"age", 1, command_age},
        {"import", 2, import},  {"export", 2, export},
    };
    const struct words *words = &call->operands;

    for (size_t i = 0; i < sizeof(actions) / sizeof(*actions); i++) {
        if (strcmp(words->items[0], actions[i].name) == 0 &&
            words->count == 1 + actions[i].files && !call->image &&
            (!call->json || actions[i].files == 1))
            return actions[i].carry_out(call, words->items + 1);
    }
    return complain(EXIT_WRONG_CALL,
                    "image takes age|info|check IMAGE [--json], import RAW "
                    "IMAGE or export IMAGE RAW");
}
