/* SPDX-License-Identifier: MIT */
/* Making the write buffer, and mounting it with the pages that a cut saved. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "firmware/ftl/buffer/buffer.h"
#include "firmware/ftl/buffer/state.h"

/* What the FTL is given at once.  More would only wait there, unabsorbed. */
#define ROWS_AT_DIE 4
/* A loan takes one slice of nvme/transfer.c, and so many can be under way. */
#define LOAN_BYTES      65536u
#define MOST_LOAN_PAGES 16
#define BORROWERS       256

/* Memory */

struct layout {
    uint64_t pages, loan_memory, slots, buckets, loans, end;
};

static uint64_t round_up(uint64_t value, uint64_t power_of_two)
{
    return (value + power_of_two - 1) & -power_of_two;
}

static uint64_t append(struct layout *layout, uint64_t count, size_t size_bytes)
{
    uint64_t start = layout->end;

    layout->end += round_up(count * size_bytes, 64);
    return start;
}

/* The FTL's own memory comes first. */
static struct layout lay_out(struct buffer *buffer)
{
    struct layout at = {
        .end = round_up(ftl_memory_bytes(buffer->below), buffer->page_bytes),
    };

    at.pages = append(&at, buffer->slot_count, buffer->page_bytes);
    at.loan_memory = append(&at, buffer->loan_count, 1u << buffer->loan_shift);
    at.slots = append(&at, buffer->slot_count, sizeof(struct slot));
    at.buckets =
        append(&at, 1u << (32 - buffer->bucket_shift), sizeof(struct slot *));
    at.loans = append(&at, buffer->loan_count, sizeof(struct loan));
    return at;
}

static uint64_t memory_bytes(struct ftl *base)
{
    return lay_out(buffer_of(base)).end;
}

/* Counts */

static void count(struct ftl *base)
{
    struct buffer *buffer = buffer_of(base);

    base->stats = *ftl_count(buffer->below);
    base->stats.read_only |= buffer->stuck_slots != 0;
    slots_count(buffer, &base->stats);
}

void buffer_update_health(struct buffer *buffer)
{
    const struct ftl_stats *below = &buffer->below->stats;
    struct ftl *base = &buffer->base;

    base->stats.bad_blocks = below->bad_blocks;
    base->stats.read_only = below->read_only || buffer->stuck_slots;
    if (base->health_changed)
        base->health_changed(base);
}

static void health_changed(struct ftl *below)
{
    buffer_update_health(buffer_above(below));
}

/* Mounting */

/* What flash has not taken stays held, and can be read. */
static void recovered(struct ftl_task *task, enum ftl_status status)
{
    (void)status;
    count(task->ftl);
    task->ftl->mounted(task->ftl, NULL);
}

static void restore_next(struct buffer *buffer);

static void restored(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct buffer *buffer = op->context;
    struct slot *slot;

    if (spare->number >= buffer->base.config.capacity_pages ||
        !spare->sequence) {
        buffer->base.mounted(&buffer->base,
                             "its saved write buffer makes no sense");
        return;
    }
    slot = slots_take(buffer, spare->number, SLOT_DAMAGED);
    slot->grains = spare->sequence;
    buffer->stuck_slots += result != NAND_OK;
    if (result == NAND_OK)
        write_back_add(buffer, slot);
    restore_next(buffer);
}

/* Slots that have never been used are taken in order. */
static void restore_next(struct buffer *buffer)
{
    uint32_t index = buffer->slots_ever_used;

    if (index < buffer->saved_pages) {
        backup_restore(nand_prepare(&buffer->recovery.op, restored, buffer),
                       index,
                       buffer->pages + (size_t)index * buffer->page_bytes);
    } else {
        buffer->recovery.done = recovered;
        ftl_flush(&buffer->base, &buffer->recovery);
    }
}

static void mounted_below(struct ftl *below, const char *failure)
{
    struct buffer *buffer = buffer_above(below);

    if (failure) {
        buffer->base.mounted(&buffer->base, failure);
        return;
    }
    buffer->base.life = below->life;
    buffer->base.memo = below->memo;
    below->health_changed = health_changed;
    restore_next(buffer);
}

