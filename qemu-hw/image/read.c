/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading pages.  A die's pages are mostly read in order, so each die has a
 * window on the file, which one system call fills for several of them.
 */
#include "qemu-hw/image/format.h"

#define WINDOWS      64
#define WINDOW_PAGES 64

typedef struct Span {
    uint32_t ppa, count;
} Span;

typedef struct CsdImageWindow {
    Span of_entries, of_data;
    uint32_t next_ppa; /* after the last page whose data was asked for */
    uint64_t checked;  /* a bit for each page of data */
    uint8_t *data;     /* up to a row */
    CsdImageEntry entries[WINDOW_PAGES];
} CsdImageWindow;

void csd_image_windows_init(CsdImage *image)
{
    g_assert(image->planes <= WINDOW_PAGES);
    image->windows = g_new0(CsdImageWindow, WINDOWS);
}

void csd_image_windows_free(CsdImage *image)
{
    for (unsigned i = 0; image->windows && i < WINDOWS; i++) {
        g_free(image->windows[i].data);
    }
    g_free(image->windows);
}

static CsdImageWindow *window_of(const CsdImage *image, uint32_t ppa)
{
    return &image->windows[ppa / image->die_ppas % WINDOWS];
}

static bool holds(Span span, uint32_t ppa)
{
    return ppa - span.ppa < span.count;
}

static void forget(Span *span, Span changed)
{
    if (holds(*span, changed.ppa) || holds(changed, span->ppa)) {
        span->count = 0;
    }
}

void csd_image_forget(CsdImage *image, uint32_t ppa, uint32_t count)
{
    CsdImageWindow *window = window_of(image, ppa);

    forget(&window->of_entries, (Span) { ppa, count });
    forget(&window->of_data, (Span) { ppa, count });
}

static int load_entries(CsdImage *image, CsdImageWindow *window, uint32_t ppa)
{
    Span *span = &window->of_entries;
    uint32_t left = image->block_ppas - ppa % image->block_ppas;
    uint32_t count = ppa == span->ppa + span->count ? MIN(left, WINDOW_PAGES)
                                                    : 1;
    int ret = image->format->read_entries(image, ppa, count, window->entries);

    *span = (Span) { ppa, ret ? 0 : count };
    return ret;
}

int csd_image_get_entry(CsdImage *image, uint32_t ppa, CsdImageEntry *entry)
{
    CsdImageWindow *window = window_of(image, ppa);

    if (csd_image_flags(image, ppa) & CSD_BLOCK_LOST) {
        return CSD_IMAGE_BAD_RECORD;
    }
    if (csd_image_page(image, ppa) >= csd_image_next_page(image, ppa)) {
        *entry = (CsdImageEntry) { .state = CSD_PAGE_FADED };
        return 0;
    }
    if (!holds(window->of_entries, ppa)) {
        int ret = load_entries(image, window, ppa);

        if (ret) {
            return ret;
        }
    }
    *entry = window->entries[ppa - window->of_entries.ppa];
    return entry->state == CSD_PAGE_LOST ? CSD_IMAGE_BAD_RECORD : 0;
}

int csd_image_read_spare(CsdImage *image, uint32_t ppa, void *spare)
{
    CsdImageEntry entry;
    int ret = csd_image_get_entry(image, ppa, &entry);

    if (!ret && entry.state <= CSD_PAGE_DECAYED) {
        memcpy(spare, entry.spare, CSD_SPARE_BYTES);
    } else {
        memset(spare, !ret && entry.state == CSD_PAGE_FADED ? 0xff : 0,
               CSD_SPARE_BYTES);
    }
    return ret;
}

static int load_data(CsdImage *image, CsdImageWindow *window, uint32_t ppa)
{
    uint32_t count =
        ppa == window->next_ppa ? image->planes - ppa % image->planes : 1;
    int ret;

    if (!window->data) {
        window->data = g_malloc_n(image->planes, image->page_bytes);
    }
    ret = csd_image_load(image, window->data, count * image->page_bytes,
                         csd_image_data_offset(image, ppa));
    window->of_data = (Span) { ppa, ret ? 0 : count };
    window->checked = 0;
    return ret;
}

/* The whole page is checked, however little of it is wanted. */
static int read_data(CsdImage *image, uint32_t ppa, uint64_t checksum,
                     uint32_t offset, void *data, uint32_t bytes)
{
    CsdImageWindow *window = window_of(image, ppa);
    int ret = holds(window->of_data, ppa) ? 0 : load_data(image, window, ppa);
    uint32_t index = ppa - window->of_data.ppa;
    const uint8_t *page = window->data + index * image->page_bytes;

    if (ret) {
        return ret;
    }
    if (image->format->checksum && !(window->checked >> index & 1) &&
        image->format->checksum(page, image->page_bytes) != checksum) {
        return CSD_IMAGE_BAD_DATA;
    }
    window->checked |= 1ull << index;
    window->next_ppa = ppa + 1;
    memcpy(data, page + offset, bytes);
    return 0;
}

int csd_image_read(CsdImage *image, uint32_t ppa, uint32_t offset, void *data,
                   uint32_t bytes)
{
    CsdImageEntry entry;
    int ret = csd_image_get_entry(image, ppa, &entry);

    if (ret) {
        return ret;
    }
    if (entry.state == CSD_PAGE_FADED) {
        memset(data, 0xff, bytes);
    } else if (entry.state != CSD_PAGE_SOUND) {
        return CSD_IMAGE_UNCORRECTABLE;
    } else if (entry.has_data) {
        return read_data(image, ppa, entry.data_checksum, offset, data, bytes);
    } else {
        memset(data, entry.filler, bytes);
    }
    return 0;
}
