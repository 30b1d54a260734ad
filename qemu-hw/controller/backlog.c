/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Commands that the host side has sent ahead: see CSD_LINK_OPEN_BACKLOG.  This
 * stands for the host's driver, not for any part of the drive, and takes no
 * drive time.
 */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"

static void ring_alarm(void *controller, uint64_t queue);

static void send_command(CsdController *s, CsdAhead *ahead, unsigned tag)
{
    CsdBacklogs *all = &s->host.backlogs;
    CsdLinkMessage command = ahead->command;

    set_bit(tag, all->tags);
    all->sent[tag] = ahead;
    command.tag = tag;
    s->host.link->dma_status[tag] = 0;
    csd_host_admit(s, &command, s->clock.now_ps);
}

/* Moves what is due into the submission queue, as far as the depth allows. */
static void submit_due(CsdController *s, unsigned queue)
{
    CsdBacklogs *all = &s->host.backlogs;
    CsdBacklog *backlog = &all->queues[queue];
    CsdAhead *first;

    while ((first = QSIMPLEQ_FIRST(&backlog->waiting))) {
        if (backlog->outstanding >= backlog->depth || first->has_alarm) {
            return;
        }
        if (first->plan.due_ps > s->clock.now_ps) {
            first->has_alarm = true;
            csd_clock_post(&s->clock, first->plan.due_ps, ring_alarm, s, queue);
            return;
        }
        QSIMPLEQ_REMOVE_HEAD(&backlog->waiting, next);
        QSIMPLEQ_INSERT_TAIL(&backlog->submitted, first, next);
        first->submitted_ps = s->clock.now_ps;
        backlog->outstanding++;
        all->submitted |= BIT(queue);
    }
    all->filled &= ~BIT(queue);
}

/*
 * The queues take turns, as in NVMe's round robin, among those with the fewest
 * commands in the drive.  A real drive has more tags than one queue can use up.
 */
static unsigned next_turn(const CsdBacklogs *all)
{
    unsigned fewest = UINT_MAX;
    uint32_t tied = 0, later;

    for (uint32_t left = all->submitted; left; left &= left - 1) {
        unsigned fetched = all->queues[ctz32(left)].fetched;

        if (fetched <= fewest) {
            tied = (fetched == fewest ? tied : 0) | BIT(ctz32(left));
            fewest = fetched;
        }
    }
    later = tied & -(2u << all->turn);
    return ctz32(later ? later : tied);
}

static void fetch_submitted(CsdController *s)
{
    CsdBacklogs *all = &s->host.backlogs;

    while (all->submitted) {
        unsigned tag = find_first_zero_bit(all->tags, CSD_LINK_TAGS);
        CsdBacklog *backlog;

        if (tag == CSD_LINK_TAGS) {
            return;
        }
        all->turn = next_turn(all);
        backlog = &all->queues[all->turn];
        backlog->fetched++;
        send_command(s, QSIMPLEQ_FIRST(&backlog->submitted), tag);
        QSIMPLEQ_REMOVE_HEAD(&backlog->submitted, next);
        if (QSIMPLEQ_EMPTY(&backlog->submitted)) {
            all->submitted &= ~BIT(all->turn);
        }
    }
}

/* If a backlog runs empty, this is called again as the host side refills it. */
static void send_due(void *controller, uint64_t unused)
{
    CsdController *s = controller;
    CsdBacklogs *all = &s->host.backlogs;

    for (uint32_t left = all->open | all->filled; left; left &= left - 1) {
        submit_due(s, ctz32(left));
        all->is_interrupted = all->open & ~all->filled & BIT(ctz32(left));
        if (all->is_interrupted) {
            s->clock.limit_ps = 0;
            return;
        }
    }
    all->is_interrupted = false;
    fetch_submitted(s);
}

static void ring_alarm(void *controller, uint64_t queue)
{
    CsdController *s = controller;

    QSIMPLEQ_FIRST(&s->host.backlogs.queues[queue].waiting)->has_alarm = false;
    send_due(s, 0);
}

