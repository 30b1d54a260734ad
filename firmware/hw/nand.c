/* SPDX-License-Identifier: MIT */
/* The NAND contract, on the flash controllers. */
#include "firmware/hw/nand.h"

#include "firmware/hw/nand-request.h"
#include "include/csd/counters.h"

_Static_assert(NAND_NO_PAGE == CSD_PPA_ZEROS, "FEED takes any page");
_Static_assert(NAND_MAX_CHANNELS >= CSD_MAX_CHANNELS, "channels");
_Static_assert(sizeof(struct nand_spare) == CSD_SPARE_BYTES, "spare area");

static void finished(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct nand_op *op = container_of(waiter, struct nand_op, waiter);
    struct nand_spare spare = {
        .number = event->spare[0],
        .kind = event->spare[1],
        .sequence = event->spare[2] | (uint64_t)event->spare[3] << 32,
    };

    op->done(op,
             event->status == CSD_STATUS_OK      ? NAND_OK
             : event->status == CSD_STATUS_MEDIA ? NAND_FAILED
                                                 : NAND_OFFLINE,
             &spare);
}

CsdRequest *nand_request(struct nand_op *op, uint8_t operation)
{
    op->waiter.done = finished;
    return hw_request(operation, &op->waiter);
}

void nand_read(struct nand_op *op, uint32_t ppa, void *to, uint32_t offset,
               uint32_t size_bytes)
{
    CsdRequest *request;

    if (ppa == NAND_NO_PAGE) {
        request = nand_request(op, CSD_OP_ZERO);
        request->copy.to = (uintptr_t)to;
        request->copy.from = 0;
        request->copy.size_bytes = size_bytes;
        return;
    }
    request = nand_request(op, CSD_OP_READ);
    request->flash.ppa = ppa;
    request->flash.address = (uintptr_t)to;
    request->flash.offset = offset;
    request->flash.size_bytes = size_bytes;
}

void nand_program(struct nand_op *op, uint32_t ppa, const void *from,
                  const struct nand_spare *spare)
{
    CsdRequest *request = nand_request(op, CSD_OP_PROGRAM);

    request->flash.ppa = ppa;
    request->flash.address = (uintptr_t)from;
    request->flash.spare[0] = spare->number;
    request->flash.spare[1] = spare->kind;
    request->flash.spare[2] = (uint32_t)spare->sequence;
    request->flash.spare[3] = spare->sequence >> 32;
}

void nand_fill(uint32_t ppa)
{
    static uint8_t zeros[4096]; /* there are no larger units */
    CsdRequest *request = hw_request(CSD_OP_PROGRAM, NULL);

    request->flash.ppa = ppa;
    request->flash.address = (uintptr_t)zeros;
    request->flash.spare[0] = 0;
    request->flash.spare[1] = SPARE_FILLER;
    request->flash.spare[2] = request->flash.spare[3] = 0;
}

void nand_erase(struct nand_op *op, uint32_t ppa)
{
    nand_request(op, CSD_OP_ERASE)->flash.ppa = ppa;
}
