/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu-hw/model/array.h"

static void array_stopped(CsdDie *die);
static void look_later(CsdDie *die);
static void look_to_suspend(CsdDie *die);
static void start_channel(CsdChannel *channel);

void csd_flash_init(CsdFlash *flash, const CsdConfig *config, CsdClock *clock,
                    CsdTimeline *timeline)
{
    unsigned dies = config->channels * config->dies;
    uint32_t row_units = csd_config_row_units(config);

    *flash = (CsdFlash) {
        .config = config,
        .clock = clock,
        .timeline = timeline,
        .page_units = csd_config_page_units(config),
        .row_units = row_units,
        .block_ppas = row_units * config->pages,
        .die_ppas = row_units * config->pages * csd_config_blocks(config),
        .dies = g_new0(CsdDie, dies),
        .array_stopped = array_stopped,
    };
    for (unsigned i = 0; i < config->channels; i++) {
        flash->channels[i] = (CsdChannel) { .flash = flash, .index = i };
    }
    for (unsigned i = 0; i < dies; i++) {
        flash->dies[i].channel = &flash->channels[i % config->channels];
        flash->dies[i].index = i;
    }
}

void csd_flash_destroy(CsdFlash *flash)
{
    g_free(flash->dies);
}

static void insert_by_age(GQueue *queue, CsdFlashOp *op)
{
    GList *older = queue->tail;

    while (older && ((CsdFlashOp *)older->data)->age > op->age) {
        older = older->prev;
    }
    g_queue_insert_after_link(queue, older, &op->link);
}

static bool is_prompt(const CsdFlashOp *op)
{
    return op->kind == CSD_FLASH_READ && !op->for_stream;
}

static void enqueue(CsdFlashOp *op)
{
    op->stage = CSD_FLASH_QUEUED;
    op->die->due += !op->early;
    op->die->prompt += is_prompt(op);
    insert_by_age(&op->die->queue, op);
}

static void dequeue(CsdFlashOp *op)
{
    op->die->due -= !op->early;
    op->die->prompt -= is_prompt(op);
    g_queue_unlink(&op->die->queue, &op->link);
}

static void want_channel(CsdFlashOp *op)
{
    op->stage = CSD_FLASH_WANTS_CHANNEL;
    insert_by_age(&op->die->channel->waiting, op);
}

static void leave_row(CsdFlashOp *op)
{
    CsdDie *die = op->die;
    unsigned i = 0;

    while (die->row.ops[i] != op) {
        i++;
    }
    die->row.ops[i] = die->row.ops[--die->row.count];
    look_later(die);
}

/* The array has ended its work on the row, or put it aside. */
static void array_stopped(CsdDie *die)
{
    if (die->row.count && die->row.ops[0]->kind == CSD_FLASH_READ) {
        for (unsigned i = 0; i < die->row.count; i++) {
            want_channel(die->row.ops[i]);
        }
        start_channel(die->channel);
    } else {
        for (unsigned i = 0; i < die->row.count; i++) {
            die->row.ops[i]->hooks->done(die->row.ops[i]);
        }
        die->row.count = 0;
        die->reads_let_by = 0;
    }
    look_later(die);
}

/* The channel */

static void hand_over(CsdFlashOp *op)
{
    op->die->channel->buffers_used -= op->has_buffer;
    op->hooks->done(op);
}

static void decoded(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdFlashOp *op = opaque;

    op->stage = CSD_FLASH_BUFFERED;
    if (!op->early) {
        hand_over(op);
    }
}

static void transfer_done(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdChannel *channel = opaque;
    CsdFlash *flash = channel->flash;
    CsdFlashOp *op = g_steal_pointer(&channel->current);

    if (op->kind == CSD_FLASH_PROGRAM) {
        op->stage = CSD_FLASH_IN_ARRAY;
        if (!--op->die->loading) {
            csd_array_start(op->die);
            look_to_suspend(op->die);
        }
    } else {
        op->stage = CSD_FLASH_DECODING;
        leave_row(op);
        op->hooks->sensed(op);
        if (flash->config->ecc_us) {
            csd_clock_post(flash->clock,
                           flash->clock->now_ps +
                               csd_us_to_ps(flash->config->ecc_us),
                           decoded, op, 0);
        } else {
            decoded(op, 0);
        }
    }
    start_channel(channel);
}

static bool has_buffer(const CsdChannel *channel)
{
    return channel->buffers_used < channel->flash->config->buffer_pages;
}

