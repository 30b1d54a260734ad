/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu/osdep.h"
#include <sys/file.h>
#include <sys/resource.h>
#include "qemu/bswap.h"
#include "qemu/crc32c.h"
#include "qemu/cutils.h"
#include "include/csd/registers.h"
#include "qemu-hw/controller/image.h"

#define MAGIC   "CSDFLASH"
#define VERSION 1
#define ALIGNMENT 4096

typedef struct Header {
    char magic[8];
    uint32_t version;
    uint32_t checksum; /* CRC-32C of the header, with this as zero */
    uint32_t serial;
    uint32_t reserved[3];
    char geometry[4064]; /* KEY=VALUE lines */
} Header;

QEMU_BUILD_BUG_ON(sizeof(Header) != ALIGNMENT);

static int read_all(int fd, void *data, size_t bytes, uint64_t offset)
{
    ssize_t done = RETRY_ON_EINTR(pread(fd, data, bytes, offset));

    return done < 0 ? -errno : (size_t)done < bytes ? -EIO : 0;
}

static int write_all(int fd, const void *data, size_t bytes, uint64_t offset)
{
    ssize_t done = RETRY_ON_EINTR(pwrite(fd, data, bytes, offset));

    return done < 0 ? -errno : (size_t)done < bytes ? -ENOSPC : 0;
}

static bool refuse(GError **error, const char *why)
{
    g_set_error_literal(error, G_FILE_ERROR, G_FILE_ERROR_FAILED, why);
    return false;
}

static uint32_t checksum(Header header)
{
    header.checksum = 0;
    return crc32c(0xffffffff, (const uint8_t *)&header, sizeof(header));
}

/* Returns the size of the file. */
static uint64_t lay_out(CsdImage *image, const CsdConfig *config)
{
    uint64_t blocks = csd_config_blocks(config) * config->channels *
                      config->dies;

    image->planes = csd_config_row_units(config);
    image->page_bytes = csd_config_unit_bytes(config);
    image->block_ppas = csd_config_row_units(config) * config->pages;
    image->ppas = blocks * image->block_ppas;
    image->die_ppas = csd_config_blocks(config) * image->block_ppas;
    image->table_bytes =
        ROUND_UP(blocks * csd_config_row_units(config) * sizeof(CsdBlockRecord), ALIGNMENT);
    image->spare_bytes =
        ROUND_UP(image->block_ppas * (CSD_SPARE_BYTES + 1), ALIGNMENT);
    image->block_bytes =
        image->spare_bytes + (uint64_t)image->block_ppas * image->page_bytes;
    image->blocks = g_malloc0(image->table_bytes);
    return sizeof(Header) + image->table_bytes + blocks * image->block_bytes;
}

/* A limit on this process is no fault of the configuration. */
static bool refuse_size(uint64_t bytes, GError **error)
{
    g_autofree char *size = size_to_str(bytes);
    struct rlimit limit;

    if (!getrlimit(RLIMIT_FSIZE, &limit) && bytes > limit.rlim_cur) {
        return refuse(error, strerror(EFBIG));
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0,
                "this capacity, flash.overprovision and geometry need a sparse "
                "file of %s, which is too large for its file system", size);
    return false;
}

static bool format(CsdImage *image, const CsdConfig *config, GError **error)
{
    g_autoptr(GString) geometry = g_string_new("");
    Header header = { .magic = MAGIC, .version = cpu_to_le32(VERSION) };
    uint64_t file_bytes;
    int ret;

    if (!csd_config_check(config, error)) {
        return false;
    }
    image->is_new = true;
    image->serial = g_random_int();
    header.serial = cpu_to_le32(image->serial);
    csd_config_format(config, CSD_KEY_GEOMETRY, geometry);
    pstrcpy(header.geometry, sizeof(header.geometry), geometry->str);
    header.checksum = cpu_to_le32(checksum(header));

    file_bytes = lay_out(image, config);
    ret = ftruncate(image->fd, file_bytes)
              ? -errno
              : write_all(image->fd, &header, sizeof(header), 0);
    /* An empty file is made into an image next time; a headless one is not. */
    if (ret && ftruncate(image->fd, 0)) {
        ret = -errno;
    }
    if (ret == -EFBIG) {
        return refuse_size(file_bytes, error);
    }
    return !ret || refuse(error, strerror(-ret));
}

