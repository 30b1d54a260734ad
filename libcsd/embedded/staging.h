/* SPDX-License-Identifier: MIT */
/* Copies an offload's inputs into the scratch namespace. */
#ifndef LIBCSD_EMBEDDED_STAGING_H
#define LIBCSD_EMBEDDED_STAGING_H

#include "libcsd/embedded/scratch.h"
#include "libcsd/transport.h"

/* Laid out as the SCOMP command sends it. */
struct descriptor {
    struct csd_scomp_header header;
    struct csd_scomp_extent extents[];
};

/* Describes the request with every input empty; NULL if memory is short. */
struct descriptor *descriptor_new(const struct request *request);
uint32_t descriptor_bytes(const struct descriptor *descriptor);

/* Releases its scratch space too. */
void descriptor_free(struct descriptor *descriptor, struct scratch *scratch);

/* UINT64_MAX if only reading it can tell. */
uint64_t input_bytes(const struct request *request, unsigned input);

/* Fills the inputs in.  *descriptor may move, and needs freeing either way. */
csd_status stage_inputs(struct scratch *scratch, const struct request *request,
                        struct descriptor **descriptor);

#endif