/* What holds something up in its die counts as that would. */
static CsdFlashOp *choose_transfer(const CsdChannel *channel)
{
    CsdFlashOp *due = NULL;

    for (GList *link = channel->waiting.head; link; link = link->next) {
        CsdFlashOp *op = link->data;

        if (op->early && !(op->die->due && has_buffer(channel))) {
            continue;
        }
        if (is_prompt(op) || (op->for_stream && op->die->prompt)) {
            return op;
        }
        due = due ? due : op;
    }
    return due || !has_buffer(channel) ? due : channel->waiting.head->data;
}

static void take_buffer(CsdChannel *channel, CsdFlashOp *op)
{
    op->has_buffer = true;
    channel->buffers_used++;
    if (!has_buffer(channel)) {
        for (GList *link = channel->waiting.head; link; link = link->next) {
            look_later(((CsdFlashOp *)link->data)->die);
        }
    }
}

static void start_channel(CsdChannel *channel)
{
    CsdFlash *flash = channel->flash;
    uint64_t now_ps = flash->clock->now_ps, length_ps, end_ps;
    uint64_t start_ps = MAX(now_ps, channel->free_ps);
    CsdFlashOp *op;

    if (channel->current || !channel->waiting.head) {
        return;
    }
    op = choose_transfer(channel);
    if (!op) {
        return;
    }
    if (op->early) {
        take_buffer(channel, op);
    }
    g_queue_unlink(&channel->waiting, &op->link);
    op->stage = CSD_FLASH_ON_CHANNEL;
    channel->current = op;

    length_ps = csd_transfer_ps(op->size_bytes, flash->config->channel_mbps);
    end_ps = start_ps + length_ps;
    if (op->kind == CSD_FLASH_PROGRAM) {
        uint64_t fetched_ps = op->hooks->fetch(op);

        end_ps = MAX(end_ps, fetched_ps);
    }
    channel->counters.bytes += op->size_bytes;
    channel->counters.busy_ps += length_ps;
    channel->free_ps = end_ps;
    csd_die_book(op->die, now_ps, start_ps - now_ps + length_ps);
    csd_timeline_span(flash->timeline, CSD_TRACK_CHANNEL, channel->index,
                      op->kind == CSD_FLASH_READ ? "read" : "program", start_ps,
                      end_ps);
    csd_clock_post(flash->clock, end_ps, transfer_done, channel, 0);
}

/* The die's queue */

/* Frees the die of a row that only waits for its owners to have room. */
static void displace_row(CsdDie *die)
{
    for (unsigned i = 0; i < die->row.count; i++) {
        if (!die->row.ops[i]->early ||
            die->row.ops[i]->stage != CSD_FLASH_WANTS_CHANNEL) {
            return;
        }
    }
    die->channel->flash->page_rereads += csd_array_pages(die);
    while (die->row.count) {
        CsdFlashOp *op = die->row.ops[--die->row.count];

        g_queue_unlink(&die->channel->waiting, &op->link);
        op->parked = true;
        enqueue(op);
    }
}

/* Whether @read would find other data if it came before @op. */
static bool depends_on(const CsdFlashOp *read, const CsdFlashOp *op)
{
    const CsdFlash *flash = op->die->channel->flash;
    uint32_t span =
        op->kind == CSD_FLASH_ERASE ? flash->block_ppas : flash->row_units;

    return op->kind != CSD_FLASH_READ && read->ppa / span == op->ppa / span;
}

static bool may_go_first(const CsdFlashOp *read, const CsdFlashRow *begun)
{
    if (!is_prompt(read) || (begun->count && depends_on(read, begun->ops[0]))) {
        return false;
    }
    for (GList *link = read->link.prev; link; link = link->prev) {
        if (depends_on(read, link->data)) {
            return false;
        }
    }
    return true;
}

/* The oldest read that may overtake the queue and @begun, or NULL. */
static CsdFlashOp *find_overtaker(const CsdDie *die, const CsdFlashRow *begun)
{
    for (GList *link = die->prompt ? die->queue.head : NULL; link;
         link = link->next) {
        if (may_go_first(link->data, begun)) {
            return link->data;
        }
    }
    return NULL;
}

/* Reads take turns with a program or erase that waits, begun or not. */
static CsdFlashOp *let_read_by(CsdDie *die)
{
    const CsdConfig *config = die->channel->flash->config;
    CsdFlashOp *read = NULL;

    if (config->suspend_limit && die->reads_let_by < config->suspend_reads) {
        read = find_overtaker(die, &die->suspended);
        die->reads_let_by += read != NULL;
    }
    return read;
}

static void look_to_suspend(CsdDie *die)
{
    if (csd_array_can_suspend(die) && find_overtaker(die, &die->row)) {
        csd_array_suspend(die);
    }
}

