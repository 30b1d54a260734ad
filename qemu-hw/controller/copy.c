/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The DMA engine that copies and clears the controller's own memory. */
#include "qemu/osdep.h"
#include "exec/exec-all.h"
#include "qemu-hw/controller/controller.h"

/* Returns CSD_MAX_CORES if @address is in no core's DRAM. */
static unsigned owner_of_heap(uint32_t address)
{
    unsigned first = (address - CSD_HEAPS_BASE) / CSD_HEAP_BYTES;
    unsigned more = (address - CSD_MORE_HEAPS_BASE) / CSD_HEAP_BYTES;

    return first < CSD_HEAPS_IN_BANK
               ? first : MIN(CSD_HEAPS_IN_BANK + more, CSD_MAX_CORES);
}

/* Also finds the windows of the compute cores, which must not be running. */
static void *place_at(CsdController *s, uint32_t address, uint32_t bytes,
                      CsdEnd *end)
{
    unsigned core = owner_of_heap(address);
    bool heap = core < CSD_MAX_CORES;
    uint32_t offset = address % (heap ? CSD_HEAP_BYTES : CSD_WINDOW_BYTES);
    MemoryRegion *region;
    const CsdTile *tile;

    if (!heap) {
        core = (address - CSD_WINDOW_BASE) / CSD_WINDOW_BYTES;
    }
    if (core >= s->config.cores) {
        return csd_memory_at(s, address, bytes, end);
    }
    tile = &s->harts[core + 1]->tile;
    region = &s->core_memory[core].code;
    if (heap) {
        region = &s->core_memory[core].heap;
    } else if (offset >= CSD_SCRATCHPAD_BASE - CSD_CODE_BASE) {
        offset -= CSD_SCRATCHPAD_BASE - CSD_CODE_BASE;
        region = &s->core_memory[core].scratchpad;
    }
    if ((uint64_t)offset + bytes > memory_region_size(region) ||
        (tile->core.state != CSD_CORE_OFF && !tile->heard)) {
        csd_firmware_fault(s, "%u bytes at 0x%08x are outside core %u, or it "
                           "is running", bytes, address, core);
    }
    *end = heap ? CSD_AT(DRAM, 0) : CSD_AT(CORE, core);
    return (uint8_t *)memory_region_get_ram_ptr(region) + offset;
}

void csd_copy_request(CsdController *s, const CsdRequest *request)
{
    uint32_t bytes = request->copy.size_bytes;
    CsdEnd from = CSD_AT(SRAM, 0), to;
    void *target = place_at(s, request->copy.to, bytes, &to);

    if (request->op == CSD_OP_ZERO) {
        memset(target, 0, bytes);
    } else {
        memmove(target, place_at(s, request->copy.from, bytes, &from), bytes);
    }
    if (to.kind == CSD_END_CORE && bytes) {
        /* It may have been code, and translated. */
        ram_addr_t start = qemu_ram_addr_from_host(target);

        tb_invalidate_phys_range(start, start + bytes - 1);
    }
    csd_fabric_stream(&s->fabric, from, to, bytes, csd_requests_succeed,
                      csd_requests_begin(s, request, sizeof(CsdPending)));
}
