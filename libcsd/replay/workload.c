/* SPDX-License-Identifier: MIT */
#include "libcsd/replay/workload.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "libcsd/embedded/backlog.h"
#include "libcsd/error.h"

/* The clock counts picoseconds, and has 63 bits for certain. */
#define LONGEST_PS (100 * 86400e12L)

csd_status csd_workload_new(csd_workload **workload)
{
    *workload = calloc(1, sizeof(**workload));
    return *workload ? CSD_OK : fail_no_memory();
}

void csd_workload_free(csd_workload *workload)
{
    if (!workload)
        return;
    for (unsigned i = 0; i < workload->path_count; i++)
        free(workload->paths[i]);
    for (size_t i = 0; i < workload->volume_count; i++)
        free(workload->volumes[i]);
    free(workload->volumes);
    free(workload);
}

csd_status csd_workload_add(csd_workload *workload, const char *path)
{
    if (workload->path_count == MAX_TRACES)
        return fail(CSD_ERROR_USAGE, "at most %d traces can run at once",
                    MAX_TRACES);
    workload->paths[workload->path_count] = strdup(path);
    if (!workload->paths[workload->path_count])
        return fail_no_memory();
    workload->path_count++;
    return CSD_OK;
}

static csd_status take_format(csd_workload *workload, unsigned index,
                              const char *word)
{
    workload->formats[index] = find_format(word);
    workload->format_count = index + 1;
    if (workload->formats[index])
        return CSD_OK;
    return fail(CSD_ERROR_USAGE,
                "unknown format '%s'; there are msr, systor, alibaba, tencent, "
                "spc, mqsim, blkparse and fio",
                word);
}

static csd_status take_depth(csd_workload *workload, unsigned index,
                             const char *word)
{
    static const char prefix[] = "timed:";
    bool is_limited = strncasecmp(word, prefix, strlen(prefix)) == 0;
    bool is_timed = is_limited || strcasecmp(word, "timed") == 0;
    uint64_t number = 0;

    if ((is_limited || !is_timed) &&
        (!parse_whole(word + (is_limited ? strlen(prefix) : 0), 1,
                      BACKLOG_MAX_DEPTH + 1, &number) ||
         !number))
        return fail(CSD_ERROR_USAGE,
                    "a depth is a number N from 1 to %d, 'timed' or 'timed:N', "
                    "not '%s'",
                    BACKLOG_MAX_DEPTH, word);
    workload->depths[index] = is_timed ? DEPTH_TIMED : number;
    workload->limits[index] = is_timed ? number : 0;
    workload->depth_count = index + 1;
    return CSD_OK;
}

static csd_status take_list(csd_workload *workload, const char *list,
                            csd_status (*take)(csd_workload *workload,
                                               unsigned index,
                                               const char *word))
{
    char *copy = strdup(list), *rest = copy;
    csd_workload changed = *workload;
    csd_status status = copy ? CSD_OK : fail_no_memory();

    for (unsigned i = 0; !status && rest; i++)
        status = i < MAX_TRACES
                     ? take(&changed, i, strsep(&rest, ","))
                     : fail(CSD_ERROR_USAGE, "the list '%s' is too long", list);
    if (!status)
        *workload = changed;
    free(copy);
    return status;
}

static csd_status take_speed(csd_workload *workload, const char *value)
{
    uint64_t billionths;

    if (strchr(value, ',') || !parse_seconds(value, &billionths) || !billionths)
        return fail(CSD_ERROR_USAGE,
                    "a speed is a number from 1e-9 to 1e10, not '%s'", value);
    workload->speed = (double)billionths / 1e9;
    return CSD_OK;
}

static csd_status take_volume(csd_workload *workload, const char *name)
{
    char **volumes = reallocarray(workload->volumes, workload->volume_count + 1,
                                  sizeof(*volumes));

    if (!volumes)
        return fail_no_memory();
    workload->volumes = volumes;
    volumes[workload->volume_count] = strdup(name);
    if (!volumes[workload->volume_count])
        return fail_no_memory();
    workload->volume_count++;
    return CSD_OK;
}

csd_status csd_workload_set(csd_workload *workload, const char *name,
                            const char *value)
{
    bool *flag = !strcmp(name, "fill")     ? &workload->fills
                 : !strcmp(name, "wrap")   ? &workload->wraps
                 : !strcmp(name, "apart")  ? &workload->keeps_apart
                 : !strcmp(name, "curves") ? &workload->wants_curves
                                           : NULL;

    if (strcmp(name, "format") == 0)
        return take_list(workload, value, take_format);
    if (strcmp(name, "depth") == 0)
        return take_list(workload, value, take_depth);
    if (strcmp(name, "speed") == 0)
        return take_speed(workload, value);
    if (strcmp(name, "volume") == 0)
        return take_volume(workload, value);
    if (!flag)
        return fail(CSD_ERROR_USAGE, "unknown setting '%s'", name);
    if (strcmp(value, "on") != 0 && strcmp(value, "off") != 0)
        return fail(CSD_ERROR_USAGE, "%s is on or off, not '%s'", name, value);
    *flag = strcmp(value, "on") == 0;
    return CSD_OK;
}

void csd_workload_set_progress(csd_workload *workload,
                               csd_progress_fn *progress, void *context)
{
    workload->progress = progress;
    workload->context = context;
}

static csd_status check_list(const csd_workload *workload, unsigned count,
                             const char *things)
{
    if (count <= 1 || count == workload->path_count)
        return CSD_OK;
    return fail(CSD_ERROR_USAGE, "there are %u %s for %u trace%s", count,
                things, workload->path_count,
                workload->path_count > 1 ? "s" : "");
}

csd_status workload_check(const csd_workload *workload)
{
    bool is_timed = !workload->depth_count;

    for (unsigned i = 0; i < workload->depth_count; i++)
        is_timed |= workload->depths[i] == DEPTH_TIMED;
    if (!workload->path_count)
        return fail(CSD_ERROR_USAGE, "there is nothing to replay");
    if (workload->speed > 0 && !is_timed)
        return fail(CSD_ERROR_USAGE,
                    "a speed is for a timed replay, not for one at a depth");

    csd_status status = check_list(workload, workload->depth_count, "depths");

    return status ? status
                  : check_list(workload, workload->format_count, "formats");
}

const struct format *workload_format(const csd_workload *workload,
                                     unsigned trace)
{
    return workload->formats[workload->format_count > 1 ? trace : 0];
}

unsigned workload_depth(const csd_workload *workload, unsigned trace)
{
    if (!workload->depth_count)
        return workload->speed > 0 ? DEPTH_TIMED : 0;
    return workload->depths[workload->depth_count > 1 ? trace : 0];
}

unsigned workload_limit(const csd_workload *workload, unsigned trace)
{
    return workload->limits[workload->depth_count > 1 ? trace : 0];
}

uint64_t workload_scale_ps(const csd_workload *workload, long double time_ps)
{
    if (workload->speed > 0)
        time_ps /= workload->speed;
    return time_ps > LONGEST_PS ? UINT64_MAX : (uint64_t)time_ps;
}

csd_status workload_progress(const csd_workload *workload, csd_phase phase,
                             double done)
{
    if (workload->progress &&
        workload->progress(workload->context, phase, done))
        return fail(CSD_ERROR_CANCELLED, "the replay was cancelled");
    return CSD_OK;
}
