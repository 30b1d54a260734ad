/* SPDX-License-Identifier: MIT */
#include "tools/csd/clashes.h"

#include <string.h>
#include <unistd.h>

#include "tools/csd/paths.h"

#define OF_THE_DRIVE 4

static const char *or_standard(const char *path, const char *standard)
{
    return path && strcmp(path, "-") == 0 ? standard : path;
}

bool is_operand(const struct call *call, size_t first, const char *path)
{
    for (size_t i = first; i < call->operands.count; i++) {
        if (same_file(path, or_standard(call->operands.items[i], "/dev/stdin")))
            return true;
    }
    return false;
}

static bool is_read_by_drive(const struct call *call, const char *path)
{
    return (call->firmware && same_file(path, call->firmware)) ||
           (call->drive && access(call->drive, F_OK) == 0 &&
            same_file(path, call->drive));
}

static const char *written(const struct call *call, const char *const *outputs,
                           size_t index)
{
    const char *own[OF_THE_DRIVE] = {call->image, call->trace, call->record,
                                     call->profile};

    return or_standard(index < OF_THE_DRIVE ? own[index]
                                            : outputs[index - OF_THE_DRIVE],
                       "/dev/stdout");
}

int check_clashes(const struct call *call, const char *const *outputs,
                  size_t count, input_test *is_input)
{
    for (size_t i = 0; i < OF_THE_DRIVE + count; i++) {
        const char *path = written(call, outputs, i);

        if (!path)
            continue;
        if (is_read_by_drive(call, path) || (is_input && is_input(call, path)))
            return complain(EXIT_WRONG_CALL,
                            "%s is both an input and an output", path);
        /* Writers of standard output share a position, and so take turns. */
        for (size_t j = 0; j < i; j++) {
            const char *other = written(call, outputs, j);

            if (other && same_file(path, other) &&
                (j < OF_THE_DRIVE || !same_file(path, "/dev/stdout")))
                return complain(EXIT_WRONG_CALL, "%s is named for two outputs",
                                other);
        }
    }
    return 0;
}
