/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu/osdep.h"
#include <sys/file.h>
#include "qemu/bswap.h"
#include "qemu/crc32c.h"
#include "qemu/cutils.h"
#include "qemu-hw/controller/image.h"
#include "qemu-hw/registers.h"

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

    image->planes = config->planes;
    image->page_bytes = config->page_bytes;
    image->block_ppas = config->planes * config->pages;
    image->ppas = blocks * image->block_ppas;
    image->die_ppas = csd_config_blocks(config) * image->block_ppas;
    image->table_bytes =
        ROUND_UP(blocks * config->planes * sizeof(CsdBlockRecord), ALIGNMENT);
    image->spare_bytes =
        ROUND_UP(image->block_ppas * CSD_SPARE_BYTES, ALIGNMENT);
    image->block_bytes =
        image->spare_bytes + (uint64_t)image->block_ppas * image->page_bytes;
    image->blocks = g_malloc0(image->table_bytes);
    return sizeof(Header) + image->table_bytes + blocks * image->block_bytes;
}

static bool format(CsdImage *image, const CsdConfig *config, GError **error)
{
    g_autoptr(GString) geometry = g_string_new("");
    Header header = { .magic = MAGIC, .version = cpu_to_le32(VERSION) };
    int ret;

    if (!csd_config_check(config, error)) {
        return false;
    }
    image->serial = g_random_int();
    header.serial = cpu_to_le32(image->serial);
    csd_config_format(config, CSD_KEY_GEOMETRY, geometry);
    pstrcpy(header.geometry, sizeof(header.geometry), geometry->str);
    header.checksum = cpu_to_le32(checksum(header));

    ret = ftruncate(image->fd, lay_out(image, config))
              ? -errno
              : write_all(image->fd, &header, sizeof(header), 0);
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
    if (le32_to_cpu(header.version) != VERSION) {
        return refuse(error, "its format is newer than this program");
    }
    if (le32_to_cpu(header.checksum) != checksum(header) ||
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

    image->fd = path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666)
                     : open_temporary();
    if (image->fd < 0) {
        return refuse(error, strerror(errno));
    }
    if (flock(image->fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
        return refuse(error, "it is in use by another drive");
    }
    if (fstat(image->fd, &st) || !S_ISREG(st.st_mode)) {
        return refuse(error, "not a regular file");
    }
    /* Reading ahead would mostly fill the page cache with the zeros of holes. */
    posix_fadvise(image->fd, 0, 0, POSIX_FADV_RANDOM);
    return st.st_size ? load(image, st.st_size, config, error)
                      : format(image, config, error);
}

bool csd_image_open(CsdImage *image, const char *path, CsdConfig *config,
                    GError **error)
{
    /* A refused configuration leaves no file behind. */
    if ((!path || access(path, F_OK)) && !csd_config_check(config, error)) {
        return false;
    }
    if (!open_file(image, path, config, error)) {
        g_prefix_error(error, "image %s%s: ", path ? "" : "in ",
                       path ? path : g_get_tmp_dir());
        return false;
    }
    return true;
}

static CsdBlockRecord *record_of(const CsdImage *image, uint32_t ppa)
{
    return &image->blocks[ppa / image->block_ppas * image->planes +
                          ppa % image->planes];
}

/* Where the spare areas of a die's block begin; its pages follow them. */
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

static int write_records(CsdImage *image, const CsdBlockRecord *first,
                         unsigned count)
{
    return write_all(image->fd, first, count * sizeof(*first),
                     sizeof(Header) + (first - image->blocks) * sizeof(*first));
}

uint32_t csd_image_next_page(const CsdImage *image, uint32_t ppa)
{
    return le32_to_cpu(record_of(image, ppa)->programmed_pages);
}

static int read_cells(CsdImage *image, uint32_t ppa, void *data, uint32_t bytes,
                      uint64_t offset)
{
    if (csd_image_page(image, ppa) >= csd_image_next_page(image, ppa)) {
        memset(data, 0xff, bytes);
        return 0;
    }
    return read_all(image->fd, data, bytes, offset);
}

static CsdRow *row_of(CsdImage *image, uint32_t ppa)
{
    return &image->rows[ppa / image->die_ppas % ARRAY_SIZE(image->rows)];
}

/* Only if it is all programmed, and so stays as it is until it is erased. */
static void keep_row(CsdImage *image, uint32_t ppa)
{
    uint32_t bytes = image->planes * image->page_bytes;
    CsdRow *row = row_of(image, ppa);

    for (unsigned i = 0; i < image->planes; i++) {
        if (csd_image_page(image, ppa) >= csd_image_next_page(image, ppa + i)) {
            return;
        }
    }
    row->pages = row->pages ? row->pages : g_malloc(bytes);
    row->end_ppa = read_all(image->fd, row->pages, bytes, page_offset(image, ppa))
                       ? 0 : ppa + image->planes;
}

int csd_image_read(CsdImage *image, uint32_t ppa, uint32_t offset, void *data,
                   uint32_t bytes)
{
    const CsdRow *row = row_of(image, ppa);
    uint32_t plane = ppa % image->planes;

    if (!plane && image->planes > 1 && bytes == image->page_bytes) {
        keep_row(image, ppa);
    }
    if (row->end_ppa == ppa - plane + image->planes) {
        memcpy(data, row->pages + plane * image->page_bytes + offset, bytes);
        return 0;
    }
    return read_cells(image, ppa, data, bytes,
                      page_offset(image, ppa) + offset);
}

int csd_image_read_spare(CsdImage *image, uint32_t ppa, void *spare)
{
    return read_cells(image, ppa, spare, CSD_SPARE_BYTES,
                      spare_offset(image, ppa));
}

/*
 * The record is written last, so a page is all there or still erased.  One
 * that fails is used up, and its spare area says nothing.
 */
int csd_image_program(CsdImage *image, uint32_t ppa, const void *data,
                      const void *spare)
{
    CsdBlockRecord *record = record_of(image, ppa);
    int ret = write_all(image->fd, data, image->page_bytes,
                        page_offset(image, ppa));
    int record_ret;

    record->programmed_pages = cpu_to_le32(csd_image_page(image, ppa) + 1);
    if (!ret) {
        ret = write_all(image->fd, spare, CSD_SPARE_BYTES,
                        spare_offset(image, ppa));
    }
    record_ret = write_records(image, record, 1);
    return ret ? ret : record_ret;
}

int csd_image_erase(CsdImage *image, uint32_t ppa)
{
    CsdBlockRecord *first = record_of(image, ppa - ppa % image->planes);
    int ret;

    row_of(image, ppa)->end_ppa = 0;
    for (unsigned i = 0; i < image->planes; i++) {
        first[i].programmed_pages = 0;
        first[i].erases = cpu_to_le32(le32_to_cpu(first[i].erases) + 1);
    }
    ret = write_records(image, first, image->planes);
    if (!ret && fallocate(image->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                          block_offset(image, ppa), image->block_bytes) &&
        errno != EOPNOTSUPP) {
        ret = -errno;
    }
    return ret;
}
