/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The ager: the firmware's FTL, compiled for the host, which writes the pages
 * that libcsd names.  include/csd/ager.h is its interface.
 */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "firmware/ftl/pagemap/state.h"
#include "firmware/nvme/memo.h"
#include "include/csd/ager.h"
#include "include/csd/scomp.h"
#include "tools/age/flash.h"

static struct ftl *ftl;
static CsdAgerBatch batch;
static uint32_t begun_pages, ended_pages; /* of the batch */

static void reply(unsigned status, const char *reason)
{
    CsdAgerReply message = {
        .programmed_bytes = ftl ? flash_programmed_bytes() : 0,
        .status = status,
    };

    g_strlcpy(message.reason, reason, sizeof(message.reason));
    if (send(STDIN_FILENO, &message, sizeof(message), 0) < 0 || status)
        exit(EXIT_FAILURE);
}

/* Starting */

/* The lines after the keys give what follows from them. */
static void read_config(CsdConfig *config, const char *settings)
{
    g_autofree char *keys = g_strdup(settings);
    char *end = strstr(keys, "\neffective.");
    GError *error = NULL;

    if (end)
        *end = '\0';
    csd_config_init(config);
    if (!csd_config_set(config, g_strdelimit(keys, "\n", ';'), &error))
        reply(CSD_AGER_FAILED, error->message);
    if (config->page_errors || config->block_errors)
        reply(CSD_AGER_DECLINED, "the flash has random errors");
    /* Nobody uses the image unless it is whole. */
    config->image_sync = CSD_IMAGE_SYNC_SHUTDOWN;
}

static void create_ftl(const CsdConfig *config, const char *settings)
{
    const struct ftl_config wanted = {
        .nand.channels = config->channels,
        .nand.dies = config->dies,
        .nand.planes = csd_config_row_units(config),
        .nand.blocks = csd_config_blocks(config),
        .nand.rows = config->pages,
        .nand.page_bytes = csd_config_unit_bytes(config),
        .nand.page_units = csd_config_page_units(config),
        .capacity_pages = config->capacity / csd_config_unit_bytes(config),
        .system_blocks = csd_config_system_blocks(config),
        .skew_ppm = llround(config->skew * 1e6),
        .channel_local = config->topology == CSD_TOPOLOGY_CHANNEL_LOCAL,
        .settings = settings,
    };

    ftl = g_malloc0(FTL_CONTEXT_BYTES);
    if (!ftl_create(ftl, ftl_table, &wanted))
        reply(CSD_AGER_FAILED, ftl->refusal);
    if (strcmp(ftl->ops.name, "pagemap") != 0)
        reply(CSD_AGER_DECLINED, "the FTL is not pagemap");
}

/*
 * A small cache would spend most of the time on writing the map.  After a clean
 * stop the image is the same to a cache of any size.
 */
static void cache_whole_map(struct pagemap *pagemap)
{
    uint32_t map_pages = ftl->config.capacity_pages >> pagemap->entry_shift;

    pagemap->cache_pages = MAX(pagemap->cache_pages, map_pages / 3 * 4 + 16);
}

static void mounted(struct ftl *same, const char *failure)
{
    (void)same;
    reply(failure ? CSD_AGER_FAILED : CSD_AGER_OK, failure ? failure : "");
}

static void mount_flash(void)
{
    size_t size_bytes = ftl_memory_bytes(ftl);
    void *memory = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (memory == MAP_FAILED)
        reply(CSD_AGER_FAILED, "out of memory");
    /* Every page that moves looks at a random place in the map. */
    madvise(memory, size_bytes, MADV_HUGEPAGE);
    ftl_mount(ftl, memory, mounted);
    while (flash_step())
        continue;
}

/* Writing */

static void written(struct ftl_request *request, enum ftl_status status);

static void write_next(struct ftl_request *request)
{
    if (begun_pages == batch.count)
        return;
    request->lpn = batch.pages[begun_pages++];
    g_assert(request->lpn < ftl->config.capacity_pages);
    request->offset = 0;
    request->size_bytes = ftl->config.nand.page_bytes;
    request->done = written;
    ftl_write(ftl, request);
}

static void check(enum ftl_status status)
{
    if (status)
        reply(CSD_AGER_FAILED,
              "the drive has turned read-only: too many of its blocks are bad");
}

static void written(struct ftl_request *request, enum ftl_status status)
{
    check(status);
    ended_pages++;
    write_next(request);
}

static void write_batch(void)
{
    static struct ftl_request requests[CSD_AGER_MAX_DEPTH];
    static uint8_t zeros[32768]; /* the largest page */
    struct memo *smart = ftl->memo;

    begun_pages = ended_pages = 0;
    for (unsigned i = 0; i < batch.depth; i++) {
        requests[i].page = zeros;
        write_next(&requests[i]);
    }
    /* Collection is left under way, or all dies would start again in step. */
    while (ended_pages < batch.count) {
        if (!flash_step())
            reply(CSD_AGER_FAILED, "the FTL has stopped writing");
    }
    smart->written.commands += batch.count;
    smart->written.sectors +=
        (uint64_t)batch.count * ftl->config.nand.page_bytes / CSD_SECTOR_BYTES;
}

static bool receive(void *data, size_t size_bytes)
{
    return !size_bytes || recv(STDIN_FILENO, data, size_bytes, MSG_WAITALL) ==
                              (ssize_t)size_bytes;
}

static bool receive_batch(void)
{
    return receive(&batch, offsetof(CsdAgerBatch, pages)) &&
           batch.depth <= CSD_AGER_MAX_DEPTH &&
           batch.count <= CSD_AGER_BATCH_PAGES &&
           receive(batch.pages, batch.count * sizeof(*batch.pages));
}

/* Ending */

static void stopped(struct ftl_task *task, enum ftl_status status)
{
    (void)task;
    check(status);
}

static void stop_and_save(void)
{
    struct ftl_task task = {.done = stopped};

    ftl_stop(ftl, &task);
    while (flash_step())
        continue;

    int error = flash_save();

    reply(error ? CSD_AGER_FAILED : CSD_AGER_OK, g_strerror(-error));
}

int main(int argc, char **argv)
{
    static CsdImage image;
    CsdConfig config;
    GError *error = NULL;

    if (argc != 3) {
        fputs(CSD_AGER_PROGRAM " is run by csd image age\n", stderr);
        return 2;
    }
    /* The library decides when to stop, and hears of a file that is full. */
    signal(SIGINT, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    read_config(&config, argv[2]);
    if (!csd_image_open(&image, argv[1], &config, &error))
        reply(CSD_AGER_FAILED, error->message);
    if (image.version < 2)
        reply(CSD_AGER_FAILED, "an image of format 1 stores every page, even "
                               "of zeros; remove it, or name a new image");
    if (!flash_init(&image, &config))
        reply(CSD_AGER_FAILED, "the image is damaged");
    create_ftl(&config, argv[2]);
    cache_whole_map(pagemap_of(ftl));
    mount_flash();

    while (receive_batch()) {
        if (!batch.count) {
            stop_and_save();
            return EXIT_SUCCESS;
        }
        write_batch();
        reply(CSD_AGER_OK, "");
    }
    return EXIT_FAILURE;
}
