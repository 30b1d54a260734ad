/* SPDX-License-Identifier: MIT */
/*
 * Aging: fill the drive in order, and overwrite it at random until its write
 * amplification has settled.
 *
 * The overwriting so far is cut into quarters.  It has settled when the last
 * three had the same amplification, and garbage collection ran through all of
 * them.  The quarters grow with the run, so the noise of a small drive dies
 * out.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "libcsd/age/needs.h"
#include "libcsd/age/scribe.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/report/report.h"

/* So many steps write as much as the flash holds, which is the least to do. */
#define PASS_STEPS 16
#define MOST_STEPS (64 * PASS_STEPS)
#define TOLERANCE  1.02
/* A shorter run needs no announcement. */
#define NOTABLE_SECONDS 60

struct aging {
    csd_log_fn *notice;
    csd_progress_fn *progress;
    void *context;
    csd_phase phase;
    uint64_t phase_pages, planned_pages;

    struct start start;
    struct scribe scribe;
    bool is_native;
    uint64_t random;
    CsdAgerBatch batch;

    uint64_t step_pages;
    unsigned steps;
    uint64_t programmed_bytes[MOST_STEPS + 1]; /* before each step */
};

static int report_progress(void *context)
{
    struct aging *aging = context;
    double done =
        aging->phase_pages <= aging->planned_pages
            ? (double)aging->phase_pages / (double)aging->planned_pages
            : -1;

    return aging->progress &&
           aging->progress(aging->context, aging->phase, done);
}

static void begin_phase(struct aging *aging, csd_phase phase, uint64_t pages)
{
    aging->phase = phase;
    aging->phase_pages = 0;
    aging->planned_pages = pages;
}

/* Writing */

static uint32_t next_in_order(struct aging *aging)
{
    return aging->phase_pages + aging->batch.count;
}

/* A linear congruential generator, whose high bits are the random ones. */
static uint32_t next_at_random(struct aging *aging)
{
    aging->random = aging->random * 6364136223846793005u + 1;
    return (unsigned __int128)aging->random * aging->start.pages >> 64;
}

static csd_status write_pages(struct aging *aging, uint64_t pages,
                              uint32_t (*next)(struct aging *aging))
{
    CsdAgerBatch *batch = &aging->batch;
    csd_status status = CSD_OK;

    for (; !status && pages; pages -= batch->count) {
        for (batch->count = 0; batch->count < MIN(pages, CSD_AGER_BATCH_PAGES);
             batch->count++)
            batch->pages[batch->count] = next(aging);
        status = aging->scribe.write(&aging->scribe, batch);
        aging->phase_pages += batch->count;
    }
    return status;
}

/* Settling */

/* From the start of one quarter, counting from 0, to the start of another. */
static double amplification(const struct aging *aging, unsigned from,
                            unsigned to)
{
    size_t steps = aging->steps / 4;
    const uint64_t *before = aging->programmed_bytes;

    return (double)(before[to * steps] - before[from * steps]) /
           (double)((to - from) * steps * aging->step_pages *
                    aging->start.page_bytes);
}

static bool has_settled(const struct aging *aging)
{
    double least = INFINITY, most = 0;

    if (aging->steps < PASS_STEPS || aging->steps % 4 ||
        aging->programmed_bytes[aging->steps / 4] <
            aging->start.flash_pages * aging->start.page_bytes)
        return false;
    for (unsigned quarter = 1; quarter < 4; quarter++) {
        least = fmin(least, amplification(aging, quarter, quarter + 1));
        most = fmax(most, amplification(aging, quarter, quarter + 1));
    }
    return most <= least * TOLERANCE;
}

static csd_status overwrite(struct aging *aging)
{
    aging->step_pages = howmany(aging->start.flash_pages, PASS_STEPS);
    begin_phase(aging, CSD_PHASE_AGE, aging->step_pages * PASS_STEPS);
    for (;; aging->steps++) {
        aging->programmed_bytes[aging->steps] = aging->scribe.programmed_bytes;
        if (has_settled(aging))
            return CSD_OK;
        if (aging->steps == MOST_STEPS)
            return fail(CSD_ERROR_DRIVE,
                        "write amplification has not settled after %d times "
                        "the flash was overwritten",
                        MOST_STEPS / PASS_STEPS);

        csd_status status =
            write_pages(aging, aging->step_pages, next_at_random);

        if (status)
            return status;
    }
}

/*
 * If the load ended at once, every die would finish collecting and then rest
 * with a block's worth of room, and the next writes would meet no collection.
 * A load that fades leaves the dies spread over that cycle.
 */
