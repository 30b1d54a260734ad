/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <math.h>
#include <string.h>

#include "qemu-hw/config/value.h"

/* Units that may stand for one another share a base. */
static const struct {
    const char *name, *base;
    double scale;
} units[] = {
    { "ns", "s", 1 },         { "us", "s", 1e3 },       { "µs", "s", 1e3 },
    { "ms", "s", 1e6 },       { "s", "s", 1e9 },
    { "MB/s", "B/s", 1 },     { "GB/s", "B/s", 1e3 },
    { "MHz", "Hz", 1 },       { "GHz", "Hz", 1e3 },
    { "mW", "W", 1 },         { "W", "W", 1e3 },
    { "pJ", "J", 1 },         { "nJ", "J", 1e3 },
    { "bytes", "B", 1 },      { "B", "B", 1 },
    { "K", "B", 0x1p10 },     { "KB", "B", 0x1p10 },    { "KiB", "B", 0x1p10 },
    { "M", "B", 0x1p20 },     { "MB", "B", 0x1p20 },    { "MiB", "B", 0x1p20 },
    { "G", "B", 0x1p30 },     { "GB", "B", 0x1p30 },    { "GiB", "B", 0x1p30 },
    { "T", "B", 0x1p40 },     { "TB", "B", 0x1p40 },    { "TiB", "B", 0x1p40 },
};

static int find_unit(const char *name)
{
    for (unsigned i = 0; i < G_N_ELEMENTS(units); i++) {
        if (!g_ascii_strcasecmp(units[i].name, name)) {
            return i;
        }
    }
    return -1;
}

/* Converts @value from @unit to the key's own. */
static bool convert(const CsdKey *key, const char *unit, double *value)
{
    int from = find_unit(unit), to = find_unit(key->unit);

    if (!*unit || !g_ascii_strcasecmp(unit, key->unit)) {
        return true;
    }
    if (from < 0 || to < 0 || strcmp(units[from].base, units[to].base)) {
        return false;
    }
    *value = *value * units[from].scale / units[to].scale;
    return true;
}

static void append_number(GString *out, const CsdKey *key, double value)
{
    static const char *const prefixes[] = { "", "K", "M", "G", "T" };
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    unsigned i = 0;

    while (key->kind == CSD_KEY_SIZE && value && !fmod(value, 1024) &&
           i + 1 < G_N_ELEMENTS(prefixes)) {
        value /= 1024;
        i++;
    }
    g_string_append(out, g_ascii_formatd(text, sizeof(text), "%.15g", value));
    g_string_append(out, prefixes[i]);
}

static bool parse_number(const CsdKey *key, const char *text, double *value,
                         GError **error)
{
    bool whole = key->kind == CSD_KEY_COUNT || key->kind == CSD_KEY_SIZE;
    g_autofree char *copy = g_strdup(text);
    g_autoptr(GString) wanted = g_string_new("");
    char *start = g_strstrip(copy), *end;

    *value = g_ascii_strtod(start, &end);
    if (end == start || !convert(key, g_strchug(end), value)) {
        g_string_printf(wanted, "a number%s%s", *key->unit ? " of " : "",
                        key->unit);
    } else if (!(*value >= key->min && *value <= key->max)) {
        g_string_append(wanted, "from ");
        append_number(wanted, key, key->min);
        g_string_append(wanted, " to ");
        append_number(wanted, key, key->max);
    } else if (whole && *value != floor(*value)) {
        g_string_append(wanted, "a whole number");
    } else if ((key->flags & CSD_KEY_POW2) &&
               __builtin_popcountll(*value) != 1) {
        g_string_append(wanted, "a power of two");
    } else {
        return true;
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0, "%s must be %s, not '%s'",
                key->name, wanted->str, text);
    return false;
}

static bool parse_list(const CsdKey *key, const char *text, CsdRealList *list,
                       GError **error)
{
    g_auto(GStrv) items = g_strsplit(text, ",", 0);

    list->count = g_strv_length(items);
    if (!list->count || list->count > G_N_ELEMENTS(list->values)) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "%s must be one to three numbers, not '%s'", key->name,
                    text);
        return false;
    }
    for (unsigned i = 0; i < list->count; i++) {
        if (!parse_number(key, items[i], &list->values[i], error)) {
            return false;
        }
    }
    return true;
}

static bool parse_choice(const CsdKey *key, const char *text, unsigned *choice,
                         GError **error)
{
    g_auto(GStrv) names = g_strsplit(key->unit, "|", 0);

    for (*choice = 0; names[*choice]; ++*choice) {
        if (!g_ascii_strcasecmp(names[*choice], text)) {
            return true;
        }
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0, "%s must be one of %s, not '%s'",
                key->name, key->unit, text);
    return false;
}

bool csd_value_parse(const CsdKey *key, const char *text, CsdConfig *config,
                     GError **error)
{
    void *field = G_STRUCT_MEMBER_P(config, key->offset);
    double number;

    if (key->kind == CSD_KEY_CHOICE) {
        return parse_choice(key, text, field, error);
    }
    if (key->kind == CSD_KEY_LIST) {
        return parse_list(key, text, field, error);
    }
    if (!parse_number(key, text, &number, error)) {
        return false;
    }
    if (key->kind == CSD_KEY_COUNT) {
        *(unsigned *)field = number;
    } else if (key->kind == CSD_KEY_SIZE) {
        *(uint64_t *)field = number;
    } else {
        *(double *)field = number;
    }
    return true;
}

char *csd_value_format(const CsdKey *key, const CsdConfig *config)
{
    const void *field = G_STRUCT_MEMBER_P(config, key->offset);
    GString *out = g_string_new("");

    switch (key->kind) {
    case CSD_KEY_COUNT:
        append_number(out, key, *(const unsigned *)field);
        break;
    case CSD_KEY_SIZE:
        append_number(out, key, *(const uint64_t *)field);
        break;
    case CSD_KEY_REAL:
        append_number(out, key, *(const double *)field);
        break;
    case CSD_KEY_LIST: {
        const CsdRealList *list = field;

        for (unsigned i = 0; i < list->count; i++) {
            g_string_append(out, i ? "," : "");
            append_number(out, key, list->values[i]);
        }
        break;
    }
    case CSD_KEY_CHOICE: {
        g_auto(GStrv) names = g_strsplit(key->unit, "|", 0);

        g_string_append(out, names[*(const unsigned *)field]);
        break;
    }
    }
    return g_string_free(out, false);
}
