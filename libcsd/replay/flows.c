/* SPDX-License-Identifier: MIT */
#include "libcsd/replay/flows.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "libcsd/embedded/backlog.h"
#include "libcsd/error.h"
#include "libcsd/replay/cut.h"

struct slot {
    struct piece piece; /* first, so that a command leads to its slot */
    struct lane *lane;
    struct errand *errand;
    bool owns_block; /* its data, as the Write of a patch */
};

/* The state of one flow. */
struct lane {
    const struct flow *flow;
    uint16_t queue;
    bool is_closed;
    struct errand *errand; /* whose commands are being sent, or NULL */
    struct request rest;   /* of that */

    unsigned free_slots, free_errands;
    struct slot *slot_stack[BACKLOG_COMMANDS];
    struct errand *errand_stack[BACKLOG_COMMANDS];
    struct slot slots[BACKLOG_COMMANDS];
    struct errand errands[BACKLOG_COMMANDS];
};

struct player {
    struct flows *flows;
    uint64_t start_ps, finished_requests;
    bool has_ended;
    csd_status status;
    struct saved_error error;
    struct backlogs backlogs;
    struct lane lanes[];
};

static void note_status(struct player *player, csd_status status)
{
    if (status && !player->status) {
        player->status = status;
        error_save(&player->error);
    }
}

static void lane_init(struct lane *lane, const struct flow *flow,
                      uint16_t queue)
{
    lane->flow = flow;
    lane->queue = queue;
    lane->free_slots = lane->free_errands = BACKLOG_COMMANDS;
    for (unsigned i = 0; i < BACKLOG_COMMANDS; i++) {
        lane->slot_stack[i] = &lane->slots[i];
        lane->errand_stack[i] = &lane->errands[i];
    }
}

static uint64_t due_ps(const struct player *player, const struct lane *lane,
                       const struct request *request)
{
    if (lane->flow->depth != DEPTH_TIMED)
        return 0;
    return player->start_ps +
           workload_scale_ps(player->flows->workload, request->time_ns * 1e3L);
}

/* Leaves lane->errand NULL at the end of the flow. */
static void begin_errand(struct player *player, struct lane *lane)
{
    struct errand *errand = lane->errand_stack[lane->free_errands - 1];
    csd_status status = lane->flow->next(lane->flow->context, errand);
    uint64_t start_ps;

    note_status(player, status);
    if (status || errand->request.verb == VERB_NONE)
        return;
    start_ps = lane->flow->limit ? 0 : due_ps(player, lane, &errand->request);
    errand->completion = (struct completion){
        .verb = errand->request.verb,
        .size_bytes = errand->request.size_bytes,
        .start_ps = start_ps ? start_ps : UINT64_MAX,
    };
    errand->unfinished = 1;
    lane->free_errands--;
    lane->errand = errand;
    lane->rest = errand->request;
}

static uint8_t filler(const struct player *player)
{
    return player->flows->writes_zeros ? 0 : WRITTEN_BYTE;
}

static void send_piece(struct player *player, struct lane *lane,
                       const struct piece *piece, bool follows)
{
    struct slot *slot = lane->slot_stack[--lane->free_slots];
    struct initiator_command *command = &slot->piece.command;

    *slot = (struct slot){*piece, lane, lane->errand, follows};
    if (piece->range.nlb)
        command->data = &slot->piece.range;
    command->queue = lane->queue;
    lane->errand->unfinished++;
    player->flows->commands++;
    backlogs_send(&player->backlogs,
                  (lane->queue - 1L) * BACKLOG_COMMANDS + (slot - lane->slots),
                  command,
                  (CsdLinkAhead){.due_ps = due_ps(player, lane, &lane->rest),
                                 .follows = follows,
                                 .filler = filler(player)});
}

static void send_next(struct player *player, struct lane *lane)
{
    struct piece piece = cut_piece(player->flows->disk, &lane->rest);

    if (piece.patch_bytes &&
        !(piece.command.data = malloc(piece.command.size_bytes))) {
        note_status(player, fail_no_memory());
        return;
    }
    send_piece(player, lane, &piece, false);
    if (piece.patch_bytes) {
        piece.command.dwords[0] = nvme_cmd_write;
        send_piece(player, lane, &piece, true);
    }
    if (!lane->rest.size_bytes) {
        lane->errand->unfinished--;
        lane->errand = NULL;
    }
}