static bool load(CsdImage *image, uint64_t file_bytes, CsdConfig *config,
                 GError **error)
{
    Header header;
    int ret;

    if (read_all(image->fd, &header, sizeof(header), 0) ||
        memcmp(header.magic, MAGIC, sizeof(header.magic))) {
        return refuse(error, "not a flash image");
    }
    if (le32_to_cpu(header.version) > VERSION) {
        return refuse(error, "its format is newer than this program");
    }
    if (!header.version || le32_to_cpu(header.checksum) != checksum(header) ||
        header.geometry[sizeof(header.geometry) - 1]) {
        return refuse(error, "its header is damaged");
    }
    if (!csd_config_adopt(config, header.geometry, error) ||
        !csd_config_check(config, error)) {
        return false;
    }
    if (file_bytes < lay_out(image, config)) {
        return refuse(error, "it is truncated");
    }
    image->serial = le32_to_cpu(header.serial);
    ret = read_all(image->fd, image->blocks, image->table_bytes,
                   sizeof(header));
    return !ret || refuse(error, strerror(-ret));
}

static int open_temporary(void)
{
    g_autofree char *path =
        g_build_filename(g_get_tmp_dir(), "csd-flash-XXXXXX", NULL);
    int fd = g_mkstemp_full(path, O_RDWR | O_CLOEXEC, 0600);

    if (fd >= 0) {
        unlink(path);
    }
    return fd;
}

static bool open_file(CsdImage *image, const char *path, CsdConfig *config,
                      GError **error)
{
    struct stat st;
    int mode = config->read_only ? O_RDONLY | O_NONBLOCK : O_RDWR | O_CREAT;

    image->fd = path ? open(path, mode | O_CLOEXEC, 0666) : open_temporary();
    image->write_error = config->read_only ? CSD_IMAGE_READ_ONLY : 0;
    if (image->fd < 0) {
        return refuse(error, strerror(errno));
    }
    if (flock(image->fd, (config->read_only ? LOCK_SH : LOCK_EX) | LOCK_NB) &&
        errno == EWOULDBLOCK) {
        return refuse(error, "it is in use by another drive");
    }
    if (fstat(image->fd, &st) || !S_ISREG(st.st_mode)) {
        return refuse(error, "not a regular file");
    }
    /* Reading ahead would mostly fill the page cache with holes. */
    posix_fadvise(image->fd, 0, 0, POSIX_FADV_RANDOM);
    return st.st_size || config->read_only
               ? load(image, st.st_size, config, error)
               : format(image, config, error);
}

bool csd_image_open(CsdImage *image, const char *path, CsdConfig *config,
                    GError **error)
{
    if (!path && config->read_only) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "image.read_only=on needs an image");
        return false;
    }
    /* A refused configuration leaves no file behind. */
    image->had_file = path && !access(path, F_OK);
    if (!image->had_file && !csd_config_check(config, error)) {
        return false;
    }
    if (!open_file(image, path, config, error)) {
        csd_image_unmake(image, path);
        g_prefix_error(error, "image %s%s: ", path ? "" : "in ",
                       path ? path : g_get_tmp_dir());
        return false;
    }
    return true;
}

void csd_image_unmake(CsdImage *image, const char *path)
{
    if (path && image->is_new && !ftruncate(image->fd, 0) && !image->had_file) {
        g_autofree char *file = realpath(path, NULL); /* not a link to it */

        unlink(file ?: path);
    }
}

static CsdBlockRecord *record_of(const CsdImage *image, uint32_t ppa)
{
    return &image->blocks[ppa / image->block_ppas * image->planes +
                          ppa % image->planes];
}

/* A die's block has its spare areas, its pages' states, and then its pages. */
static uint64_t block_offset(const CsdImage *image, uint32_t ppa)
{
    return sizeof(Header) + image->table_bytes +
           ppa / image->block_ppas * image->block_bytes;
}

