/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The file: opening or making it, its header, and reading and writing it. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include "qemu-hw/image/format.h"

#define MAGIC   "CSDFLASH"
#define VERSION 2

int csd_image_load(const CsdImage *image, void *data, size_t bytes,
                   uint64_t offset)
{
    for (size_t done = 0; done < bytes;) {
        ssize_t more = TEMP_FAILURE_RETRY(pread(image->fd, (char *)data + done,
                                                bytes - done, offset + done));

        if (more <= 0) {
            return more ? -errno : -EIO;
        }
        done += more;
    }
    return 0;
}

/* Going on after a failure could leave an erased page among programmed ones. */
void csd_image_store(CsdImage *image, const void *data, size_t bytes,
                     uint64_t offset)
{
    image->has_changed = true;
    for (size_t done = 0; done < bytes && !image->write_error;) {
        ssize_t more = TEMP_FAILURE_RETRY(pwrite(
            image->fd, (const char *)data + done, bytes - done, offset + done));

        if (more <= 0) {
            image->write_error = more ? -errno : -ENOSPC;
        }
        done += more;
    }
}

static bool refuse(GError **error, const char *why)
{
    g_set_error_literal(error, G_FILE_ERROR, G_FILE_ERROR_FAILED, why);
    return false;
}

uint32_t csd_image_header_checksum(const CsdImageHeader *header)
{
    CsdImageHeader copy = *header;
    const uint8_t *bytes = (const uint8_t *)&copy;
    uint32_t crc = UINT32_MAX;

    copy.checksum = 0;
    for (size_t i = 0; i < sizeof(copy); i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
        }
    }
    return ~crc;
}

static uint64_t aligned(uint64_t bytes)
{
    return (bytes + CSD_IMAGE_ALIGNMENT - 1) & -(uint64_t)CSD_IMAGE_ALIGNMENT;
}

/* Nothing else here looks at the geometry in @config. */
static void lay_out(CsdImage *image, const CsdConfig *config)
{
    uint64_t blocks = csd_config_blocks(config) * config->channels *
                      config->dies;

    image->planes = csd_config_row_units(config);
    image->page_bytes = csd_config_unit_bytes(config);
    image->block_ppas = image->planes * config->pages;
    image->die_ppas = csd_config_blocks(config) * image->block_ppas;
    image->ppas = blocks * image->block_ppas;

    image->version = image->header->version;
    image->serial = image->header->serial;
    image->format =
        image->version == 1 ? &csd_image_format1 : &csd_image_format2;
    image->record_bytes = csd_image_format2.record_bytes(image);
    image->table_bytes = aligned(blocks * image->format->record_bytes(image));
    image->entries_bytes =
        aligned(image->block_ppas * image->format->entry_bytes);
    image->block_bytes =
        image->entries_bytes + (uint64_t)image->block_ppas * image->page_bytes;
    image->end_offset = sizeof(CsdImageHeader) + image->table_bytes +
                        blocks * image->block_bytes;
}

static bool allocate(CsdImage *image, GError **error)
{
    image->records =
        g_try_malloc0_n(csd_image_blocks(image), image->record_bytes);
    csd_image_windows_init(image);
    return image->records ||
           refuse(error, "there is too little memory for its block table");
}

/* A limit on this process is no fault of the configuration. */
static bool refuse_size(uint64_t bytes, GError **error)
{
    bool is_tib = bytes >> 40;
    struct rlimit limit;

    if (!getrlimit(RLIMIT_FSIZE, &limit) && bytes > limit.rlim_cur) {
        return refuse(error, strerror(EFBIG));
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0,
                "this capacity, flash.overprovision and geometry need a sparse "
                "file of %.3g %s, which is too large for its file system",
                bytes / (is_tib ? 0x1p40 : 0x1p30), is_tib ? "TiB" : "GiB");
    return false;
}

static bool format(CsdImage *image, const CsdConfig *config, GError **error)
{
    g_autoptr(GString) geometry = g_string_new("");
    CsdImageHeader *header = image->header;
    int ret;

    if (!csd_config_check(config, error)) {
        return false;
    }
    image->is_new = true;
    memcpy(header->magic, MAGIC, sizeof(header->magic));
    header->version = VERSION;
    header->serial = g_random_int();
    csd_config_format(config, CSD_KEY_GEOMETRY, geometry);
    g_strlcpy(header->geometry, geometry->str, sizeof(header->geometry));
    header->checksum = csd_image_header_checksum(header);

    lay_out(image, config);
    if (ftruncate(image->fd, image->end_offset)) {
        return errno == EFBIG ? refuse_size(image->end_offset, error)
                              : refuse(error, strerror(errno));
    }
    if (!allocate(image, error)) {
        return false;
    }
    csd_image_write_table(image);
    csd_image_store(image, header, sizeof(*header), 0);
    ret = image->write_error;
    return !ret || refuse(error, strerror(-ret));
}

static bool load(CsdImage *image, uint64_t file_bytes, CsdConfig *config,
                 GError **error)
{
    CsdImageHeader *header = image->header;
    int ret;

    if (csd_image_load(image, header, sizeof(*header), 0) ||
        memcmp(header->magic, MAGIC, sizeof(header->magic))) {
        return refuse(error, "not a flash image");
    }
    if (header->version > VERSION) {
        return refuse(error, "its format is newer than this program");
    }
    if (!header->version ||
        header->checksum != csd_image_header_checksum(header) ||
        header->geometry[sizeof(header->geometry) - 1]) {
        return refuse(error, "its header is damaged");
    }
    if (!csd_config_adopt(config, header->geometry, error) ||
        !csd_config_check(config, error)) {
        return false;
    }
    lay_out(image, config);
    if (file_bytes < image->end_offset) {
        return refuse(error, "it is truncated");
    }
    if (!allocate(image, error)) {
        return false;
    }
    ret = image->format->read_table(image);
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
    image->is_temporary = !path;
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
    image->header = g_new0(CsdImageHeader, 1);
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
        csd_image_close(image);
        g_prefix_error(error, "image %s%s: ", path ? "" : "in ",
                       path ? path : g_get_tmp_dir());
        return false;
    }
    if (path && image->is_new) {
        g_autofree char *file = realpath(path, NULL);

        image->directory = g_path_get_dirname(file ?: path);
    }
    csd_image_sync_init(image, config);
    return true;
}

void csd_image_close(CsdImage *image)
{
    if (image->fd >= 0) {
        close(image->fd);
    }
    csd_image_windows_free(image);
    g_free(image->header);
    g_free(image->records);
    g_free(image->directory);
    *image = (CsdImage) { .fd = -1 };
}

/* An empty file is made into an image next time; a headless one is not. */
void csd_image_unmake(CsdImage *image, const char *path)
{
    if (path && image->is_new && !ftruncate(image->fd, 0) && !image->had_file) {
        g_autofree char *file = realpath(path, NULL); /* not a link to it */

        unlink(file ?: path);
    }
}
