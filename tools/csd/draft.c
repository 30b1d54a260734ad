/* SPDX-License-Identifier: MIT */
#include "tools/csd/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/csd/paths.h"
#include "tools/csd/twin.h"

static char *random_name(const char *directory)
{
    unsigned long long number;
    char *name;

    if (getrandom(&number, sizeof(number), 0) < 0 ||
        asprintf(&name, "%s/.csd-%016llx", directory, number) < 0)
        return NULL;
    return name;
}

/* A name that is made in an append-only directory is there for good. */
static bool can_remove_from(const char *directory)
{
    struct statx about;

    if (statx(AT_FDCWD, directory, 0, 0, &about) < 0 ||
        !(about.stx_attributes & STATX_ATTR_APPEND))
        return true;
    errno = EOPNOTSUPP;
    return false;
}

static void remove_name(struct draft *draft)
{
    if (draft->path)
        unlink(draft->path);
    free(draft->path);
    draft->path = NULL;
}

static bool open_in(struct draft *draft, const char *directory, mode_t mode)
{
    *draft = (struct draft){
        .fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, mode),
    };
    if (draft->fd >= 0)
        return true;
    if (errno != EOPNOTSUPP || !can_remove_from(directory))
        return false;

    char *name = random_name(directory);

    if (name)
        draft->fd = open(name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
    if (draft->fd >= 0)
        draft->path = name;
    else
        free(name);
    return draft->fd >= 0;
}

bool draft_open_beside(struct draft *draft, const char *target, mode_t mode)
{
    char directory[PATH_MAX];

    if (!open_in(draft, directory_of(target, directory), mode))
        return false;
    draft->mode = mode;
    return true;
}

bool draft_open_elsewhere(struct draft *draft)
{
    const char *directory = getenv("TMPDIR");

    return open_in(draft, directory && *directory ? directory : P_tmpdir,
                   S_IRUSR | S_IWUSR);
}

static bool link_as(const struct draft *draft, const char *path)
{
    char own[32];

    snprintf(own, sizeof(own), "/proc/self/fd/%d", draft->fd);
    return linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}

static bool give_name(struct draft *draft, const char *target)
{
    char directory[PATH_MAX];

    if (draft->path)
        return true;

    char *name = random_name(directory_of(target, directory));

    if (name && link_as(draft, name))
        draft->path = name;
    else
        free(name);
    return draft->path;
}

bool draft_replace(struct draft *draft, const char *target)
{
    if (!give_name(draft, target) || rename(draft->path, target) < 0)
        return false;
    free(draft->path);
    draft->path = NULL;
    return true;
}

bool draft_publish(struct draft *draft, const char *target)
{
    if (!draft->path)
        return link_as(draft, target);

    /* A network's file system reports a failed write when a descriptor closes.
     */
    int copy = dup(draft->fd);

    return copy >= 0 && close(copy) == 0 && draft_replace(draft, target);
}

bool draft_imitate(struct draft *draft, const char *target, int fd)
{
    char directory[PATH_MAX];

    return draft->mode && can_remove_from(directory_of(target, directory)) &&
           twin_make(draft->fd, fd, target) && fsync(draft->fd) == 0 &&
           give_name(draft, target);
}

void draft_close(struct draft *draft)
{
    if (draft->fd >= 0)
        close(draft->fd);
    draft->fd = -1;
    remove_name(draft);
}
