/* SPDX-License-Identifier: MIT */
/* Refuses a call that would write over one of its own files. */
#ifndef CLI_CLASHES_H
#define CLI_CLASHES_H

#include "tools/csd/cli.h"

/* Whether the command reads the file `path`, apart from its drive options. */
typedef bool input_test(const struct call *call, const char *path);

/* Whether an operand, from number `first` on, is the file `path`. */
bool is_operand(const struct call *call, size_t first, const char *path);

/*
 * Checks the files that the drive writes, and then `outputs`, of which any may
 * be NULL or "-".  So may is_input be NULL.  Returns the exit status.
 */
int check_clashes(const struct call *call, const char *const *outputs,
                  size_t count, input_test *is_input);

#endif
