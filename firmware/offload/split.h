/* SPDX-License-Identifier: MIT */
/* Cutting a stage's input into splits, and choosing a core for each. */
#ifndef OFFLOAD_SPLIT_H
#define OFFLOAD_SPLIT_H

#include "firmware/offload/chunk.h"
#include "firmware/offload/core-set.h"

struct stage;

/* It lasts until its core has finished it, and is part of that core. */
struct split {
    uint64_t offset, end;
    uint32_t number;
    struct chunks chunks;    /* its output so far */
    struct chunks following; /* of the finished splits that come next */
    TAILQ_ENTRY(split) link;
};

/* Of all the inputs that are split, up to the stop. */
uint64_t split_input_bytes(const struct stage *stage);
/* `core` has been set up, or is NULL. */
void split_plan(struct stage *stage, const struct core *core);
uint32_t split_count_left(const struct stage *stage);
/* Gives the next split to one of `cores`, which it returns, if that has room.
 */
struct core *split_deal(struct stage *stage, core_set cores);
/* Puts a split of this core's last in its stage's order. */
struct split *split_append(struct core *core, uint64_t offset, uint64_t end);
/* Puts `to` in its place, with its output, and returns that. */
struct split *split_move(struct stage *stage, struct split *to,
                         struct split *from);
/* Takes it out of that order, in which its output stays. */
void split_remove(struct stage *stage, struct split *split);

#endif
