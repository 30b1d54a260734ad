/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The area is mapped, and its space is allocated beforehand, so that a write
 * which the drive has accepted costs no system call and cannot fail.
 */
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include "qemu-hw/image/backup.h"
#include "qemu-hw/image/format.h"

#define MAPPING_ALIGNMENT 65536 /* a multiple of any host's page */
/* Not 0, so that a hole in the file is not taken for free cells. */
#define FREE 0x4545524645455246

typedef struct Record {
    uint64_t sequence; /* or FREE.  It is stored last. */
    uint64_t tag;
    uint64_t data_checksum;
    uint32_t number;
    uint32_t checksum;
} Record;

/* A group has the records of so many cells, and then their pages. */
#define GROUP_CELLS (CSD_IMAGE_ALIGNMENT / sizeof(Record))

static size_t group_bytes(const CsdBackup *backup)
{
    return CSD_IMAGE_ALIGNMENT + GROUP_CELLS * backup->image->page_bytes;
}

static uint8_t *group_of(const CsdBackup *backup, uint32_t cell)
{
    return backup->groups + cell / GROUP_CELLS * group_bytes(backup);
}

static Record *record_of(const CsdBackup *backup, uint32_t cell)
{
    return (Record *)group_of(backup, cell) + cell % GROUP_CELLS;
}

static uint8_t *page_of(const CsdBackup *backup, uint32_t cell)
{
    return group_of(backup, cell) + CSD_IMAGE_ALIGNMENT +
           cell % GROUP_CELLS * backup->image->page_bytes;
}

static uint32_t record_checksum(const Record *record)
{
    return csd_image_format2.checksum(record, offsetof(Record, checksum));
}

static bool is_writable(const CsdBackup *backup)
{
    return (fcntl(backup->image->fd, F_GETFL) & O_ACCMODE) == O_RDWR;
}

static void unmap(CsdBackup *backup)
{
    if (backup->mapping) {
        munmap(backup->mapping, backup->mapping_bytes);
    }
    backup->mapping = backup->groups = NULL;
}

/* With a read-only image, changes stay in this process. */
static int map(CsdBackup *backup, uint32_t groups)
{
    const CsdImage *image = backup->image;
    size_t before = image->end_offset % MAPPING_ALIGNMENT;
    size_t bytes = before + groups * group_bytes(backup);
    void *mapping = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                         is_writable(backup) ? MAP_SHARED : MAP_PRIVATE,
                         image->fd, image->end_offset - before);

    if (mapping == MAP_FAILED) {
        return -errno;
    }
    unmap(backup);
    backup->mapping = mapping;
    backup->mapping_bytes = bytes;
    backup->groups = backup->mapping + before;
    return 0;
}

/* A release that does not know the area takes this for a newer format. */
static void set_groups(CsdImage *image, uint16_t groups)
{
    CsdImageHeader *header = image->header;

    header->backup_groups = groups;
    header->checksum = csd_image_header_checksum(header);
    csd_image_store(image, header, offsetof(CsdImageHeader, geometry), 0);
}

static void set_sequence(Record *record, uint64_t sequence)
{
    __atomic_store_n(&record->sequence, sequence, __ATOMIC_SEQ_CST);
}

static void free_cell(CsdBackup *backup, uint32_t cell)
{
    set_sequence(record_of(backup, cell), FREE);
    g_array_append_val(backup->free_cells, cell);
}

/* The cell plus one, or 0. */
static uint32_t find(const CsdBackup *backup, uint32_t number)
{
    return GPOINTER_TO_UINT(
        g_hash_table_lookup(backup->by_number, GUINT_TO_POINTER(number)));
}

/* Of two cells with one number, frees the older. */
static void enter(CsdBackup *backup, uint32_t cell)
{
    const Record *record = record_of(backup, cell);
    uint32_t other = find(backup, record->number);

    if (other && record_of(backup, other - 1)->sequence > record->sequence) {
        free_cell(backup, cell);
        return;
    }
    g_hash_table_insert(backup->by_number, GUINT_TO_POINTER(record->number),
                        GUINT_TO_POINTER(cell + 1));
    if (other) {
        free_cell(backup, other - 1);
    }
}

static int compare_ages(const void *a, const void *b, void *backup)
{
    uint64_t first = record_of(backup, *(const uint32_t *)a)->sequence;
    uint64_t second = record_of(backup, *(const uint32_t *)b)->sequence;

    return (first > second) - (first < second);
}