static csd_status fade_out(struct aging *aging)
{
    double cycle_pages = aging->start.round_pages / amplification(aging, 1, 4);
    csd_status status = CSD_OK;

    while (!status && aging->batch.depth > aging->start.row_pages) {
        aging->batch.depth /= 2;
        status = write_pages(aging,
                             roundup((uint64_t)cycle_pages, aging->batch.depth),
                             next_at_random);
    }
    return status;
}

/* The whole */

static void announce(const struct aging *aging, const struct needs *needs,
                     const char *why_emulated)
{
    char amounts[128], line[ERROR_MESSAGE_BYTES + 256];

    if (!aging->notice || needs->seconds < NOTABLE_SECONDS)
        return;
    needs_describe(needs, amounts, sizeof(amounts));
    snprintf(line, sizeof(line), "%s%saging this drive%s takes %s\n",
             why_emulated, *why_emulated ? ", so " : "",
             aging->is_native ? "" : " through the firmware", amounts);
    aging->notice(aging->context, line, strlen(line));
}

static csd_status start_scribe(struct aging *aging, csd_options options, int fd)
{
    struct scribe *scribe = &aging->scribe;
    struct saved_error why = {""};
    bool has_declined = options.values[OPTION_FIRMWARE] ||
                        options.values[OPTION_CONTROLLER] ||
                        options_are_watched(&options);
    csd_status status = CSD_OK;

    if (!has_declined) {
        status = scribe_start_native(scribe, aging->start.path,
                                     aging->start.settings, &has_declined);
        if (has_declined) {
            error_save(&why);
            scribe->close(scribe, status);
        }
    }
    if (has_declined) {
        options.values[OPTION_IMAGE] = aging->start.path;
        options.quiet = true; /* it has warned once */
        status = scribe_start_emulated(scribe, &options);
    }
    aging->is_native = !has_declined;

    struct needs needs = needs_estimate(&aging->start, aging->is_native);

    if (!status)
        status = needs_check(&needs, fd);
    if (!status)
        announce(aging, &needs, why.message);
    return status;
}

static csd_status age(struct aging *aging, const csd_options *options, int fd)
{
    struct scribe *scribe = &aging->scribe;
    csd_status status = start_make(&aging->start, options, fd);

    if (status)
        return status;
    begin_phase(aging, CSD_PHASE_FILL, aging->start.pages);
    *scribe =
        (struct scribe){.is_cancelled = report_progress, .context = aging};
    aging->batch.depth = CSD_AGER_MAX_DEPTH;
    status = start_scribe(aging, *options, fd);
    if (!status)
        status = write_pages(aging, aging->start.pages, next_in_order);
    if (!status)
        status = overwrite(aging);
    if (!status)
        status = fade_out(aging);
    aging->batch.count = 0;
    if (!status)
        status = scribe->write(scribe, &aging->batch);
    return scribe->close(scribe, status);
}

static csd_status summarise(const struct aging *aging, csd_report **report)
{
    json_object *tree = json_object_new_object();
    uint64_t page_bytes = aging->start.page_bytes;

    put_count(tree, "size_bytes", aging->start.pages * page_bytes);
    put_count(tree, "overwritten_bytes", aging->phase_pages * page_bytes);
    put_real(tree, "write_amplification", amplification(aging, 1, 4));

    json_object *quarters = put_array(tree, "quarters");

    for (unsigned i = 0; i < 4; i++)
        put_real(quarters, NULL, amplification(aging, i, i + 1));
    put_text(tree, "method", aging->is_native ? "native" : "firmware");
    return report_wrap(tree, report);
}

/* A drive's error names the file by the path that it was given. */
static void rename_in_error(const char *path, const char *name)
{
    struct saved_error error;

    error_save(&error);

    const char *found = strstr(error.message, path);

    if (found)
        error_set("%.*s%s%s", (int)(found - error.message), error.message, name,
                  found + strlen(path));
}

csd_status csd_image_age(const csd_options *options, int fd, csd_log_fn *notice,
                         csd_progress_fn *progress, void *context,
                         csd_report **report)
{
    static const csd_options defaults;
    struct aging *aging = calloc(1, sizeof(*aging));

    *report = NULL;
    if (!aging)
        return fail_no_memory();
    options = options ? options : &defaults;
    aging->notice = notice;
    aging->progress = progress;
    aging->context = context;

    csd_status status = age(aging, options, fd);

    if (!status)
        status = summarise(aging, report);
    else if (options->values[OPTION_IMAGE])
        rename_in_error(aging->start.path, options->values[OPTION_IMAGE]);
    free(aging);
    return status;
}
