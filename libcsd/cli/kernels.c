/* SPDX-License-Identifier: MIT */
/* csd kernels */
#include <stdio.h>

#include "libcsd/cli/cli.h"

#define INDENT 10

static void print_kernel(const csd_kernel *kernel)
{
    printf("%-*s %s\n", INDENT - 1, kernel->name, kernel->summary);
    if (*kernel->params)
        printf("%*sparameters: %s\n", INDENT, "", kernel->params);
    if (kernel->max_inputs != 1 || kernel->outputs != 1)
        printf("%*sinputs: %u to %u; outputs: %u\n", INDENT, "",
               kernel->min_inputs, kernel->max_inputs, kernel->outputs);
}

int command_kernels(const struct call *call, csd_drive *drive)
{
    const csd_kernel *kernel;
    int status = 0;

    if (!call->operands.count) {
        for (size_t i = 0; (kernel = csd_kernel_at(drive, i)); i++)
            print_kernel(kernel);
    }
    for (size_t i = 0; !status && i < call->operands.count; i++) {
        csd_job *job;

        status = conclude(csd_job_new(drive, call->operands.items[i], &job));
        if (!status)
            print_kernel(csd_job_kernel(job));
        csd_job_free(job);
    }
    return status;
}
