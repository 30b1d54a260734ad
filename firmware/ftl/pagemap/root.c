/* SPDX-License-Identifier: MIT */
/*
 * Saving the root, from which a mount finds everything else.  It is written
 * whole, twice, after the one before.  Those who ask while one is being written
 * share the next.
 */
#include <string.h>

#include "firmware/ftl/pagemap/state.h"

static void write_root(struct pagemap *ftl, struct ring_writer *writer);

void root_init(struct pagemap *ftl, uint64_t sequence, uint32_t next_ppa,
               uint32_t pages_left)
{
    ftl->saver.sequence = sequence;
    ftl->saver.writer.next_ppa = next_ppa;
    ftl->saver.writer.pages_left = pages_left;
    ftl->saver.writer.opened = write_root;
}

static uint32_t size_bytes(uint32_t note_words)
{
    return sizeof(struct root) + note_words * sizeof(uint32_t);
}

/* FNV-1a, a word at a time. */
uint32_t root_checksum(const struct root *root)
{
    const uint8_t *bytes = (const uint8_t *)root;
    uint32_t sum = 2166136261u;

    for (uint32_t at = 4; at < size_bytes(root->note_words); at += 4) {
        uint32_t word;

        memcpy(&word, __builtin_assume_aligned(bytes + at, 4), sizeof(word));
        sum = (sum ^ word) * 16777619u;
    }
    return sum;
}

bool root_has_room(const struct pagemap *ftl, uint32_t note_words)
{
    return size_bytes(ftl->root->note_words + note_words) <=
           ftl->base.config.nand.page_bytes;
}

void root_note(struct pagemap *ftl, uint32_t word)
{
    ftl->root->notes[ftl->root->note_words++] = word;
}

static void start(struct pagemap *ftl)
{
    ftl->saver.is_busy = true;
    ftl->saver.being_served = ftl->saver.waiting;
    ftl->saver.waiting = NULL;
    write_root(ftl, &ftl->saver.writer);
}

static void finish(struct pagemap *ftl)
{
    struct root_waiter *next = ftl->saver.being_served;

    ftl->root->ring_used -= ftl->saver.old_blocks;
    ftl->saver.old_blocks = 0;
    while (next) {
        struct root_waiter *waiter = next;

        next = waiter->next;
        waiter->done(ftl, waiter);
    }
    ftl->saver.is_busy = false;
    if (ftl->saver.waiting)
        start(ftl);
}

static void copy_programmed(struct nand_op *op, enum nand_result result,
                            const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;

    (void)spare;
    if (result == NAND_OFFLINE)
        state_freeze(ftl);
    ftl->saver.has_failed |= result != NAND_OK;
    if (--ftl->saver.pending)
        return;
    if (ftl->saver.has_failed) {
        ftl->saver.writer.pages_left = 0;
        write_root(ftl, &ftl->saver.writer);
    } else {
        finish(ftl);
    }
}

static void write_root(struct pagemap *ftl, struct ring_writer *writer)
{
    struct root *copy = (struct root *)ftl->root_buffer;
    struct nand_spare spare = {.kind = SPARE_ROOT};

    if (ftl->is_frozen) {
        finish(ftl);
        return;
    }
    if (writer->pages_left < 2) {
        if (!ftl->saver.old_blocks && !ring_has_room(ftl, 1))
            pause_for_checkpoint(ftl);
        ring_open_block(ftl, writer);
        return;
    }
    ftl->root->life.system_pages += 2;
    memcpy(copy, ftl->root, size_bytes(ftl->root->note_words));
    copy->ring_used -= ftl->saver.old_blocks;
    copy->checksum = root_checksum(copy);

    spare.sequence = ++ftl->saver.sequence;
    ftl->saver.has_failed = false;
    ftl->saver.pending = 2;
    for (int i = 0; i < 2; i++) {
        nand_prepare(&ftl->saver.copies[i], copy_programmed, ftl);
        writer->pages_left--;
        nand_program(&ftl->saver.copies[i], writer->next_ppa++, copy, &spare);
    }
    ring_fill_page(ftl, writer);
}

void root_save(struct pagemap *ftl, struct root_waiter *waiter)
{
    waiter->next = ftl->saver.waiting;
    ftl->saver.waiting = waiter;
    if (!ftl->saver.is_busy)
        start(ftl);
}

void root_save_and_release(struct pagemap *ftl, struct root_waiter *waiter,
                           uint32_t old_blocks)
{
    ftl->saver.writer.pages_left = 0;
    ftl->saver.old_blocks = old_blocks;
    root_save(ftl, waiter);
}
