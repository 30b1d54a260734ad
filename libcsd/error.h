/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_ERROR_H
#define LIBCSD_ERROR_H

#include "libcsd/csd.h"

#define ERROR_MESSAGE_BYTES 1024

/* Sets the calling thread's message.  %m stands for errno's text. */
__attribute__((format(printf, 1, 2))) void error_set(const char *format, ...);

/* A macro, so that the compiler sees which status comes back. */
#define fail(status, ...) (error_set(__VA_ARGS__), (csd_status)(status))
#define fail_no_memory()  fail(CSD_ERROR_SYSTEM, "out of memory")

/* Keeps the message of a failure while the clean-up after it fails too. */
struct saved_error {
    char message[ERROR_MESSAGE_BYTES];
};

void error_save(struct saved_error *saved);
void error_restore(const struct saved_error *saved);

#endif
