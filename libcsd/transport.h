/* SPDX-License-Identifier: MIT */
/* The way to a drive: through the guest's driver, or to a private one. */
#ifndef LIBCSD_TRANSPORT_H
#define LIBCSD_TRANSPORT_H

#include <stdbool.h>

#include "firmware/scomp.h"
#include "libcsd/csd.h"

#define SET_CONFIG_BYTES 4096

struct identity {
    char device[64]; /* empty for a private drive */
    char model[41];
    char serial[21];
    char firmware[9];
};

/* One offload.  Each input is open, and none is a directory. */
struct request {
    const char *kernel;
    const char *params; /* NAME=VALUE, each with its NUL */
    uint32_t param_bytes;
    uint32_t cores;
    uint32_t input_count;
    int fds[CSD_SCOMP_STREAMS];
    const char *names[CSD_SCOMP_STREAMS];
    /* Not NULL.  Anything but CSD_OK stops the copying in. */
    csd_status (*copied_in)(void *context, double done);
    void *context;
};

struct piece {
    uint32_t size_bytes;
    uint32_t stream;
    uint32_t progress; /* out of CSD_FETCH_ALL_DONE */
    bool last;
};

/* Each transport embeds this first in its own state. */
struct transport {
    const struct transport_ops *ops;
};

/* The transport's own state for one offload. */
typedef void *offload_handle;

struct transport_ops {
    csd_status (*close)(struct transport *transport);
    csd_status (*identify)(struct transport *transport,
                           struct identity *identity);
    /* *size_bytes is the room going in, and the page's full size coming out. */
    csd_status (*query)(struct transport *transport, uint32_t page,
                        void *buffer, uint32_t *size_bytes);
    /* Sends SET_CONFIG_BYTES, and leaves the firmware's verdict. */
    csd_status (*configure)(struct transport *transport, char *settings,
                            uint16_t *nvme_status);

    /*
     * An offload is prepare, start, any number of fetches, finish and release.
     * Each prepare that succeeds needs its release, and each start its finish.
     */
    csd_status (*prepare)(struct transport *transport,
                          const struct request *request,
                          offload_handle *offload);
    csd_status (*start)(offload_handle offload, const struct request *request);
    /* The buffer holds CSD_SCOMP_MAX_TRANSFER bytes. */
    csd_status (*fetch)(offload_handle offload, void *buffer,
                        struct piece *piece);
    csd_status (*finish)(offload_handle offload,
                         struct csd_scomp_report *report);
    void (*release)(offload_handle offload);
};

/* Leaves *transport NULL if this machine has no drive and none was named. */
csd_status guest_open(const csd_options *options, struct transport **transport);

csd_status embedded_open(const csd_options *options,
                         struct transport **transport);

#endif
