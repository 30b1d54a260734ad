/* SPDX-License-Identifier: MIT */
/*
 * The write buffer: a layer over any FTL, which ends a write once it is in DRAM
 * and has it programmed later.  It is itself an instance for the calls of
 * ftl.h, whose reads must be of whole 64ths of a page.
 */
#ifndef BUFFER_BUFFER_H
#define BUFFER_BUFFER_H

#include "firmware/ftl/ftl.h"

/*
 * Returns the instance to use in the place of `below`, which ftl_create() has
 * just made.  That is `below` itself if buffer.mode is off and no pages were
 * saved at a cut, and otherwise `context`: FTL_CONTEXT_BYTES of zeros.
 */
struct ftl *buffer_create(struct ftl *context, struct ftl *below);

#endif
