/* SPDX-License-Identifier: MIT */
/* For the drivers whose operations end as those of nand.h do. */
#ifndef HW_NAND_REQUEST_H
#define HW_NAND_REQUEST_H

#include "firmware/hw/nand.h"
#include "firmware/hw/queue.h"

/* As hw_request().  Its event becomes a call of op->done. */
CsdRequest *nand_request(struct nand_op *op, uint8_t operation);

#endif
