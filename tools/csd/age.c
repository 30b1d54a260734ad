/* SPDX-License-Identifier: MIT */
/* csd image age.  The image changes only once its aged draft is whole. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/csd/clashes.h"
#include "tools/csd/draft.h"
#include "tools/csd/paths.h"
#include "tools/csd/progress.h"
#include "tools/csd/units.h"

struct target {
    const char *name;
    char path[PATH_MAX]; /* after any symbolic links */
    int old;             /* the file that is there, or -1 */
    mode_t mode;         /* of that file */
    struct draft draft;
};

/* The lock keeps any drive from writing to what is going to be replaced. */
static int open_target(struct target *target)
{
    struct stat file;

    target->old = open(target->name, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (target->old < 0 && errno != ENOENT)
        return complain(EXIT_FAILED, "image %s: %m", target->name);
    if (target->old >= 0) {
        if (fstat(target->old, &file) < 0 || !S_ISREG(file.st_mode))
            return complain(EXIT_FAILED, "image %s: not a regular file",
                            target->name);
        if (flock(target->old, LOCK_SH | LOCK_NB) < 0 && errno == EWOULDBLOCK)
            return complain(EXIT_FAILED,
                            "image %s: it is in use by another drive",
                            target->name);
        target->mode = file.st_mode & ACCESSPERMS;
    }
    follow_links(target->name, target->path);
    if (!draft_open_beside(&target->draft, target->path,
                           target->old < 0 ? DEFFILEMODE : S_IRUSR | S_IWUSR))
        return complain(EXIT_FAILED, "image %s: %m", target->name);
    return 0;
}

/* Renames even where an output would be overwritten, as a kill may come. */
static bool replace(struct target *target)
{
    struct draft *draft = &target->draft;

    return (draft_imitate(draft, target->path, target->old) ||
            fchmod(draft->fd, target->mode) == 0) &&
           draft_replace(draft, target->path);
}

static int commit(struct target *target)
{
    if (interruption)
        return EXIT_FAILED;
    if (fsync(target->draft.fd) < 0 ||
        !(target->old >= 0 ? replace(target)
                           : draft_publish(&target->draft, target->path)))
        return complain(EXIT_FAILED, "image %s: %m", target->name);
    return 0;
}

static void print_notice(void *progress, const char *text, size_t size_bytes)
{
    progress_erase(progress);
    complain(0, "%.*s", (int)size_bytes - 1, text);
}

static int show_progress(void *progress, csd_phase phase, double done)
{
    progress_show(progress, phase, done);
    return interruption;
}

static void present(const struct call *call, const char *name,
                    const csd_report *report)
{
    if (call->json)
        puts(csd_report_json(report));
    else if (!call->quiet)
        printf("%s: filled %s and overwrote %s; write amplification settled "
               "at %.2f\n",
               name, in_bytes(csd_report_number(report, "/size_bytes")).text,
               in_bytes(csd_report_number(report, "/overwritten_bytes")).text,
               csd_report_number(report, "/write_amplification"));
}

int command_age(const struct call *call, char **files)
{
    struct target target = {.name = files[0], .old = -1, .draft.fd = -1};
    struct progress progress;
    csd_report *report = NULL;
    int status = conclude(csd_options_set(call->options, "image", files[0]));

    if (!status)
        status = check_clashes(call, &target.name, 1, NULL);
    if (!status)
        status = open_target(&target);
    if (!status) {
        progress_init(&progress, !call->quiet);

        csd_status outcome = csd_image_age(call->options, target.draft.fd,
                                           call->quiet ? NULL : print_notice,
                                           show_progress, &progress, &report);

        progress_erase(&progress);
        status = conclude(outcome);
    }
    if (!status)
        status = commit(&target);
    if (!status)
        present(call, files[0], report);
    csd_report_free(report);
    draft_close(&target.draft);
    if (target.old >= 0)
        close(target.old);
    return status;
}
