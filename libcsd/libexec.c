/* SPDX-License-Identifier: MIT */
#include "libcsd/libexec.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Leaves room for what libexec_path adds. */
static char library_directory[PATH_MAX - NAME_MAX];

/* At load time, since the library's own path may be a relative one. */
__attribute__((constructor)) static void find_library(void)
{
    Dl_info library;
    char *path = NULL;

    if (dladdr(library_directory, &library))
        path = realpath(library.dli_fname, NULL);
    if (path)
        *strrchr(path, '/') = '\0';
    snprintf(library_directory, sizeof(library_directory), "%s",
             path ? path : ".");
    free(path);
}

char *libexec_path(char path[PATH_MAX], const char *directory, const char *name)
{
    snprintf(path, PATH_MAX, "%s/../libexec/csd/%s%s", library_directory,
             directory, name);
    return path;
}
