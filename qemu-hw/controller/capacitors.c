/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The list of the pages of DRAM that outlast the power.  A killed process can
 * save nothing, so a protected page is stored in the image as soon as it is
 * listed.  A volatile one is stored only by a cut, if the seed picks it: that
 * stands for a write-back which had got so far, in an order of its own.
 */
#include "qemu/osdep.h"
#include "qemu/error-report.h"
#include "qemu/xxhash.h"
#include "qemu-hw/controller/controller.h"

/* More than the largest buffer.size has. */
#define MAX_VOLATILE_PAGES (1 << 17)

typedef struct VolatilePage {
    CsdBackupLabel label;
    const void *data;
} VolatilePage;

bool csd_capacitors_init(CsdController *s, GError **error)
{
    CsdCapacitors *capacitors = &s->capacitors;
    CsdBackup *backup = &capacitors->backup;
    int ret;

    if (!csd_backup_open(backup, &s->image, error)) {
        g_prefix_error(error, "image %s: ", s->image_path);
        return false;
    }
    capacitors->is_unclaimed = backup->saved_cells->len;
    capacitors->volatile_pages = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    if (s->config.buffer_mode != CSD_BUFFER_PROTECTED ||
        s->image.is_temporary || s->image.write_error) {
        return true;
    }
    ret = csd_backup_reserve(backup,
                             MAX(s->config.buffer_bytes / s->image.page_bytes,
                                 backup->saved_cells->len));
    if (ret) {
        /* As when the disk fills up later: the data can still be read. */
        warn_report("flash image: no room for buffer.size, so the drive is "
                    "read-only: %s", strerror(-ret));
        s->image.write_error = ret;
    }
    return true;
}

uint32_t csd_capacitors_claim(CsdController *s)
{
    s->capacitors.is_unclaimed = false;
    return s->capacitors.backup.saved_cells->len;
}

void csd_capacitors_check_claimed(CsdController *s)
{
    if (s->capacitors.is_unclaimed) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL,
                          "image %s: it holds writes that a power cut left in "
                          "the write buffer, which this firmware does not know; "
                          "start it once with the stock firmware",
                          s->image_path);
    }
}

void csd_capacitors_keep(CsdController *s, const CsdRequest *request)
{
    GHashTable *pages = s->capacitors.volatile_pages;
    VolatilePage page = {
        { request->backup.number, request->backup.tag },
        csd_memory_at(s, request->backup.address, s->image.page_bytes, NULL),
    };
    bool fits = true;

    if (s->image.is_temporary) {
        /* Nothing can open it again. */
    } else if (request->flags & CSD_REQUEST_VOLATILE) {
        g_hash_table_insert(pages, GUINT_TO_POINTER(page.label.number),
                            g_memdup2(&page, sizeof(page)));
        fits = g_hash_table_size(pages) <= MAX_VOLATILE_PAGES;
    } else {
        fits = !s->config.read_only &&
               csd_backup_keep(&s->capacitors.backup, page.label, page.data);
    }
    if (!fits) {
        csd_firmware_fault(s, "more pages are kept than the capacitors can "
                           "save");
    }
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_capacitors_drop(CsdController *s, const CsdRequest *request)
{
    g_hash_table_remove(s->capacitors.volatile_pages,
                        GUINT_TO_POINTER(request->backup.number));
    csd_backup_drop(&s->capacitors.backup, request->backup.number);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_capacitors_restore(CsdController *s, const CsdRequest *request)
{
    const CsdBackup *backup = &s->capacitors.backup;
    CsdBackupLabel label;
    bool is_sound;

    if (request->backup.number >= backup->saved_cells->len) {
        csd_firmware_fault(s, "there is no saved page %u",
                           request->backup.number);
    }
    is_sound = csd_backup_read(backup, request->backup.number, &label,
                               csd_memory_at(s, request->backup.address,
                                             s->image.page_bytes, NULL));
    csd_requests_done(s, request, (CsdEvent) {
        .status = is_sound ? CSD_STATUS_OK : CSD_STATUS_MEDIA,
        .spare = { label.number, 0, label.tag, label.tag >> 32 },
    });
}

static gboolean is_lost(void *key, void *page, void *seed)
{
    return qemu_xxhash4(GPOINTER_TO_UINT(key), *(unsigned *)seed) >> 31;
}

void csd_capacitors_cut(CsdController *s)
{
    GHashTable *pages = s->capacitors.volatile_pages;
    CsdBackup *backup = &s->capacitors.backup;
    GHashTableIter iter;
    VolatilePage *page;

    g_hash_table_foreach_remove(pages, is_lost, &s->config.fault_seed);
    if (!g_hash_table_size(pages) ||
        csd_backup_reserve(backup, g_hash_table_size(pages))) {
        return;
    }
    g_hash_table_iter_init(&iter, pages);
    while (g_hash_table_iter_next(&iter, NULL, (void **)&page)) {
        csd_backup_keep(backup, page->label, page->data);
    }
}