static bool is_idle(const CsdBacklogs *all)
{
    return !all->open && !all->filled && !all->submitted &&
           bitmap_empty(all->tags, CSD_LINK_TAGS);
}

/* Tells the host side, and returns the command's follower. */
static CsdAhead *retire(CsdController *s, CsdAhead *ahead, uint16_t status)
{
    CsdBacklogs *all = &s->host.backlogs;
    CsdBacklog *backlog = &all->queues[ahead->command.queue];
    CsdAhead *follower = ahead->follower;
    bool is_last = !follower && is_idle(all);

    csd_host_push(s, (CsdLinkMessage) {
        .type = CSD_LINK_OUTCOME,
        .tag = ahead->command.tag,
        .outcome = {
            .submitted_ps = ahead->submitted_ps,
            .completed_ps = s->clock.now_ps,
            .work = csd_flash_work(s),
            .status = status,
            .is_last = is_last,
        },
    });
    if (is_last) {
        s->host.paused = true;
        s->clock.limit_ps = 0;
    }
    if (backlog->latest == ahead) {
        backlog->latest = NULL;
    }
    g_free(ahead);
    return follower;
}

void csd_backlog_complete(CsdController *s, unsigned tag, uint16_t status)
{
    CsdBacklogs *all = &s->host.backlogs;
    CsdAhead *ahead = g_steal_pointer(&all->sent[tag]);
    CsdBacklog *backlog = &all->queues[ahead->command.queue];

    clear_bit(tag, all->tags);
    do {
        ahead = retire(s, ahead, status);
    } while (ahead && status);
    if (ahead) {
        ahead->submitted_ps = s->clock.now_ps;
        send_command(s, ahead, tag);
    } else {
        backlog->outstanding--;
        backlog->fetched--;
    }
    send_due(s, 0);
}

static void open_backlog(CsdController *s, const CsdLinkMessage *message)
{
    CsdBacklogs *all = &s->host.backlogs;
    CsdBacklog *backlog = &all->queues[message->queue];

    if (is_idle(all)) {
        all->turn = 0;
        csd_clock_post(&s->clock, s->clock.now_ps, send_due, s, 0);
    }
    QSIMPLEQ_INIT(&backlog->waiting);
    QSIMPLEQ_INIT(&backlog->submitted);
    backlog->depth = message->depth;
    all->open |= BIT(message->queue);
}

static void add_command(CsdBacklogs *all, const CsdLinkMessage *message)
{
    CsdBacklog *backlog = &all->queues[message->queue];
    CsdAhead *ahead = g_steal_pointer(&all->announced);

    ahead->command = *message;
    if (ahead->plan.follows && backlog->latest) {
        backlog->latest->follower = ahead;
    } else {
        QSIMPLEQ_INSERT_TAIL(&backlog->waiting, ahead, next);
        all->filled |= BIT(message->queue);
    }
    backlog->latest = ahead;
}

bool csd_backlog_receive(CsdController *s, const CsdLinkMessage *message)
{
    CsdBacklogs *all = &s->host.backlogs;
    uint32_t bit = message->queue && message->queue <= CSD_LINK_IO_QUEUES
                       ? BIT(message->queue) : 0;

    if (message->type == CSD_LINK_AHEAD && !all->announced) {
        all->announced = g_new(CsdAhead, 1);
        *all->announced = (CsdAhead) { .plan = message->ahead };
    } else if (message->type == CSD_LINK_COMMAND && all->announced &&
               (all->open & bit)) {
        add_command(all, message);
    } else if (message->type == CSD_LINK_OPEN_BACKLOG &&
               (bit & ~all->open & ~all->filled & ~all->submitted)) {
        open_backlog(s, message);
    } else if (message->type == CSD_LINK_CLOSE_BACKLOG && (all->open & bit)) {
        all->open &= ~bit;
    } else {
        return false;
    }
    if (all->is_interrupted) {
        send_due(s, 0);
    }
    return true;
}
