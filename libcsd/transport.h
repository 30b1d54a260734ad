/* SPDX-License-Identifier: MIT */
/* The way to a drive: through the guest's driver, or to a private one. */
#ifndef LIBCSD_TRANSPORT_H
#define LIBCSD_TRANSPORT_H

#include <stdbool.h>

#include "include/csd/scomp.h"
#include "libcsd/csd.h"

#define SET_CONFIG_BYTES 4096

struct identity {
    char device[64]; /* empty for a private drive */
    char model[41];
    char serial[21];
    char firmware[9];
};

#define GATHERED (-1) /* in place of an input's descriptor */

/* Part of a gathered input, within its file. */
struct range {
    int fd;
    const char *name;
    unsigned input;
    uint64_t offset;
    uint64_t size_bytes;
};

/* One offload.  Each input is open, and none is a directory. */
struct request {
    const char *kernel;
    const char *params; /* NAME=VALUE, each with its NUL */
    uint32_t param_bytes;
    uint32_t cores;
    const void *options; /* csd_scomp_options */
    size_t option_bytes;
    uint64_t sample_bytes; /* as among those, or 0 */

    uint32_t input_count;
    int fds[CSD_SCOMP_STREAMS];
    const char *names[CSD_SCOMP_STREAMS];
    /*
     * A mask of the regular files that are read from starts[] on, and not
     * whole.  ends[] is the size of each; `start` corrects it if it reads more
     * or less.
     */
    uint32_t rests;
    uint64_t starts[CSD_SCOMP_STREAMS], ends[CSD_SCOMP_STREAMS];
    struct range *ranges; /* in the order of their inputs */
    size_t range_count;
    bool is_pushed; /* input 0; `start` sets it where there is no other way */
    bool may_push;  /* even a regular file */

    /* A mask of the outputs; `start` clears those that it cannot store. */
    uint32_t stored;
    int output_fds[CSD_SCOMP_STREAMS];
    const char *output_names[CSD_SCOMP_STREAMS];

    /* Not NULL.  Anything but CSD_OK stops the copying in. */
    csd_status (*copied_in)(void *context, double done);
    void *context;
};

struct piece {
    uint32_t size_bytes;
    uint32_t stream;   /* an output, or CSD_FETCH_LOG_STREAM */
    uint32_t progress; /* out of CSD_FETCH_ALL_DONE */
    bool last;
    bool wants_input;
    bool is_queued; /* the caller should pause */
};

/* Each transport embeds this first in its own state. */
struct transport {
    const struct transport_ops *ops;
};

/* The transport's own state for one offload. */
typedef void *offload_handle;

struct transport_ops {
    csd_status (*close)(struct transport *transport, bool is_abandoned);
    csd_status (*identify)(struct transport *transport,
                           struct identity *identity);
    /* *size_bytes is the room going in, and the page's full size coming out. */
    csd_status (*query)(struct transport *transport, uint32_t page,
                        void *buffer, uint32_t *size_bytes);
    /* Sends SET_CONFIG_BYTES, and leaves the firmware's verdict. */
    csd_status (*configure)(struct transport *transport, char *settings,
                            uint16_t *nvme_status);

    /*
     * An offload is prepare, start, fetches and pushes, finish and release.
     * Each prepare that succeeds needs its release, and each start its finish.
     */
    csd_status (*prepare)(struct transport *transport,
                          const struct request *request,
                          offload_handle *offload);
    csd_status (*start)(offload_handle offload, struct request *request);
    /* The buffer holds CSD_SCOMP_MAX_TRANSFER bytes. */
    csd_status (*fetch)(offload_handle offload, void *buffer,
                        struct piece *piece);
    /*
     * *size_bytes is offered going in, and taken coming out.  The data is
     * readable up to the next multiple of 4 bytes.
     */
    csd_status (*push)(offload_handle offload, void *data, uint32_t *size_bytes,
                       bool is_last);
    /* From any thread, between start and finish. */
    csd_status (*peek)(offload_handle offload, struct csd_scomp_peek *peek);
    csd_status (*finish)(offload_handle offload,
                         struct csd_scomp_report *report);
    void (*release)(offload_handle offload);
};

/* Leaves *transport NULL if this machine has no drive and none was named. */
csd_status guest_open(const csd_options *options, struct transport **transport);

csd_status embedded_open(const csd_options *options,
                         struct transport **transport);

#endif
