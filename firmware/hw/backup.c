/* SPDX-License-Identifier: MIT */
#include "firmware/hw/backup.h"

#include "firmware/hw/nand-request.h"

void backup_keep(uint32_t number, const void *page, uint64_t tag,
                 bool is_protected)
{
    CsdRequest *request = hw_request(CSD_OP_KEEP, NULL);

    request->flags = is_protected ? 0 : CSD_REQUEST_VOLATILE;
    request->backup.number = number;
    request->backup.address = (uintptr_t)page;
    request->backup.tag = tag;
}

void backup_drop(uint32_t number)
{
    hw_request(CSD_OP_DROP, NULL)->backup.number = number;
}

uint32_t backup_saved_pages(void)
{
    return hw_read(CSD_REG_SAVED_PAGES);
}

void backup_restore(struct nand_op *op, uint32_t index, void *page)
{
    CsdRequest *request = nand_request(op, CSD_OP_RESTORE);

    request->backup.number = index;
    request->backup.address = (uintptr_t)page;
}

void backup_copy(struct nand_op *op, void *to, const void *from,
                 uint32_t size_bytes)
{
    CsdRequest *request =
        op ? nand_request(op, CSD_OP_COPY) : hw_request(CSD_OP_COPY, NULL);

    request->copy.to = (uintptr_t)to;
    request->copy.from = (uintptr_t)from;
    request->copy.size_bytes = size_bytes;
}
