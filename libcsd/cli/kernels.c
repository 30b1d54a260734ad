/* SPDX-License-Identifier: MIT */
/* csd kernels */
#include <stdio.h>

#include "libcsd/cli/cli.h"

#define INDENT 10

int command_kernels(const struct call *call, csd_drive *drive)
{
    const csd_kernel *kernel;

    (void)call;
    for (size_t i = 0; (kernel = csd_kernel_at(drive, i)); i++) {
        printf("%-*s %s\n", INDENT - 1, kernel->name, kernel->summary);
        if (*kernel->params)
            printf("%*sparameters: %s\n", INDENT, "", kernel->params);
        if (kernel->max_inputs != 1 || kernel->outputs != 1)
            printf("%*sinputs: %u to %u; outputs: %u\n", INDENT, "",
                   kernel->min_inputs, kernel->max_inputs, kernel->outputs);
    }
    return 0;
}