static void refill(struct player *player, struct lane *lane)
{
    while (!lane->is_closed && lane->free_slots >= 2 &&
           backlogs_have_room(&player->backlogs, 2)) {
        if (!lane->errand && !player->status)
            begin_errand(player, lane);
        lane->is_closed = !lane->errand || player->status;
        if (lane->is_closed)
            backlogs_close(&player->backlogs, lane->queue);
        else
            send_next(player, lane);
    }
}

static void check_slot(struct player *player, const struct slot *slot)
{
    char what[256];

    if (!slot->piece.command.status || player->status)
        return;
    if (slot->errand->request.line)
        snprintf(what, sizeof(what), "%s:%" PRIu64, slot->lane->flow->name,
                 slot->errand->request.line);
    else
        snprintf(what, sizeof(what), "%s", slot->lane->flow->name);
    note_status(player, initiator_check(&slot->piece.command, what));
}

static void finish(struct player *player, struct slot *slot,
                   const CsdLinkOutcome *outcome)
{
    struct lane *lane = slot->lane;
    struct errand *errand = slot->errand;
    struct completion *completion = &errand->completion;
    const struct piece *piece = &slot->piece;

    check_slot(player, slot);
    if (slot->owns_block)
        free(piece->command.data);
    else if (piece->patch_bytes)
        memset((char *)piece->command.data + piece->patch_start,
               completion->verb == VERB_TRIM ? 0 : filler(player),
               piece->patch_bytes);
    slot->owns_block = false;
    lane->slot_stack[lane->free_slots++] = slot;

    completion->start_ps = MIN(completion->start_ps, outcome->submitted_ps);
    completion->end_ps = outcome->completed_ps;
    completion->work = outcome->work;
    if (--errand->unfinished)
        return;
    lane->flow->done(lane->flow->context, errand);
    lane->errand_stack[lane->free_errands++] = errand;
    player->finished_requests++;
}

static void take_turn(struct player *player)
{
    struct flows *flows = player->flows;
    struct initiator_command *command;
    CsdLinkOutcome outcome;

    while (!player->has_ended &&
           (command = backlogs_collect(&player->backlogs, &outcome))) {
        finish(player, (struct slot *)command, &outcome);
        player->has_ended = outcome.is_last;
    }
    for (unsigned i = 0; i < flows->count; i++)
        refill(player, &player->lanes[i]);
    note_status(player,
                workload_progress(flows->workload, flows->phase,
                                  MIN((double)player->finished_requests /
                                          (double)MAX(flows->requests, 1),
                                      1)));
}

/* The backlogs are opened only if there is a command for them. */
static bool start(struct player *player)
{
    struct flows *flows = player->flows;
    unsigned depths[MAX_TRACES];
    bool has_work = false;

    player->start_ps = initiator_time_ps(flows->disk->initiator);
    for (unsigned i = 0; i < flows->count; i++) {
        lane_init(&player->lanes[i], &flows->each[i], i + 1);
        begin_errand(player, &player->lanes[i]);
        depths[i] = flows->each[i].limit
                        ?: MIN(flows->each[i].depth, BACKLOG_MAX_DEPTH);
        has_work |= player->lanes[i].errand != NULL;
    }
    if (!has_work || player->status)
        return false;
    backlogs_start(&player->backlogs, flows->disk->initiator, depths,
                   flows->count);
    for (unsigned i = 0; i < flows->count; i++) {
        if (player->lanes[i].errand)
            send_next(player, &player->lanes[i]);
    }
    return true;
}

csd_status flows_play(struct flows *flows)
{
    struct player *player =
        calloc(1, sizeof(*player) + flows->count * sizeof(struct lane));
    csd_status status = CSD_OK;

    if (!player)
        return fail_no_memory();
    player->flows = flows;
    player->has_ended = !start(player);
    while (!status && !player->has_ended) {
        take_turn(player);
        if (!player->has_ended)
            status = backlogs_wait(&player->backlogs);
    }
    for (unsigned i = 0; status && i < flows->count * BACKLOG_COMMANDS; i++) {
        const struct slot *slot =
            &player->lanes[i / BACKLOG_COMMANDS].slots[i % BACKLOG_COMMANDS];

        if (slot->owns_block)
            free(slot->piece.command.data);
    }
    if (!status && player->status) {
        error_restore(&player->error);
        status = player->status;
    }
    free(player);
    return status;
}
