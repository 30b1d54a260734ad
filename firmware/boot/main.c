/* SPDX-License-Identifier: MIT */
/* Boot, and the event loop that runs everything afterwards. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/base/fatal.h"
#include "firmware/base/syslog.h"
#include "firmware/ftl/buffer/buffer.h"
#include "firmware/hw/dram.h"
#include "firmware/hw/queue.h"
#include "firmware/nvme/controller.h"
#include "firmware/offload/offload.h"

/* What the FTL must leave for buffers and descriptors. */
#define MIN_HEAP_BYTES (512u << 20)

/* The contexts of the drive's FTL, and of the write buffer over it. */
static union {
    struct ftl ftl;
    uint8_t bytes[FTL_CONTEXT_BYTES];
} ftl_context, buffer_context;

static const char *read_settings(void)
{
    static char text[8192];
    CsdRequest *request = hw_request(CSD_OP_GET_CONFIG, NULL);

    request->copy.to = (uintptr_t)text;
    request->copy.from = 0;
    request->copy.size_bytes = sizeof(text) - 1;
    hw_ring_doorbell();
    return text;
}

static uint32_t read_clock_mhz(const char *settings)
{
    static const char key[] = "\nfirmware.mhz=";

    return strtoul(strstr(settings, key) + strlen(key), NULL, 10);
}

static struct ftl_config read_ftl_config(const char *settings)
{
    return (struct ftl_config){
        .nand.channels = hw_read(CSD_REG_CHANNELS),
        .nand.dies = hw_read(CSD_REG_DIES),
        .nand.planes = hw_read(CSD_REG_PLANES),
        .nand.blocks = hw_read(CSD_REG_BLOCKS),
        .nand.rows = hw_read(CSD_REG_PAGES),
        .nand.page_bytes = hw_read(CSD_REG_PAGE_BYTES),
        .nand.page_units = hw_read(CSD_REG_PAGE_UNITS),
        .capacity_pages = hw_read(CSD_REG_CAPACITY_PAGES),
        .system_blocks = hw_read(CSD_REG_SYSTEM_BLOCKS),
        .skew_ppm = hw_read(CSD_REG_SKEW_PPM),
        .channel_local = hw_read(CSD_REG_FEATURES) & CSD_FEATURE_CHANNEL_LOCAL,
        .settings = settings,
    };
}

static void mounted(struct ftl *ftl, const char *failure)
{
    if (failure)
        fatal("cannot mount the flash: %s", failure);
    syslog(CSD_LEVEL_INFO,
           "flash mounted: %" PRIu32 " pages mapped, %" PRIu32
           " replayed, %" PRIu32 " bad blocks",
           ftl->stats.mapped_pages, ftl->stats.replayed_pages,
           ftl->stats.bad_blocks);
    controller_flash_ready();
}

static struct ftl *start_mounting(const char *settings)
{
    struct ftl *ftl = &ftl_context.ftl;
    struct ftl_config config = read_ftl_config(settings);
    uint32_t room_bytes = dram_free_bytes() - MIN_HEAP_BYTES;
    uint64_t memory_bytes;

    if (!ftl_create(ftl, ftl_table, &config))
        fatal_configuration("%s", ftl->refusal);
    ftl = buffer_create(&buffer_context.ftl, ftl);
    memory_bytes = ftl_memory_bytes(ftl);
    if (memory_bytes > room_bytes)
        fatal_configuration(
            "capacity: with this flash.pages, flash.page_size, ftl.map_cache%s"
            " and number of planes the FTL needs %" PRIu32
            "M of DRAM, and has %" PRIu32 "M",
            ftl == &buffer_context.ftl ? ", buffer.size" : "",
            (uint32_t)(memory_bytes >> 20), room_bytes >> 20);
    ftl_mount(ftl, dram_reserve(memory_bytes), mounted);
    return ftl;
}

static void dispatch(const CsdEvent *event)
{
    if (event->type == CSD_EVENT_DONE) {
        struct hw_waiter *waiter = (struct hw_waiter *)event->cookie;

        waiter->done(waiter, event);
    } else if (event->type <= CSD_EVENT_COMMAND) {
        controller_event(event);
    } else {
        offload_core_event(event);
    }
}

int main(void)
{
    const char *settings;
    struct ftl *ftl;

    hw_queue_init();
    dram_init(CSD_DRAM_BASE, CSD_DRAM_BYTES);
    settings = read_settings();
    ftl = start_mounting(settings);
    controller_init(ftl);
    offload_init(ftl, read_clock_mhz(settings));

    for (;;)
        dispatch(hw_next_event());
}
