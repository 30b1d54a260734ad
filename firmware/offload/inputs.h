/* SPDX-License-Identifier: MIT */
/* Choosing the segments of a core's inputs, and opening its streams on them. */
#ifndef OFFLOAD_INPUTS_H
#define OFFLOAD_INPUTS_H

#include "firmware/offload/core.h"

/* Opens every input at its start, for setup, and reads only what is needed. */
void inputs_reset(struct core *core);
/* Starts reading ahead for core->next. */
void inputs_prepare(struct core *core);
/* Opens the streams on what was prepared, for a core that is waiting. */
void inputs_open(struct core *core);
/* Opens input 0 on a segment that others feed, and returns its id. */
uint16_t inputs_open_pipe(struct core *core);
/* Returns the offset, which the stream's end may have cut. */
uint64_t inputs_seek(struct core *core, uint32_t stream, uint64_t offset);
void inputs_starved(struct core *core, const CsdEvent *event);
/* For a restored core: asks again for each file from its position on. */
void inputs_resume(struct core *core, const uint32_t *positions);

#endif
