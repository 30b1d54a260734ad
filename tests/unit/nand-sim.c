/* SPDX-License-Identifier: MIT */
#include "tests/unit/nand-sim.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct pending {
    struct pending *next;
    struct nand_op *op;
    enum sim_operation operation;
    uint32_t ppa;
    void *to;
    const void *from;
    uint32_t offset;
    uint32_t size_bytes;
    struct nand_spare spare;
};

struct page {
    enum {
        ERASED,
        PROGRAMMED,
        UNREADABLE
    } state;
    struct nand_spare spare;
};

struct sim_block {
    uint32_t next_page; /* past the end, if it must be erased first */
    uint32_t erases;
    bool is_bad;
};

struct sim_counts sim_counts;

static struct {
    struct nand_geometry geometry;
    uint32_t die_count;
    uint32_t block_pages;
    uint32_t page_count;
    uint8_t *data;
    struct page *pages;
    struct sim_block *blocks;
    /* One for each die, and a last one for reads of zeros. */
    struct pending **queues;
    struct pending *unused;
    uint32_t pending_count;
    uint32_t until_failure[3]; /* 0 for never */
    uint64_t steps_left;
    uint32_t unit_due; /* the next of a page that is partly given, or 0 */
    bool is_offline;
    uint64_t random;
} sim;

static void drop_first(uint32_t queue)
{
    struct pending *pending = sim.queues[queue];

    sim.queues[queue] = pending->next;
    sim.pending_count--;
    pending->next = sim.unused;
    sim.unused = pending;
}

void sim_destroy(void)
{
    for (uint32_t queue = 0; sim.pending_count; queue++) {
        while (sim.queues[queue])
            drop_first(queue);
    }
    while (sim.unused) {
        struct pending *pending = sim.unused;

        sim.unused = pending->next;
        free(pending);
    }
    free(sim.data);
    free(sim.pages);
    free(sim.blocks);
    free(sim.queues);
    memset(&sim, 0, sizeof(sim));
}

void sim_create(const struct nand_geometry *geometry, uint32_t seed)
{
    sim_destroy();
    sim.geometry = *geometry;
    sim.die_count = geometry->channels * geometry->dies;
    sim.block_pages = geometry->rows * geometry->planes;
    sim.page_count = sim.die_count * geometry->blocks * sim.block_pages;
    sim.data = calloc(sim.page_count, geometry->page_bytes);
    sim.pages = calloc(sim.page_count, sizeof(*sim.pages));
    sim.blocks = calloc(sim.page_count / sim.block_pages, sizeof(*sim.blocks));
    sim.queues = calloc(sim.die_count + 1, sizeof(struct pending *));
    assert(sim.data && sim.pages && sim.blocks && sim.queues);
    sim.random = seed;
    sim.steps_left = UINT64_MAX;
}

uint32_t sim_random(uint32_t limit)
{
    /* Knuth's MMIX generator; its high bits are the good ones. */
    sim.random = sim.random * 6364136223846793005u + 1442695040888963407u;
    return (sim.random >> 32) * limit >> 32;
}

const struct nand_spare *sim_spare(uint32_t ppa)
{
    assert(ppa < sim.page_count);
    return sim.pages[ppa].state == ERASED ? NULL : &sim.pages[ppa].spare;
}

uint32_t sim_erases(uint32_t block)
{
    return sim.blocks[block].erases;
}

static void check_whole_page(const struct pending *pending)
{
    bool is_program = pending->operation == SIM_PROGRAM;
    uint32_t units = sim.geometry.page_units ?: 1, next = pending->ppa + 1;

    assert(!sim.unit_due || (is_program && pending->ppa == sim.unit_due));
    sim.unit_due = is_program && next % units ? next : 0;
}

static void enqueue(struct pending pending)
{
    uint32_t queue = sim.die_count;
    struct pending **link;

    if (pending.ppa != NAND_NO_PAGE || pending.operation != SIM_READ) {
        assert(pending.ppa < sim.page_count);
        queue = pending.ppa / sim.block_pages / sim.geometry.blocks;
    }
    check_whole_page(&pending);
    for (link = &sim.queues[queue]; *link; link = &(*link)->next)
        assert(!pending.op || (*link)->op != pending.op);
    *link = sim.unused ? sim.unused : calloc(1, sizeof(pending));
    assert(*link);
    sim.unused = (*link)->next;
    **link = pending;
    sim.pending_count++;
}

void nand_read(struct nand_op *op, uint32_t ppa, void *to, uint32_t offset,
               uint32_t size_bytes)
{
    assert((uint64_t)offset + size_bytes <= sim.geometry.page_bytes);
    enqueue((struct pending){
        .op = op,
        .operation = SIM_READ,
        .ppa = ppa,
        .to = to,
        .offset = offset,
        .size_bytes = size_bytes,
    });
}

void nand_program(struct nand_op *op, uint32_t ppa, const void *from,
                  const struct nand_spare *spare)
{
    enqueue((struct pending){
        .op = op,
        .operation = SIM_PROGRAM,
        .ppa = ppa,
        .from = from,
        .spare = *spare,
    });
}

