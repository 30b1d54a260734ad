/* SPDX-License-Identifier: MIT */
/*
 * Plays include/csd/recording.h.  Unless a depth is given, a command goes at
 * its recorded drive time, but not before all that had completed by then.
 */
#include "include/csd/recording.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "include/csd/link.h"
#include "libcsd/embedded/disk.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/replay/blocks.h"
#include "libcsd/replay/window.h"

struct player {
    struct replay *replay;
    const char *path;
    struct cursor at;
    struct window window;
    char *buffers; /* one for each tag; only what is used gets memory */
    bool is_enabled, is_buffered;
    struct conversion conversion;
};

static csd_status damaged(const struct player *player)
{
    return fail(CSD_ERROR_USAGE, "%s is damaged, after %llu commands",
                player->path, (unsigned long long)player->replay->commands);
}

/*
 * Finds the size of the drive's blocks, or gives a new image the recorded one.
 * That is a run of the drive by itself, so that the replay starts at time 0.
 */
static csd_status measure_drive(struct player *player, csd_options options)
{
    struct conversion *conversion = &player->conversion;
    const char *set = options.values[OPTION_SET];
    bool is_used = options_name_used_image(&options);
    struct disk disk;

    options.values[OPTION_TRACE] = options.values[OPTION_RECORD] = NULL;
    options.values[OPTION_PROFILE] = options.values[OPTION_GDB] = NULL;
    options.quiet = true;
    if (asprintf(&options.values[OPTION_SET], "%s%simage.read_only=%s",
                 set ? set : "", set ? ";" : "", is_used ? "on" : "off") < 0)
        return fail_no_memory();

    const char *image = options.values[OPTION_IMAGE];

    /* A new image must not count this run as a power cycle. */
    if (!is_used)
        options.values[OPTION_IMAGE] = NULL;

    csd_status status = disk_open(&options, &disk);

    if (!status && image && !is_used &&
        disk.block_bytes != conversion->from_bytes) {
        disk_close(&disk, status);
        options.values[OPTION_IMAGE] = (char *)image;
        status = disk_open(&options, &disk);
        if (!status)
            status = disk_format(&disk, conversion->from_bytes);
        if (!status)
            status = initiator_change_state(disk.initiator, CSD_LINK_SHUTDOWN);
    }
    conversion->to_bytes = disk.block_bytes;
    player->is_buffered = disk.is_buffered;
    disk_close(&disk, status);
    free(options.values[OPTION_SET]);
    return status;
}

static csd_status inconvertible(const struct player *player, uint64_t command)
{
    return fail(CSD_ERROR_USAGE,
                "%s was recorded with blocks of %u bytes, and its command "
                "%llu does not fit this drive's blocks of %u; replay it to a "
                "new --image",
                player->path, player->conversion.from_bytes,
                (unsigned long long)command, player->conversion.to_bytes);
}

/* Refuses before anything is written, if it must. */
static csd_status plan_conversion(struct player *player,
                                  const csd_options *options)
{
    struct conversion *conversion = &player->conversion;

    conversion->from_bytes = recorded_block_bytes(player->at, player->buffers);
    if (!conversion->from_bytes)
        return CSD_OK;

    csd_status status = measure_drive(player, *options);

    if (status || conversion->from_bytes == conversion->to_bytes)
        return status;

    uint64_t command =
        first_inconvertible(player->at, *conversion, player->buffers);

    return command ? inconvertible(player, command) : CSD_OK;
}

/* As the recorded drive was, but for what the caller has asked. */
static csd_status open_drive(struct player *player)
{
    csd_options options = *player->replay->options;
    const char *arch = options.values[OPTION_ARCH];
    const char *set = options.values[OPTION_SET];
    char *settings = NULL;

    if (!cursor_advance(&player->at) ||
        player->at.entry.kind != CSD_RECORDED_CONFIG ||
        player->at.entry.size_bytes > 1 << 16)
        return damaged(player);
    if (!options.values[OPTION_DRIVE]) {
        if (asprintf(&settings, "%.*space=0%s%s%s%s",
                     (int)player->at.entry.size_bytes, player->at.data,
                     arch ? ";arch=" : "", arch ? arch : "", set ? ";" : "",
                     set ? set : "") < 0)
            return fail_no_memory();
        for (char *c = settings; (c = strchr(c, '\n'));)
            *c = ';';
        options.values[OPTION_ARCH] = NULL;
        options.values[OPTION_SET] = settings;
        options.quiet = true;
    }

    csd_status status = plan_conversion(player, &options);

    if (!status)
        status = initiator_open(&options, &player->replay->initiator);
    free(settings);
    return status;
}

/* Returns the time at which the entry goes. */
static uint64_t keep_time(struct player *player)
{
    struct initiator *initiator = player->replay->initiator;
    uint64_t due_ps = 0;

    if (player->window.depth == DEPTH_TIMED) {
        due_ps = workload_scale_ps(player->replay->workload,
                                   player->at.entry.time_ps);
        initiator_delay(initiator, due_ps);
    }
    return MAX(due_ps, initiator_time_ps(initiator));
}