static void mount(struct ftl *base, void *memory)
{
    struct buffer *buffer = buffer_of(base);
    struct layout at = lay_out(buffer);
    uint8_t *bytes = memory;

    buffer->pages = bytes + at.pages;
    buffer->loan_memory = bytes + at.loan_memory;
    buffer->slots = (struct slot *)(bytes + at.slots);
    buffer->buckets = (struct slot **)(bytes + at.buckets);
    buffer->loans = (struct loan *)(bytes + at.loans);
    TAILQ_INIT(&buffer->dirty);
    TAILQ_INIT(&buffer->urgent);
    read_init(buffer);
    ftl_mount(buffer->below, memory, mounted_below);
}

/* Making */

static uint32_t skip_unmapped(struct ftl *base, uint32_t lpn, uint32_t end_lpn)
{
    struct buffer *buffer = buffer_of(base);

    return slots_next_held(buffer, MIN(lpn, end_lpn),
                           ftl_skip_unmapped(buffer->below, lpn, end_lpn));
}

static void save(struct ftl *base, struct ftl_task *task)
{
    ftl_save(buffer_of(base)->below, task);
}

static const struct ftl_ops buffer_ops = {
    .name = "buffer",
    .context_bytes = sizeof(struct buffer),
    .knows_units = true,
    .memory_bytes = memory_bytes,
    .mount = mount,
    .lookup = read_lookup,
    .read = read_page,
    .write = admit_write,
    .trim = tasks_trim,
    .fetch = read_fetch,
    .skip_unmapped = skip_unmapped,
    .clear = admit_clear,
    .stop = tasks_stop,
    .save = save,
    .write_through = admit_write_through,
    .flush = tasks_flush,
    .count = count,
    .borrow = loans_borrow,
    .give_back = loans_give_back,
};

/* A whole number, with K or M for powers of 1024. */
static uint32_t number_setting(const struct ftl *ftl, const char *key)
{
    char text[FTL_NAME_BYTES], *unit;
    uint32_t number;

    ftl_setting(ftl, key, "0", text);
    number = strtoul(text, &unit, 10);
    return number << (*unit == 'M' ? 20 : *unit == 'K' ? 10 : 0);
}

static enum buffer_mode mode_setting(const struct ftl *ftl)
{
    char name[FTL_NAME_BYTES];

    ftl_setting(ftl, "buffer.mode", "off", name);
    return !strcmp(name, "protected")  ? BUFFER_PROTECTED
           : !strcmp(name, "volatile") ? BUFFER_VOLATILE
                                       : BUFFER_OFF;
}

static void derive_sizes(struct buffer *buffer, const struct ftl *below)
{
    const struct nand_geometry *nand = &below->config.nand;
    uint32_t loan_bytes = MIN(LOAN_BYTES, MOST_LOAN_PAGES * nand->page_bytes);
    uint32_t slots = number_setting(below, "buffer.size") / nand->page_bytes;

    /* The buffer that was cut may have been larger. */
    slots = MAX(MAX(slots, 2), buffer->saved_pages);
    buffer->slot_count = slots;
    buffer->page_bytes = nand->page_bytes;
    buffer->grain_shift = __builtin_ctz(nand->page_bytes / 64);
    buffer->bucket_shift = __builtin_clz(slots) - 1;
    buffer->loan_shift = __builtin_ctz(loan_bytes);
    /* Up to half of a loan may be left over when the next does not fit. */
    buffer->loan_count =
        2 * slots / (loan_bytes / nand->page_bytes) + BORROWERS;

    buffer->row_slots = MIN(nand->planes, slots / 2);
    buffer->most_writing_slots =
        ROWS_AT_DIE * nand->channels * nand->dies * nand->planes;
    /* A full buffer must have a row to write, or it would stay full. */
    if (buffer->mode == BUFFER_VOLATILE)
        buffer->lingering_slots =
            MIN(slots * number_setting(below, "buffer.linger") / 100,
                slots - buffer->row_slots - 1);
}

struct ftl *buffer_create(struct ftl *context, struct ftl *below)
{
    struct buffer *buffer = buffer_of(context);

    buffer->mode = mode_setting(below);
    buffer->saved_pages = backup_saved_pages();
    if (buffer->mode == BUFFER_OFF && !buffer->saved_pages)
        return below;
    context->ops = buffer_ops;
    context->config = below->config;
    context->is_buffered = buffer->mode != BUFFER_OFF;
    context->is_volatile = buffer->mode == BUFFER_VOLATILE;
    buffer->below = below;
    below->user = buffer;
    derive_sizes(buffer, below);
    return context;
}
