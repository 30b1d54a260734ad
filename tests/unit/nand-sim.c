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

static struct {
    struct nand_geometry geometry;
    uint32_t die_count;
    uint32_t block_pages;
    uint32_t page_count;
    uint8_t *data;
    struct nand_spare *spares;
    uint32_t *programmed_pages; /* of each block */
    /* One for each die, and a last one for reads of zeros. */
    struct pending **queues;
    uint32_t pending_count;
    enum sim_operation failing;
    uint32_t failure_countdown;
    uint64_t random;
} sim;

static void drop_first(uint32_t queue)
{
    struct pending *pending = sim.queues[queue];

    sim.queues[queue] = pending->next;
    sim.pending_count--;
    free(pending);
}

void sim_destroy(void)
{
    for (uint32_t queue = 0; sim.pending_count; queue++) {
        while (sim.queues[queue])
            drop_first(queue);
    }
    free(sim.data);
    free(sim.spares);
    free(sim.programmed_pages);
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
    sim.spares = calloc(sim.page_count, sizeof(*sim.spares));
    sim.programmed_pages =
        calloc(sim.page_count / sim.block_pages, sizeof(uint32_t));
    sim.queues = calloc(sim.die_count + 1, sizeof(struct pending *));
    assert(sim.data && sim.spares && sim.programmed_pages && sim.queues);
    sim.random = seed;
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
    if (ppa % sim.block_pages >= sim.programmed_pages[ppa / sim.block_pages])
        return NULL;
    return &sim.spares[ppa];
}

static void enqueue(struct pending pending)
{
    uint32_t queue = sim.die_count;
    struct pending **link;

    if (pending.ppa != NAND_NO_PAGE || pending.operation != SIM_READ) {
        assert(pending.ppa < sim.page_count);
        queue = pending.ppa / sim.block_pages / sim.geometry.blocks;
    }
    for (link = &sim.queues[queue]; *link; link = &(*link)->next)
        assert((*link)->op != pending.op);
    *link = malloc(sizeof(pending));
    assert(*link);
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

void nand_erase(struct nand_op *op, uint32_t ppa)
{
    enqueue((struct pending){.op = op, .operation = SIM_ERASE, .ppa = ppa});
}

static uint8_t *data_of(uint32_t ppa)
{
    return sim.data + (size_t)ppa * sim.geometry.page_bytes;
}

static void read_page(struct pending *read)
{
    memset(&read->spare, 0xff, sizeof(read->spare));
    if (read->ppa == NAND_NO_PAGE) {
        memset(read->to, 0, read->size_bytes);
    } else if (!sim_spare(read->ppa)) {
        memset(read->to, 0xff, read->size_bytes);
    } else {
        memcpy(read->to, data_of(read->ppa) + read->offset, read->size_bytes);
        read->spare = *sim_spare(read->ppa);
    }
}

static void program_page(const struct pending *program)
{
    uint32_t *programmed =
        &sim.programmed_pages[program->ppa / sim.block_pages];

    assert(program->ppa % sim.block_pages == *programmed);
    ++*programmed;
    memcpy(data_of(program->ppa), program->from, sim.geometry.page_bytes);
    sim.spares[program->ppa] = program->spare;
}

static bool carry_out(struct pending *pending)
{
    if (pending->operation == sim.failing && !sim.failure_countdown--) {
        sim.failing = 0;
        if (pending->operation == SIM_PROGRAM) {
            pending->spare = (struct nand_spare){0};
            program_page(pending);
        }
        return false;
    }

    switch (pending->operation) {
    case SIM_READ:
        read_page(pending);
        break;
    case SIM_PROGRAM:
        program_page(pending);
        break;
    case SIM_ERASE:
        sim.programmed_pages[pending->ppa / sim.block_pages] = 0;
        break;
    }
    return true;
}

static void finish_first(uint32_t queue)
{
    struct pending pending = *sim.queues[queue];
    bool ok;

    drop_first(queue);
    ok = carry_out(&pending);
    pending.op->done(pending.op, ok, &pending.spare);
}

bool sim_step(void)
{
    uint32_t queue;

    if (!sim.pending_count)
        return false;
    do {
        queue = sim_random(sim.die_count + 1);
    } while (!sim.queues[queue]);
    finish_first(queue);
    return true;
}

void sim_cut_power(void)
{
    for (uint32_t queue = 0; queue <= sim.die_count; queue++) {
        for (bool powered = true; sim.queues[queue]; drop_first(queue)) {
            powered = powered && sim_random(3);
            if (powered)
                carry_out(sim.queues[queue]);
        }
    }
    sim.failing = 0;
}

void sim_fail_after(enum sim_operation operation, uint32_t count)
{
    sim.failing = operation;
    sim.failure_countdown = count;
}
