/* SPDX-License-Identifier: MIT */
/* What a stream is opened on. */
#ifndef OFFLOAD_SEGMENT_H
#define OFFLOAD_SEGMENT_H

#include "firmware/offload/descriptor.h"

struct seam;

/* A run of one input that is being read for one core. */
struct segment {
    uint16_t id; /* 0 for none */
    uint64_t start;
    uint64_t next;      /* all before this has been asked for */
    uint64_t wanted;    /* how far to read before the core starves */
    uint64_t end;       /* where the stream ends */
    uint32_t landed;    /* as a Head */
    uint32_t fragments; /* under way: see feed.c */
    const struct extent *extent;
    struct seam *seam; /* through which to read its first page, or NULL */
    uint64_t seam_at;  /* the next split's first page, or 0 if it has no seam */
};

#endif