static uint64_t spare_offset(const CsdImage *image, uint32_t ppa)
{
    return block_offset(image, ppa) + ppa % image->block_ppas * CSD_SPARE_BYTES;
}

static uint64_t page_offset(const CsdImage *image, uint32_t ppa)
{
    return block_offset(image, ppa) + image->spare_bytes +
           (uint64_t)(ppa % image->block_ppas) * image->page_bytes;
}

static uint64_t state_offset(const CsdImage *image, uint32_t ppa)
{
    return block_offset(image, ppa) + image->block_ppas * CSD_SPARE_BYTES +
           ppa % image->block_ppas;
}

/* Going on after a failure could leave an erased page among programmed ones. */
static int store(CsdImage *image, const void *data, size_t bytes,
                 uint64_t offset)
{
    if (!image->write_error) {
        image->write_error = write_all(image->fd, data, bytes, offset);
    }
    return image->write_error;
}

static int write_records(CsdImage *image, const CsdBlockRecord *first,
                         unsigned count)
{
    return store(image, first, count * sizeof(*first),
                 sizeof(Header) + (first - image->blocks) * sizeof(*first));
}

uint32_t csd_image_next_page(const CsdImage *image, uint32_t ppa)
{
    return le16_to_cpu(record_of(image, ppa)->programmed_pages);
}

unsigned csd_image_flags(const CsdImage *image, uint32_t ppa)
{
    return le16_to_cpu(record_of(image, ppa)->flags);
}

uint32_t csd_image_erases(const CsdImage *image, uint32_t ppa)
{
    return le32_to_cpu(record_of(image, ppa)->erases);
}

/* Returns a CsdPageState, or a negative errno. */
static int read_state(CsdImage *image, uint32_t ppa)
{
    uint8_t state;

    if (csd_image_page(image, ppa) >= csd_image_next_page(image, ppa)) {
        return CSD_PAGE_FADED;
    }
    if (!(csd_image_flags(image, ppa) & CSD_BLOCK_DAMAGED)) {
        return CSD_PAGE_SOUND;
    }
    return read_all(image->fd, &state, 1, state_offset(image, ppa)) ?: state;
}

static int read_cells(CsdImage *image, uint32_t ppa, void *data, uint32_t bytes,
                      uint64_t offset)
{
    int state = read_state(image, ppa);

    if (state == CSD_PAGE_SOUND) {
        return read_all(image->fd, data, bytes, offset);
    }
    if (state == CSD_PAGE_FADED) {
        memset(data, 0xff, bytes);
        return 0;
    }
    return state < 0 ? state : CSD_IMAGE_UNCORRECTABLE;
}

static unsigned row_slot(const CsdImage *image, uint32_t ppa)
{
    return ppa / image->die_ppas % CSD_KEPT_ROWS;
}

static void forget_rows(CsdImage *image, uint32_t ppa)
{
    image->page_rows[row_slot(image, ppa)].end_ppa = 0;
    image->spare_rows[row_slot(image, ppa)].end_ppa = 0;
}

/* Only if it is all sound, and so stays as it is until an erase or damage. */
static void keep_row(CsdImage *image, CsdRow *row, uint32_t ppa,
                     uint32_t each_bytes, uint64_t offset)
{
    uint32_t bytes = image->planes * each_bytes;

    if (image->planes == 1 || ppa % image->planes) {
        return;
    }
    for (unsigned i = 0; i < image->planes; i++) {
        if (read_state(image, ppa + i) != CSD_PAGE_SOUND) {
            return;
        }
    }
    row->bytes = row->bytes ? row->bytes : g_malloc(bytes);
    row->end_ppa = 0;
    if (!read_all(image->fd, row->bytes, bytes, offset)) {
        row->end_ppa = ppa + image->planes;
    }
}

/* NULL if the row does not hold it. */
static const uint8_t *find_in_row(const CsdImage *image, const CsdRow *row,
                                  uint32_t ppa, uint32_t each_bytes)
{
    uint32_t plane = ppa % image->planes;

    return row->end_ppa == ppa - plane + image->planes
               ? row->bytes + plane * each_bytes : NULL;
}