static csd_status send_command(struct player *player)
{
    struct replay *replay = player->replay;
    struct initiator_command recorded = {.size_bytes = CSD_LINK_MAX_TRANSFER};
    struct sequel sequel;
    struct sent *sent;

    if (!player->is_enabled || !cursor_command(&player->at, &recorded))
        return damaged(player);

    csd_status status =
        window_admit(&player->window, player->at.entry.tag, &recorded, &sent);

    if (status || !sent)
        return status ? status : damaged(player);

    struct initiator_command *command = &sent->command;
    size_t tag = sent - player->window.sent;

    command->data = player->buffers + tag * CSD_LINK_MAX_TRANSFER;
    if (!cursor_follow(player->at, command->data, &sequel))
        return damaged(player);
    replay->commands++;
    replay->has_begun = true;
    if (is_format(command) && sequel.succeeded)
        player->conversion = (struct conversion){0};
    if (!convert_command(player->conversion, command, &sequel))
        return inconvertible(player, replay->commands);
    sent->start_ps = keep_time(player);
    initiator_submit_as(replay->initiator, command, tag);
    return CSD_OK;
}

static csd_status pass_completion(struct player *player)
{
    const CsdRecorded *entry = &player->at.entry;

    if (!player->window.by_recorded_tag[entry->tag])
        return damaged(player);
    return window_pass_completion(&player->window, entry->tag,
                                  entry->value & INITIATOR_STATUS_MASK);
}

static csd_status settle(struct player *player)
{
    return player->is_buffered && player->is_enabled
               ? replay_settle(player->replay)
               : CSD_OK;
}

static csd_status change_state(struct player *player)
{
    const CsdRecorded *entry = &player->at.entry;

    if (entry->value < CSD_LINK_ENABLE || entry->value > CSD_LINK_SHUTDOWN)
        return damaged(player);

    csd_status status = window_catch_up(&player->window);

    if (!status && entry->value == CSD_LINK_SHUTDOWN)
        status = settle(player);
    if (status)
        return status;
    player->is_enabled = entry->value == CSD_LINK_ENABLE;
    keep_time(player);
    return initiator_change_state(player->replay->initiator, entry->value);
}

static csd_status play_entry(struct player *player)
{
    if (player->at.entry.tag >= CSD_LINK_TAGS ||
        player->at.entry.time_ps > INT64_MAX)
        return damaged(player);
    if (workload_scale_ps(player->replay->workload, player->at.entry.time_ps) ==
        UINT64_MAX)
        return fail(CSD_ERROR_USAGE, "%s would last over 100 days",
                    player->path);
    switch (player->at.entry.kind) {
    case CSD_RECORDED_REQUEST:
        return change_state(player);
    case CSD_RECORDED_COMMAND:
        return send_command(player);
    case CSD_RECORDED_COMPLETION:
        return pass_completion(player);
    case CSD_RECORDED_DATA:
    case CSD_RECORDED_STATE:
        return CSD_OK;
    default:
        return damaged(player);
    }
}

static csd_status play_all(struct player *player)
{
    const struct cursor *at = &player->at;
    double size_bytes = (double)(at->end - at->next);
    csd_status status = open_drive(player);

    while (!status && cursor_advance(&player->at)) {
        status = play_entry(player);
        if (!status)
            status = workload_progress(
                player->replay->workload, CSD_PHASE_REPLAY,
                1 - (double)(at->end - at->next) / size_bytes);
    }
    if (!status)
        status = window_drain(&player->window);
    return status ? status : settle(player);
}

csd_status play_recording(struct replay *replay)
{
    unsigned depth = workload_depth(replay->workload, 0);
    struct player player = {
        .replay = replay,
        .path = replay->workload->paths[0],
        .window = {.replay = replay, .depth = depth ? depth : DEPTH_TIMED},
    };
    int fd = replay->fds[0];
    char *file = MAP_FAILED;
    struct stat about;

    if (workload_limit(replay->workload, 0))
        return fail(CSD_ERROR_USAGE, "%s: a recording cannot go as 'timed:N'",
                    player.path);
    if (fstat(fd, &about) == 0)
        file = mmap(NULL, about.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (file == MAP_FAILED)
        return fail(CSD_ERROR_SYSTEM, "%s: %m", player.path);
    replay_add_flow(replay, 0, "recording", player.window.depth);
    player.at.next = file + strlen(CSD_RECORDING_MAGIC);
    player.at.end = file + about.st_size;
    player.buffers = calloc(CSD_LINK_TAGS, CSD_LINK_MAX_TRANSFER);

    csd_status status = player.buffers ? play_all(&player) : fail_no_memory();

    free(player.buffers);
    munmap(file, about.st_size);
    return status;
}
