/* SPDX-License-Identifier: MIT */
#include "libcsd/options.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "libcsd/error.h"

static const char *const option_names[OPTION_COUNT] = {
    [OPTION_DEVICE] = "device",     [OPTION_CONTROLLER] = "controller",
    [OPTION_IMAGE] = "image",       [OPTION_DRIVE] = "drive",
    [OPTION_FIRMWARE] = "firmware", [OPTION_TRACE] = "trace",
    [OPTION_RECORD] = "record",     [OPTION_PROFILE] = "profile",
    [OPTION_GDB] = "gdb",           [OPTION_ARCH] = "arch",
    [OPTION_SET] = "set",
};

csd_status csd_options_new(csd_options **options)
{
    *options = calloc(1, sizeof(**options));
    return *options ? CSD_OK : fail_no_memory();
}

void csd_options_free(csd_options *options)
{
    if (!options)
        return;
    for (int i = 0; i < OPTION_COUNT; i++)
        free(options->values[i]);
    free(options);
}

csd_status csd_options_set(csd_options *options, const char *name,
                           const char *value)
{
    int option = 0;

    while (option < OPTION_COUNT && strcmp(name, option_names[option]) != 0)
        option++;
    if (option == OPTION_COUNT)
        return fail(CSD_ERROR_USAGE, "unknown option '%s'", name);
    if (!*value)
        return fail(CSD_ERROR_USAGE, "option '%s' is empty", name);
    if ((option == OPTION_SET || option == OPTION_ARCH) && strchr(value, ';'))
        return fail(CSD_ERROR_USAGE, "%s '%s': a value cannot hold ';'", name,
                    value);

    char *old = options->values[option];
    bool append = option == OPTION_SET && old;
    char *text;

    if (asprintf(&text, "%s%s%s", append ? old : "", append ? ";" : "", value) <
        0)
        return fail_no_memory();
    free(old);
    options->values[option] = text;
    return CSD_OK;
}

const char *options_for_private_drive(const csd_options *options)
{
    for (int i = OPTION_CONTROLLER; i < OPTION_COUNT; i++) {
        if (options->values[i])
            return option_names[i];
    }
    return NULL;
}

bool options_name_used_image(const csd_options *options)
{
    const char *image = options->values[OPTION_IMAGE];
    struct stat about;

    return image && stat(image, &about) == 0 && about.st_size;
}

bool options_are_watched(const csd_options *options)
{
    for (int i = OPTION_TRACE; i <= OPTION_GDB; i++) {
        if (options->values[i])
            return true;
    }
    return false;
}

csd_options options_unwatched(const csd_options *options)
{
    csd_options copy = *options;

    for (int i = OPTION_TRACE; i <= OPTION_GDB; i++)
        copy.values[i] = NULL;
    return copy;
}