static CsdFlashOp *choose(CsdDie *die)
{
    bool may_overtake = die->prompt && !die->overtaken;
    CsdFlashOp *oldest = NULL;

    die->overtaken = false;
    for (GList *link = die->queue.head; link; link = link->next) {
        CsdFlashOp *op = link->data;

        if (oldest && is_prompt(op)) {
            die->overtaken = true;
            return op;
        }
        if (!oldest && (die->due ? !op->early : !op->parked)) {
            oldest = op;
        }
        if (oldest && (!may_overtake || !op->for_stream)) {
            break;
        }
    }
    if (oldest && oldest->kind != CSD_FLASH_READ) {
        return let_read_by(die) ?: oldest;
    }
    return oldest;
}

/*
 * Takes @first, and what waits for the other planes of its row.  Those may
 * overtake work on other rows, which they cannot affect, but not an erase.
 */
static void gather_row(CsdDie *die, CsdFlashOp *first)
{
    unsigned units = die->channel->flash->row_units;
    uint64_t taken = 0;

    for (GList *link = &first->link, *next; link; link = next) {
        CsdFlashOp *op = link->data;
        bool same_row = (op->ppa ^ first->ppa) < units;
        uint64_t unit = 1ull << (op->ppa & (units - 1));

        next = link->next;
        if (op != first && (op->kind == CSD_FLASH_ERASE ||
                            (same_row && op->kind != first->kind))) {
            break;
        }
        /* An early read could hold a suspended die for any time. */
        if (same_row && !(taken & unit) &&
            !(op->early && die->suspended.count)) {
            taken |= unit;
            dequeue(op);
            op->stage = CSD_FLASH_IN_ARRAY;
            op->parked = false;
            die->row.ops[die->row.count++] = op;
        }
        if (die->row.count == units || first->kind == CSD_FLASH_ERASE) {
            break;
        }
    }
}

static void lose_overtaken_reads(CsdDie *die, const CsdFlashOp *erase)
{
    uint32_t block_ppas = die->channel->flash->block_ppas;

    for (GList *link = die->queue.head, *next; link; link = next) {
        CsdFlashOp *op = link->data;

        next = link->next;
        if (op->age < erase->age &&
            op->ppa / block_ppas == erase->ppa / block_ppas) {
            dequeue(op);
            op->hooks->lost(op);
        }
    }
}

static void look(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdDie *die = opaque;
    CsdFlashOp *first;

    die->will_look = false;
    if (die->due && !has_buffer(die->channel)) {
        displace_row(die);
    }
    if (die->row.count) {
        look_to_suspend(die);
        return;
    }
    first = die->suspended.count ? let_read_by(die) : choose(die);
    if (!first) {
        if (die->suspended.count) {
            csd_array_resume(die);
            look_to_suspend(die);
        }
        return;
    }
    gather_row(die, first);
    if (first->kind == CSD_FLASH_PROGRAM) {
        die->loading = die->row.count;
        for (unsigned i = 0; i < die->row.count; i++) {
            want_channel(die->row.ops[i]);
        }
        start_channel(die->channel);
        return;
    }
    if (first->kind == CSD_FLASH_ERASE) {
        lose_overtaken_reads(die, first);
    }
    csd_array_start(die);
    look_to_suspend(die);
}

/* Waiting for the end of the instant lets a batch of requests form a row. */
static void look_later(CsdDie *die)
{
    CsdClock *clock = die->channel->flash->clock;

    if (!die->will_look && (die->queue.head || die->suspended.count) &&
        (!die->row.count || die->due)) {
        die->will_look = true;
        csd_clock_post(clock, clock->now_ps, look, die, 0);
    }
}

void csd_flash_submit(CsdFlash *flash, CsdFlashOp *op)
{
    op->die = &flash->dies[op->ppa / flash->die_ppas];
    op->age = flash->submitted++;
    op->link.data = op;
    enqueue(op);
    look_later(op->die);
}

void csd_flash_hurry(CsdFlashOp *op)
{
    CsdChannel *channel = op->die->channel;

    op->early = false;
    if (op->stage == CSD_FLASH_QUEUED) {
        op->die->due++;
        look_later(op->die);
    } else if (op->stage == CSD_FLASH_BUFFERED) {
        hand_over(op);
    }
    start_channel(channel);
}

void csd_flash_unpark(CsdFlashOp *op)
{
    if (op->parked) {
        op->parked = false;
        look_later(op->die);
    }
}

bool csd_flash_cancel(CsdFlashOp *op)
{
    CsdChannel *channel = op->die->channel;

    switch (op->stage) {
    case CSD_FLASH_QUEUED:
        dequeue(op);
        return true;
    case CSD_FLASH_WANTS_CHANNEL:
        g_queue_unlink(&channel->waiting, &op->link);
        leave_row(op);
        return true;
    case CSD_FLASH_BUFFERED:
        channel->buffers_used--;
        start_channel(channel);
        return true;
    default:
        return false;
    }
}
