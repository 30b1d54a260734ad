/* SPDX-License-Identifier: MIT */
/* The two ways to write pages of zeros to an image that is being aged. */
#ifndef LIBCSD_AGE_SCRIBE_H
#define LIBCSD_AGE_SCRIBE_H

#include <sys/types.h>

#include "include/csd/ager.h"
#include "libcsd/embedded/disk.h"

struct scribe {
    /* An empty batch is the last, and shuts the drive down. */
    csd_status (*write)(struct scribe *scribe, const CsdAgerBatch *batch);
    /* Returns `status`, unless that is CSD_OK and closing fails. */
    csd_status (*close)(struct scribe *scribe, csd_status status);
    uint64_t programmed_bytes; /* as of the latest batch */

    /* The caller's.  It is called often during a batch, and may cancel it. */
    int (*is_cancelled)(void *context);
    void *context;

    union {
        struct {
            pid_t pid;
            int socket;
        };
        struct disk disk;
    };
};

/* After either, the scribe needs closing, even if it failed to start. */

/* Through the firmware of a private drive. */
csd_status scribe_start_emulated(struct scribe *scribe,
                                 const csd_options *options);

/* Through the ager.  If that declines, the error says why. */
csd_status scribe_start_native(struct scribe *scribe, const char *image,
                               const char *settings, bool *has_declined);

#endif
