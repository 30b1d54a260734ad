/* SPDX-License-Identifier: MIT */
#include "libcsd/replay/replay.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "include/csd/recording.h"
#include "libcsd/embedded/disk.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/temporary.h"

static csd_status check_unharmed(const csd_options *options,
                                 const struct stat *played)
{
    static const enum option written[] = {OPTION_TRACE, OPTION_RECORD,
                                          OPTION_PROFILE, OPTION_IMAGE};
    struct stat other;

    for (size_t i = 0; i < sizeof(written) / sizeof(*written); i++) {
        const char *path = options->values[written[i]];

        if (path && stat(path, &other) == 0 && other.st_dev == played->st_dev &&
            other.st_ino == played->st_ino)
            return fail(CSD_ERROR_USAGE, "%s is both an input and an output",
                        path);
    }
    return CSD_OK;
}

static csd_status copy_all(const csd_workload *workload, const char *path,
                           int from, int to)
{
    char buffer[65536];
    csd_status status = CSD_OK;
    ssize_t size_bytes;

    while (!status && (size_bytes = read(from, buffer, sizeof(buffer)))) {
        if (size_bytes < 0 && errno != EINTR)
            return fail(CSD_ERROR_SYSTEM, "%s: %m", path);
        errno = ENOSPC; /* if it is only short */
        if (size_bytes > 0 && write(to, buffer, size_bytes) != size_bytes)
            return fail(CSD_ERROR_SYSTEM, "keeping %s in $TMPDIR: %m", path);
        status = workload_progress(workload, CSD_PHASE_CHECK, -1);
    }
    return status;
}

/* A trace is read more than once, so a pipe is kept in a file with no name. */
static csd_status spool(const csd_workload *workload, const char *path, int *fd)
{
    int pipe = *fd;
    csd_status status = make_temporary(fd);

    if (!status)
        status = copy_all(workload, path, pipe, *fd);
    close(pipe);
    return status;
}

static csd_status open_file(struct replay *replay, unsigned index)
{
    const char *path = replay->workload->paths[index];
    int *fd = &replay->fds[index];
    struct stat about;

    *fd = strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                 : open(path, O_RDONLY | O_CLOEXEC);
    if (*fd < 0 || fstat(*fd, &about) < 0)
        return fail(CSD_ERROR_SYSTEM, "%s: %m", path);
    if (!S_ISREG(about.st_mode) && !S_ISFIFO(about.st_mode) &&
        !S_ISSOCK(about.st_mode))
        return fail(CSD_ERROR_USAGE, "%s is not a regular file or a pipe",
                    path);

    csd_status status = check_unharmed(replay->options, &about);

    /* Standard input may stand anywhere in its file, and is not ours to move.
     */
    if (!status && (!S_ISREG(about.st_mode) || strcmp(path, "-") == 0))
        status = spool(replay->workload, path, fd);
    return status;
}

static bool is_recording(int fd)
{
    char start[sizeof(CSD_RECORDING_MAGIC)] = "";

    return pread(fd, start, sizeof(start) - 1, 0) > 0 &&
           strcmp(start, CSD_RECORDING_MAGIC) == 0;
}

static csd_status play(struct replay *replay)
{
    const csd_workload *workload = replay->workload;

    for (unsigned i = 0; i < workload->path_count; i++) {
        csd_status status = open_file(replay, i);

        if (status)
            return status;
        if (!is_recording(replay->fds[i]))
            continue;
        if (workload->path_count > 1 || workload->format_count ||
            workload->volume_count || workload->fills || workload->wraps ||
            workload->keeps_apart)
            return fail(
                CSD_ERROR_USAGE,
                "%s is a recording, which is played alone, and with "
                "none of --format, --volume, --wrap, --apart and --fill",
                workload->paths[i]);
        return play_recording(replay);
    }
    return play_traces(replay);
}

json_object *replay_add_flow(struct replay *replay, unsigned index,
                             const char *format, unsigned depth)
{
    json_object *flow = put_object(replay->flows, NULL);

    put_text(flow, "trace", replay->workload->paths[index]);
    put_text(flow, "format", format);
    put_count(flow, "depth", depth == DEPTH_TIMED ? 0 : depth);
    put_count(flow, "depth_limit", workload_limit(replay->workload, index));
    return flow;
}

csd_status replay_settle(struct replay *replay)
{
    csd_status status = disk_write_back(replay->initiator);

    tally_settle(&replay->tally, initiator_flash_work(replay->initiator));
    return status;
}

static csd_status summarise(struct replay *replay, csd_report **report)
{
    json_object *tree = json_object_new_object();

    put_count(tree, "commands", replay->commands);
    put_count(tree, "differing", replay->differing);
    put_count(tree, "skipped", replay->skipped);
    put_count(tree, "drive_time_ns",
              (replay->tally.end_ps - replay->tally.start_ps) / 1000);
    put_count(tree, "filled_bytes", replay->filled_bytes);
    tally_report(&replay->tally, tree, json_object_get(replay->flows));
    return report_wrap(tree, report);
}

csd_status csd_workload_run(const csd_workload *workload,
                            const csd_options *options, csd_report **report)
{
    static const csd_options defaults;
    struct replay replay = {
        .workload = workload,
        .options = options ? options : &defaults,
    };
    csd_status status = workload_check(workload);

    *report = NULL;
    if (status)
        return status;
    memset(replay.fds, -1, sizeof(replay.fds));
    replay.flows = json_object_new_array();
    status = tally_init(&replay.tally, workload);
    if (!status)
        status = play(&replay);
    if (replay.initiator) {
        if (status && !replay.has_begun)
            initiator_keep_old_files(replay.initiator);
        status = initiator_close(replay.initiator, status);
    }
    if (!status)
        status = summarise(&replay, report);
    json_object_put(replay.flows);
    tally_free(&replay.tally);
    for (unsigned i = 0; i < workload->path_count && replay.fds[i] >= 0; i++)
        close(replay.fds[i]);
    return status;
}

csd_status csd_replay(const csd_options *options, const char *path,
                      csd_report **report)
{
    const csd_workload workload = {.paths = {(char *)path}, .path_count = 1};

    return csd_workload_run(&workload, options, report);
}