void nand_fill(uint32_t ppa)
{
    static const uint8_t zeros[4096];

    sim_counts.fillers++;
    nand_program(NULL, ppa, zeros, &(struct nand_spare){.kind = SPARE_FILLER});
}

void nand_erase(struct nand_op *op, uint32_t ppa)
{
    enqueue((struct pending){.op = op, .operation = SIM_ERASE, .ppa = ppa});
}

static uint8_t *data_of(uint32_t ppa)
{
    return sim.data + (size_t)ppa * sim.geometry.page_bytes;
}

static bool read_page(struct pending *read)
{
    memset(&read->spare, 0xff, sizeof(read->spare));
    if (read->ppa == NAND_NO_PAGE) {
        memset(read->to, 0, read->size_bytes);
        return true;
    }
    if (!sim_spare(read->ppa)) {
        memset(read->to, 0xff, read->size_bytes);
        return true;
    }
    read->spare = *sim_spare(read->ppa);
    if (sim.pages[read->ppa].state == UNREADABLE) {
        memset(read->to, 0x5a, read->size_bytes);
        return !read->size_bytes;
    }
    memcpy(read->to, data_of(read->ppa) + read->offset, read->size_bytes);
    return true;
}

static void program_page(const struct pending *program, bool ok)
{
    struct sim_block *block = &sim.blocks[program->ppa / sim.block_pages];

    assert(program->ppa % sim.block_pages == block->next_page);
    block->next_page++;
    memcpy(data_of(program->ppa), program->from, sim.geometry.page_bytes);
    sim.pages[program->ppa] = ok ? (struct page){PROGRAMMED, program->spare}
                                 : (struct page){.state = UNREADABLE};
}

/* One that goes wrong may well leave a block that looks partly programmed. */
static void erase_block(uint32_t index, bool ok)
{
    struct page *pages = &sim.pages[(size_t)index * sim.block_pages];
    uint32_t erased_from = ok ? 0 : sim_random(sim.block_pages + 1);
    bool is_patchy = !ok && sim_random(2);

    for (uint32_t i = 0; i < sim.block_pages; i++) {
        if (i >= erased_from || (is_patchy && !sim_random(3)))
            pages[i].state = ERASED;
        else if (is_patchy && sim_random(2))
            pages[i] = (struct page){.state = UNREADABLE};
    }
    sim.blocks[index].next_page = ok ? 0 : UINT32_MAX;
    sim.blocks[index].erases += ok;
}

static enum nand_result carry_out(struct pending *pending, bool is_torn)
{
    uint32_t *until_failure = &sim.until_failure[pending->operation];
    struct sim_block *block;

    if (pending->operation == SIM_READ)
        return read_page(pending) ? NAND_OK : NAND_FAILED;
    if (sim.is_offline)
        return NAND_OFFLINE;

    block = &sim.blocks[pending->ppa / sim.block_pages];
    block->is_bad |= *until_failure && !--*until_failure;
    sim_counts.torn[pending->operation] += is_torn;
    if (pending->operation == SIM_PROGRAM)
        program_page(pending, !is_torn && !block->is_bad);
    else
        erase_block(block - sim.blocks, !is_torn && !block->is_bad);
    return block->is_bad ? NAND_FAILED : NAND_OK;
}

bool sim_step(void)
{
    struct pending pending;
    enum nand_result result;
    uint32_t queue;

    assert(!sim.unit_due);
    if (!sim.pending_count || !sim.steps_left)
        return false;
    sim.steps_left--;
    do {
        queue = sim_random(sim.die_count + 1);
    } while (!sim.queues[queue]);

    pending = *sim.queues[queue];
    drop_first(queue);
    sim_counts.ended[pending.operation]++;
    result = carry_out(&pending, false);
    if (pending.op)
        pending.op->done(pending.op, result, &pending.spare);
    return true;
}

void sim_fail_power_after(uint32_t steps)
{
    sim.steps_left = steps;
}

bool sim_has_power(void)
{
    return sim.steps_left;
}

/* A torn program takes with it those that were in the same row. */
static void tear(const struct pending *first)
{
    for (struct pending *pending = (struct pending *)first;
         pending && pending->operation == first->operation &&
         (pending->ppa ^ first->ppa) < sim.geometry.planes;
         pending = pending->next)
        carry_out(pending, true);
}

void sim_cycle_power(void)
{
    for (uint32_t queue = 0; queue <= sim.die_count; queue++) {
        for (; sim.queues[queue] && !sim_random(3); drop_first(queue))
            carry_out(sim.queues[queue], false);
        if (sim.queues[queue] && sim_random(3))
            tear(sim.queues[queue]);
        while (sim.queues[queue])
            drop_first(queue);
    }
    sim.is_offline = false;
    sim.steps_left = UINT64_MAX;
}

void sim_fail_after(enum sim_operation operation, uint32_t count)
{
    sim.until_failure[operation] = count + 1;
}

void sim_make_bad(uint32_t block)
{
    sim.blocks[block].is_bad = true;
}

void sim_decay(uint32_t ppa)
{
    assert(sim_spare(ppa));
    sim.pages[ppa].state = UNREADABLE;
}

void sim_go_offline(void)
{
    sim.is_offline = true;
}
