/* SPDX-License-Identifier: MIT */
/*
 * Between libcsd and the ager, a program that runs the FTL natively on an
 * image which holds no data:
 *
 *     csd-ager IMAGE SETTINGS
 *
 * SETTINGS is the answer to CSD_QUERY_CONFIG.  Standard input is a socket.  The
 * ager sends a reply once it has mounted the flash, and one for each batch.  It
 * changes the image only at an empty batch, which is the last.
 */
#ifndef CSD_AGER_H
#define CSD_AGER_H

#include <stdint.h>

#define CSD_AGER_PROGRAM     "csd-ager"
#define CSD_AGER_BATCH_PAGES 65536
#define CSD_AGER_MAX_DEPTH   256

/* Logical pages to write with zeros, in this order. */
typedef struct CsdAgerBatch {
    uint32_t count;
    uint32_t depth; /* how many are outstanding */
    uint32_t pages[CSD_AGER_BATCH_PAGES];
} CsdAgerBatch;

typedef struct CsdAgerReply {
    uint64_t programmed_bytes; /* since the start */
    enum {
        CSD_AGER_OK,
        CSD_AGER_DECLINED, /* only the firmware can age this drive */
        CSD_AGER_FAILED,
    } status;
    char reason[500];
} CsdAgerReply;

#endif
