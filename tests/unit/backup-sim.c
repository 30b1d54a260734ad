/* SPDX-License-Identifier: MIT */
#include "tests/unit/backup-sim.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/nand-sim.h"

#define MAX_PAGES 1024

struct entry {
    struct nand_spare label;
    const void *page; /* of a volatile one, which is read only at a cut */
    uint8_t *copy;
};

struct backup_counts backup_counts;

static struct {
    uint32_t page_bytes;
    uint32_t count, saved_count;
    struct entry entries[MAX_PAGES];
    struct nand_op restoring;
    struct nand_spare restored;
} list;

static void remove_entry(struct entry *entry)
{
    free(entry->copy);
    *entry = list.entries[--list.count];
}

void backup_sim_destroy(void)
{
    while (list.count)
        remove_entry(list.entries);
    list.saved_count = 0;
}

void backup_sim_create(uint32_t page_bytes)
{
    backup_sim_destroy();
    list.page_bytes = page_bytes;
}

static void save(struct entry *entry)
{
    entry->copy = memcpy(malloc(list.page_bytes), entry->page, list.page_bytes);
    entry->page = NULL;
}

void backup_sim_cycle_power(void)
{
    for (uint32_t i = list.count; i--;) {
        struct entry *entry = &list.entries[i];

        if (entry->page && sim_random(2)) {
            remove_entry(entry);
            backup_counts.lost++;
        } else if (entry->page) {
            save(entry);
        }
    }
    list.saved_count = list.count;
    backup_counts.saved += list.count;
}

void backup_drop(uint32_t number)
{
    for (uint32_t i = 0; i < list.count; i++) {
        if (list.entries[i].label.number == number)
            remove_entry(&list.entries[i]);
    }
}

void backup_keep(uint32_t number, const void *page, uint64_t tag,
                 bool is_protected)
{
    backup_drop(number);
    assert(list.count < MAX_PAGES);
    list.entries[list.count] = (struct entry){{number, 0, tag}, page, NULL};
    if (is_protected)
        save(&list.entries[list.count]);
    list.count++;
}

uint32_t backup_saved_pages(void)
{
    return list.saved_count;
}

static void restored(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct nand_op *caller = op->context;

    (void)spare;
    caller->done(caller, result, &list.restored);
}

void backup_restore(struct nand_op *op, uint32_t index, void *page)
{
    assert(index < list.saved_count && list.count == list.saved_count);
    memcpy(page, list.entries[index].copy, list.page_bytes);
    list.restored = list.entries[index].label;
    nand_defer(nand_prepare(&list.restoring, restored, op));
}

void backup_copy(struct nand_op *op, void *to, const void *from,
                 uint32_t size_bytes)
{
    memcpy(to, from, size_bytes);
    if (op)
        nand_defer(op);
}
