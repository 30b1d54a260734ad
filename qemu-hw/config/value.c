/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <math.h>

#include "include/csd/scomp.h"
#include "qemu-hw/config/units.h"
#include "qemu-hw/config/value.h"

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
    char *start = g_strstrip(copy), *unit;
    const char *doubt = NULL;

    *value = g_ascii_strtod(start, &unit);
    if (unit == start ||
        !csd_unit_convert(g_strchug(unit), key->unit, value, &doubt)) {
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
    g_set_error(error, CSD_CONFIG_ERROR, 0, "%s must be %s, not '%s'%s%s",
                key->name, wanted->str, text, doubt ? ": " : "",
                doubt ? doubt : "");
    return false;
}

/* Why @items, which were read as @list, may have been meant otherwise. */
static const char *list_doubt(char **items, const CsdRealList *list)
{
    bool has_bare = false, has_converted = false;

    for (unsigned i = 0; i < list->count; i++) {
        char *unit;
        double written = g_ascii_strtod(g_strstrip(items[i]), &unit);

        if (i && items[i][0] == '0' && g_ascii_isdigit(items[i][1])) {
            return "a comma separates page types, so write numbers without one";
        }
        has_bare |= !*unit;
        has_converted |= written != list->values[i];
    }
    return has_bare && has_converted ? "give each number its unit" : NULL;
}

static bool parse_list(const CsdKey *key, const char *text, CsdRealList *list,
                       GError **error)
{
    g_auto(GStrv) items = g_strsplit(text, ",", 0);
    const char *doubt;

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
    doubt = list_doubt(items, list);
    if (doubt) {
        g_set_error(error, CSD_CONFIG_ERROR, 0, "%s=%s is ambiguous: %s",
                    key->name, text, doubt);
    }
    return !doubt;
}

/* What stands before the colon of a rate. */
static bool parse_subject(const CsdKey *key, const char *text, CsdRate *rate,
                          GError **error)
{
    guint64 stage = 0;

    if (text[strspn(text, G_CSET_DIGITS)]
            ? g_strlcpy(rate->kernel, text, sizeof(CsdName)) < sizeof(CsdName) &&
                  !text[strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS
                                     "_-+.")]
            : g_ascii_string_to_unsigned(text, 10, 1, CSD_SCOMP_MAX_STAGES,
                                         &stage, NULL)) {
        rate->stage = stage;
        return true;
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0,
                "%s: '%s' is neither a kernel's name nor a stage from 1 to %u",
                key->name, text, CSD_SCOMP_MAX_STAGES);
    return false;
}

static bool parse_rate(const CsdKey *key, char *text, CsdRate *rate,
                       GError **error)
{
    char *colon = strchr(text, ':');
    char *number = g_strstrip(colon ? colon + 1 : text);

    if (colon) {
        *colon = '\0';
    }
    return (!colon || parse_subject(key, g_strstrip(text), rate, error)) &&
           (!strcmp(number, "0") ||
            parse_number(key, number, &rate->value, error));
}

static bool parse_rates(const CsdKey *key, const char *text, CsdRates *rates,
                        GError **error)
{
    g_auto(GStrv) items = g_strsplit(text, "/", 0);
    bool has_any = false;

    *rates = (CsdRates) { .count = g_strv_length(items) };
    if (!rates->count || rates->count > G_N_ELEMENTS(rates->items) ||
        strchr(text, ',')) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "%s must be 1 to %zu rates joined by '/', such as "
                    "grep:1/wc:4, not '%s'", key->name,
                    G_N_ELEMENTS(rates->items), text);
        return false;
    }
    for (unsigned i = 0; i < rates->count; i++) {
        CsdRate *rate = &rates->items[i];

        if (!parse_rate(key, items[i], rate, error)) {
            return false;
        }
        has_any |= rate->value > 0;
        for (const CsdRate *other = rates->items; other < rate; other++) {
            if (other->stage == rate->stage &&
                !strcmp(other->kernel, rate->kernel)) {
                g_set_error(error, CSD_CONFIG_ERROR, 0,
                            "%s=%s gives two rates for the same thing; write "
                            "KERNEL:CYCLES or STAGE:CYCLES for each", key->name,
                            text);
                return false;
            }
        }
    }
    rates->count *= has_any;
    return true;
}

static void append_rates(GString *out, const CsdKey *key, const CsdRates *rates)
{
    g_string_append(out, rates->count ? "" : "0");
    for (unsigned i = 0; i < rates->count; i++) {
        const CsdRate *rate = &rates->items[i];

        g_string_append(out, i ? "/" : "");
        if (rate->stage) {
            g_string_append_printf(out, "%u:", rate->stage);
        } else if (*rate->kernel) {
            g_string_append_printf(out, "%s:", rate->kernel);
        }
        append_number(out, key, rate->value);
    }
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

static bool parse_name(const CsdKey *key, const char *text, CsdName name,
                       GError **error)
{
    g_autofree char *lower = g_ascii_strdown(text, -1);

    if (g_strlcpy(name, lower, sizeof(CsdName)) >= sizeof(CsdName) ||
        !g_ascii_isalpha(*name) ||
        name[strspn(name, G_CSET_a_2_z G_CSET_DIGITS "_-")]) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "%s must be a letter and at most %zu more letters, digits, "
                    "'_' or '-', not '%s'", key->name, sizeof(CsdName) - 2,
                    text);
        return false;
    }
    return true;
}

bool csd_value_parse(const CsdKey *key, const char *text, CsdConfig *config,
                     GError **error)
{
    void *field = G_STRUCT_MEMBER_P(config, key->offset);
    double number;

    if (key->kind == CSD_KEY_CHOICE) {
        return parse_choice(key, text, field, error);
    }
    if (key->kind == CSD_KEY_NAME) {
        return parse_name(key, text, field, error);
    }
    if (key->kind == CSD_KEY_LIST) {
        return parse_list(key, text, field, error);
    }
    if (key->kind == CSD_KEY_RATES) {
        return parse_rates(key, text, field, error);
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
    case CSD_KEY_RATES:
        append_rates(out, key, field);
        break;
    case CSD_KEY_NAME:
        g_string_append(out, field);
        break;
    case CSD_KEY_CHOICE: {
        g_auto(GStrv) names = g_strsplit(key->unit, "|", 0);

        g_string_append(out, names[*(const unsigned *)field]);
        break;
    }
    }
    return g_string_free(out, false);
}
