/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The files of trace, record and profile.  One that holds something already is
 * not touched while the run may still be refused: its stream writes to a draft
 * in memory, and is moved over to the file once the run is under way.
 */
#include "qemu/osdep.h"
#include "qemu/cutils.h"
#include "qemu/error-report.h"
#include "qemu/units.h"
#include "qemu-hw/controller/controller.h"

/* More than libcsd sends before it has had a job's parameters checked. */
#define MOST_DRAFT_BYTES (16 * MiB)

#define FOR_EACH_FILE(file, s) \
    for (CsdFile *file = (s)->files; file < (s)->files + CSD_FILES; file++)

static const char *name_of(const CsdController *s, const CsdFile *file)
{
    static const char *const names[CSD_FILES] = {
        [CSD_FILE_TRACE] = "trace",
        [CSD_FILE_RECORD] = "record",
        [CSD_FILE_PROFILE] = "profile",
    };

    return names[file - s->files];
}

static bool is_open_as(const struct stat *file, int fd)
{
    struct stat other;

    return S_ISREG(file->st_mode) && !fstat(fd, &other) &&
           file->st_dev == other.st_dev && file->st_ino == other.st_ino;
}

static bool is_unshared(CsdController *s, const CsdFile *file,
                        const struct stat *status, GError **error)
{
    const char *user = is_open_as(status, s->image.fd) ? "image" : NULL;

    for (const CsdFile *other = s->files; other < file; other++) {
        if (other->stream && is_open_as(status, other->fd)) {
            user = name_of(s, other);
        }
    }
    if (user) {
        g_set_error(error, CSD_CONFIG_ERROR, 0, "%s %s is the %s",
                    name_of(s, file), file->path, user);
    }
    return !user;
}

static bool open_file(CsdController *s, CsdFile *file, GError **error)
{
    struct stat status;

    file->fd = open(file->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (file->fd >= 0 && !fstat(file->fd, &status)) {
        if (!is_unshared(s, file, &status, error)) {
            return false;
        }
        file->is_draft = S_ISREG(status.st_mode) && status.st_size;
        file->stream = fdopen(
            file->is_draft ? memfd_create("csd-draft", MFD_CLOEXEC) : file->fd,
            "w");
    }
    /* A timeline goes back over its ending, so it cannot be a pipe. */
    if (!file->stream || (file == &s->files[CSD_FILE_TRACE] &&
                          fseek(file->stream, 0, SEEK_SET))) {
        g_set_error(error, G_FILE_ERROR, g_file_error_from_errno(errno),
                    "%s %s: %s", name_of(s, file), file->path, strerror(errno));
        return false;
    }
    return true;
}

bool csd_files_open(CsdController *s, GError **error)
{
    FOR_EACH_FILE(file, s) {
        if (file->path && !open_file(s, file, error)) {
            return false;
        }
    }
    return true;
}

void csd_files_fail_run(CsdController *s, const char *text)
{
    /* A guest may run on for hours before its device has the last word. */
    if (!s->lockstep) {
        warn_report("%s", text);
    }
    if (!s->lost_a_file) {
        pstrcpy(s->host.link->lost_file, sizeof(s->host.link->lost_file), text);
    }
    s->lost_a_file = true;
}

void csd_files_lose(CsdController *s, CsdFile *file)
{
    g_autofree char *text = g_strdup_printf("%s %s: %s", name_of(s, file),
                                            file->path, strerror(errno));

    if (!s->started) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "%s", text);
    }
    csd_files_fail_run(s, text);
    if (file == &s->files[CSD_FILE_TRACE]) {
        s->timeline = (CsdTimeline) { 0 };
    }
    file->is_draft = false;
    g_clear_pointer(&file->stream, fclose);
}

/* The stream goes on at the same position, but in the file. */
static bool replace_with_draft(CsdFile *file)
{
    int draft = fileno(file->stream);
    char block[16 * KiB];
    off_t offset = 0;
    ssize_t size;

    if (fflush(file->stream) || ftruncate(file->fd, 0)) {
        return false;
    }
    while ((size = pread(draft, block, sizeof(block), offset)) > 0) {
        if (qemu_write_full(file->fd, block, size) != size) {
            return false;
        }
        offset += size;
    }
    file->is_draft = false;
    return !size && lseek(file->fd, lseek(draft, 0, SEEK_CUR), SEEK_SET) >= 0 &&
           dup3(file->fd, draft, O_CLOEXEC) >= 0 && !close(file->fd);
}

static void replace_all(CsdController *s)
{
    FOR_EACH_FILE(file, s) {
        if (file->is_draft && !replace_with_draft(file)) {
            csd_files_lose(s, file);
        }
    }
}

void csd_files_start(CsdController *s)
{
    FOR_EACH_FILE(file, s) {
        if (file->stream) {
            pstrcpy(s->host.link->lost_file, sizeof(s->host.link->lost_file),
                    "the controller was killed before it had finished its "
                    "trace, recording or profile");
        }
    }
}

void csd_files_host_spoke(CsdController *s)
{
    FOR_EACH_FILE(file, s) {
        if (file->is_draft && (!s->lockstep || s->gdb_port ||
                               ftello(file->stream) > MOST_DRAFT_BYTES)) {
            replace_all(s);
        }
    }
}

void csd_files_close(CsdController *s)
{
    csd_monitor_sync_trace(s);
    if (s->files[CSD_FILE_PROFILE].stream) {
        csd_profiler_report(s);
    }
    if (!qatomic_read(&s->host.link->run_was_refused)) {
        replace_all(s);
    }
    FOR_EACH_FILE(file, s) {
        FILE *stream = g_steal_pointer(&file->stream);

        if (stream && fclose(stream)) {
            csd_files_lose(s, file);
        }
    }
    if (!s->lost_a_file) {
        s->host.link->lost_file[0] = '\0';
    }
}
