/* SPDX-License-Identifier: MIT */
#include "libcsd/report/config.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "libcsd/drive.h"
#include "libcsd/error.h"

static void put_value(json_object *config, const char *key, const char *text)
{
    static const char suffixes[] = "KMGT";
    char *end;

    /* That key is a choice, of which one only looks like a size. */
    if (isdigit((unsigned char)*text) && strcmp(key, "flash.unit") != 0) {
        uint64_t whole = strtoull(text, &end, 10);
        const char *suffix = *end ? strchr(suffixes, *end) : NULL;

        if (!*end || (suffix && !end[1])) {
            put_count(config, key,
                      suffix ? whole << 10 * (suffix - suffixes + 1) : whole);
            return;
        }
        /* json-c reads a number the same in every locale; strtod does not. */
        if (!text[strspn(text, "0123456789.e+-")] &&
            put(config, key, json_tokener_parse(text)))
            return;
    }
    put_text(config, key, text);
}

json_object *config_parse(const char *lines)
{
    char *copy = strdup(lines);
    json_object *config = copy ? json_object_new_object() : NULL;

    for (char *rest = copy; rest;) {
        char *value = strsep(&rest, "\n");
        char *key = strsep(&value, "=");

        if (value)
            put_value(config, key, value);
    }
    free(copy);
    return config;
}

csd_status config_fetch(csd_drive *drive, json_object **config)
{
    void *page;
    csd_status status = drive_query(drive, CSD_QUERY_CONFIG, 0, &page, NULL);

    if (status)
        return status;
    *config = config_parse(page);
    free(page);
    return *config ? CSD_OK : fail_no_memory();
}

double config_number(const json_object *config, const char *key)
{
    return json_object_get_double(json_object_object_get(config, key));
}

bool config_is_on(const json_object *config, const char *key)
{
    const char *text =
        json_object_get_string(json_object_object_get(config, key));

    return text && strcmp(text, "on") == 0;
}

void config_put_caveat(json_object *tree, const json_object *config)
{
    const char *arch =
        json_object_get_string(json_object_object_get(config, "arch"));

    if (arch && strcmp(arch, "udp") == 0)
        put_text(tree, "caveat",
                 "udp models only UDP's memory path, not its instruction set");
}
