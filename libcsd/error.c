/* SPDX-License-Identifier: MIT */
#include "libcsd/error.h"

#include <stdarg.h>
#include <stdio.h>

static _Thread_local struct saved_error last;

const char *csd_error_message(void)
{
    return last.message;
}

void error_set(const char *format, ...)
{
    struct saved_error next; /* the arguments may point into the last one */
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(next.message, sizeof(next.message), format, arguments);
    va_end(arguments);

    /* File names and the drive's own texts may hold anything. */
    for (char *c = next.message; *c; c++) {
        if ((unsigned char)*c < ' ' || *c == '\x7f')
            *c = '?';
    }
    last = next;
}

void error_save(struct saved_error *saved)
{
    *saved = last;
}

void error_restore(const struct saved_error *saved)
{
    last = *saved;
}