/* Returns why the area cannot be used, or NULL. */
static const char *load(CsdBackup *backup, uint32_t groups)
{
    struct stat st;
    int ret;

    if (fstat(backup->image->fd, &st) ||
        (uint64_t)st.st_size <
            backup->image->end_offset + groups * group_bytes(backup)) {
        return "it is truncated";
    }
    ret = map(backup, groups);
    if (ret) {
        return strerror(-ret);
    }
    backup->cells = groups * GROUP_CELLS;
    for (uint32_t cell = 0; cell < backup->cells; cell++) {
        const Record *record = record_of(backup, cell);

        if (record->sequence != FREE &&
            record->checksum != record_checksum(record)) {
            return "its saved write buffer is damaged";
        }
    }
    for (uint32_t cell = backup->cells; cell--;) {
        uint64_t sequence = record_of(backup, cell)->sequence;

        if (sequence != FREE) {
            backup->sequence = MAX(backup->sequence, sequence);
            enter(backup, cell);
        } else {
            g_array_append_val(backup->free_cells, cell);
        }
    }
    for (uint32_t cell = 0; cell < backup->cells; cell++) {
        if (record_of(backup, cell)->sequence != FREE) {
            g_array_append_val(backup->saved_cells, cell);
        }
    }
    g_array_sort_with_data(backup->saved_cells, compare_ages, backup);
    return NULL;
}

bool csd_backup_open(CsdBackup *backup, CsdImage *image, GError **error)
{
    uint32_t groups = image->header->backup_groups;
    const char *why;

    *backup = (CsdBackup) {
        .image = image,
        .by_number = g_hash_table_new(NULL, NULL),
        .free_cells = g_array_new(false, false, sizeof(uint32_t)),
        .saved_cells = g_array_new(false, false, sizeof(uint32_t)),
    };
    why = groups ? load(backup, groups) : NULL;
    if (why) {
        g_set_error_literal(error, G_FILE_ERROR, G_FILE_ERROR_FAILED, why);
    }
    return !why;
}

void csd_backup_trim(CsdBackup *backup)
{
    CsdImage *image = backup->image;

    if (!backup->cells || image->write_error ||
        g_hash_table_size(backup->by_number)) {
        return;
    }
    unmap(backup);
    backup->cells = 0;
    g_array_set_size(backup->free_cells, 0);
    set_groups(image, 0);
    /* A crash of the host must not undo a shutdown's sync. */
    if (image->was_synced) {
        csd_image_barrier(image);
    }
    if (!image->write_error && ftruncate(image->fd, image->end_offset)) {
        image->write_error = -errno;
    }
}

int csd_backup_reserve(CsdBackup *backup, uint32_t pages)
{
    CsdImage *image = backup->image;
    /* A page's new cell is filled before its old one is freed. */
    uint32_t groups = pages / GROUP_CELLS + 1;
    uint32_t old_cells = backup->cells;
    uint64_t old_end =
        image->end_offset + old_cells / GROUP_CELLS * group_bytes(backup);
    int ret;

    if (image->write_error) {
        return image->write_error;
    }
    groups = MAX(groups, old_cells / GROUP_CELLS);
    /* What follows the area is left over, and must not become part of it. */
    if (ftruncate(image->fd, old_end)) {
        return -errno;
    }
    /* All of it, since a copy of the image may have made holes of zeros. */
    ret = -posix_fallocate(image->fd, image->end_offset,
                           groups * group_bytes(backup));
    ret = ret ?: map(backup, groups);
    if (ret) {
        return ret;
    }
    backup->cells = groups * GROUP_CELLS;
    for (uint32_t cell = backup->cells; cell-- > old_cells;) {
        free_cell(backup, cell);
    }
    set_groups(image, groups);
    return image->write_error;
}

bool csd_backup_keep(CsdBackup *backup, CsdBackupLabel label, const void *data)
{
    uint32_t bytes = backup->image->page_bytes, left = backup->free_cells->len;
    Record record = {
        .sequence = ++backup->sequence,
        .tag = label.tag,
        .data_checksum = csd_image_format2.checksum(data, bytes),
        .number = label.number,
    };
    uint32_t cell;

    if (!left) {
        return false;
    }
    cell = g_array_index(backup->free_cells, uint32_t, left - 1);
    g_array_set_size(backup->free_cells, left - 1);
    memcpy(page_of(backup, cell), data, bytes);
    record.checksum = record_checksum(&record);
    record.sequence = FREE;
    *record_of(backup, cell) = record;
    set_sequence(record_of(backup, cell), backup->sequence);
    enter(backup, cell);
    return true;
}

void csd_backup_drop(CsdBackup *backup, uint32_t number)
{
    uint32_t found = find(backup, number);

    if (found) {
        g_hash_table_remove(backup->by_number, GUINT_TO_POINTER(number));
        free_cell(backup, found - 1);
    }
}

bool csd_backup_read(const CsdBackup *backup, uint32_t index,
                     CsdBackupLabel *label, void *data)
{
    uint32_t cell = g_array_index(backup->saved_cells, uint32_t, index);
    const Record *record = record_of(backup, cell);
    uint32_t bytes = backup->image->page_bytes;

    *label = (CsdBackupLabel) { record->number, record->tag };
    memcpy(data, page_of(backup, cell), bytes);
    return record->data_checksum == csd_image_format2.checksum(data, bytes);
}