int csd_image_read(CsdImage *image, uint32_t ppa, uint32_t offset, void *data,
                   uint32_t bytes)
{
    CsdRow *row = &image->page_rows[row_slot(image, ppa)];
    const uint8_t *kept;

    if (bytes == image->page_bytes) {
        keep_row(image, row, ppa, bytes, page_offset(image, ppa));
    }
    kept = find_in_row(image, row, ppa, image->page_bytes);
    if (kept) {
        memcpy(data, kept + offset, bytes);
        return 0;
    }
    return read_cells(image, ppa, data, bytes,
                      page_offset(image, ppa) + offset);
}

int csd_image_read_spare(CsdImage *image, uint32_t ppa, void *spare)
{
    CsdRow *row = &image->spare_rows[row_slot(image, ppa)];
    const uint8_t *kept;
    int state;

    keep_row(image, row, ppa, CSD_SPARE_BYTES, spare_offset(image, ppa));
    kept = find_in_row(image, row, ppa, CSD_SPARE_BYTES);
    if (kept) {
        memcpy(spare, kept, CSD_SPARE_BYTES);
        return 0;
    }
    state = read_state(image, ppa);
    if (state == CSD_PAGE_SOUND || state == CSD_PAGE_DECAYED) {
        return read_all(image->fd, spare, CSD_SPARE_BYTES,
                        spare_offset(image, ppa));
    }
    memset(spare, state == CSD_PAGE_FADED ? 0xff : 0, CSD_SPARE_BYTES);
    return MIN(state, 0);
}

/* This comes last, so that a page is all there or still erased. */
static int count_page(CsdImage *image, uint32_t ppa)
{
    CsdBlockRecord *record = record_of(image, ppa);

    if (!image->write_error) {
        record->programmed_pages = cpu_to_le16(csd_image_page(image, ppa) + 1);
    }
    return write_records(image, record, 1);
}

int csd_image_program(CsdImage *image, uint32_t ppa, const void *data,
                      const void *spare)
{
    /* A kill may have come between the two halves of csd_image_spoil(). */
    if (csd_image_flags(image, ppa) & CSD_BLOCK_DAMAGED) {
        csd_image_damage(image, ppa, CSD_PAGE_SOUND);
    }
    store(image, data, image->page_bytes, page_offset(image, ppa));
    store(image, spare, CSD_SPARE_BYTES, spare_offset(image, ppa));
    return count_page(image, ppa);
}

int csd_image_spoil(CsdImage *image, uint32_t ppa)
{
    csd_image_damage(image, ppa, CSD_PAGE_VOID);
    return count_page(image, ppa);
}

int csd_image_add_flags(CsdImage *image, uint32_t ppa, unsigned flags)
{
    CsdBlockRecord *first = record_of(image, ppa - ppa % image->planes);

    for (unsigned i = 0; i < image->planes && !image->write_error; i++) {
        first[i].flags |= cpu_to_le16(flags);
    }
    return write_records(image, first, image->planes);
}

int csd_image_damage(CsdImage *image, uint32_t ppa, CsdPageState state)
{
    uint8_t byte = state;

    forget_rows(image, ppa);
    if (!(csd_image_flags(image, ppa) & CSD_BLOCK_DAMAGED)) {
        g_autofree uint8_t *sound = g_malloc0(image->block_ppas);

        store(image, sound, image->block_ppas,
              state_offset(image, ppa - ppa % image->block_ppas));
        csd_image_add_flags(image, ppa, CSD_BLOCK_DAMAGED);
    }
    return store(image, &byte, 1, state_offset(image, ppa));
}

int csd_image_erase(CsdImage *image, uint32_t ppa)
{
    CsdBlockRecord *first = record_of(image, ppa - ppa % image->planes);

    forget_rows(image, ppa);
    for (unsigned i = 0; i < image->planes; i++) {
        first[i] = (CsdBlockRecord) {
            .erases = cpu_to_le32(le32_to_cpu(first[i].erases) + 1),
        };
    }
    /* A file system that cannot take the space back only keeps it. */
    if (!write_records(image, first, image->planes)) {
        fallocate(image->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                  block_offset(image, ppa), image->block_bytes);
    }
    return image->write_error;
}
