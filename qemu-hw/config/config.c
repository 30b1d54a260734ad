/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a configuration comes from: defaults, a file, settings, an image. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "qemu-hw/config/value.h"

#define MAX_FILE_BYTES (1 << 20)

#define KEY(name, field, kind, unit, initial, min, max, flags, help)  \
    { name, CSD_KEY_##kind, unit, initial, min, max, flags,           \
      offsetof(CsdConfig, field), offsetof(CsdConfig, given.field) },
static const CsdKey keys[] = { CSD_CONFIG_KEYS(KEY) };

#define FOR_EACH_KEY(key) \
    for (const CsdKey *key = keys; key < keys + G_N_ELEMENTS(keys); key++)

static bool *given(CsdConfig *config, const CsdKey *key)
{
    return G_STRUCT_MEMBER_P(config, key->given_offset);
}

void csd_config_init(CsdConfig *config)
{
    *config = (CsdConfig) { 0 };
    FOR_EACH_KEY(key) {
        if (!csd_value_parse(key, key->initial, config, NULL)) {
            g_error("the default of %s is out of its range", key->name);
        }
    }
}

static const CsdKey *find_key(const char *name, GError **error)
{
    FOR_EACH_KEY(key) {
        if (!g_ascii_strcasecmp(key->name, name)) {
            return key;
        }
    }
    g_set_error(error, CSD_CONFIG_ERROR, 0, "unknown configuration key '%s'",
                name);
    return NULL;
}

static bool set_key(CsdConfig *config, const CsdKey *key, char *value,
                    GError **error)
{
    *given(config, key) = true;
    return csd_value_parse(key, g_strstrip(value), config, error);
}

static bool set_pairs(CsdConfig *config, const char *text,
                      const char *separator, bool live, GError **error)
{
    g_auto(GStrv) pairs = g_strsplit(text, separator, 0);

    for (char **pair = pairs; *pair; pair++) {
        char *value = strchr(g_strstrip(*pair), '=');
        const CsdKey *key;

        if (!**pair) {
            continue;
        }
        if (!value) {
            g_set_error(error, CSD_CONFIG_ERROR, 0, "'%s' is not KEY=VALUE",
                        *pair);
            return false;
        }
        *value++ = '\0';
        key = find_key(g_strchomp(*pair), error);
        if (key && live && !(key->flags & CSD_KEY_LIVE)) {
            g_set_error(error, CSD_CONFIG_ERROR, 0,
                        "%s cannot be changed on a running drive", key->name);
            return false;
        }
        if (!key || !set_key(config, key, value, error)) {
            return false;
        }
    }
    return true;
}

bool csd_config_set(CsdConfig *config, const char *settings, GError **error)
{
    return set_pairs(config, settings, ";", false, error);
}

bool csd_config_set_live(CsdConfig *config, const char *settings,
                         GError **error)
{
    CsdConfig changed = *config;

    if (!set_pairs(&changed, settings, ";", true, error) ||
        !csd_config_check(&changed, error)) {
        return false;
    }
    *config = changed;
    return true;
}

/* Returns the file as UTF-8 with no byte-order mark. */
static char *read_text(const char *path, GError **error)
{
    g_autofree char *data = g_malloc0(MAX_FILE_BYTES + 1);
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(data, 1, MAX_FILE_BYTES + 1, file) : 0;
    int failure = !file || ferror(file) ? errno : 0;

    if (file) {
        fclose(file);
    }
    if (failure || size > MAX_FILE_BYTES) {
        g_set_error_literal(error, CSD_CONFIG_ERROR, 0,
                            failure ? g_strerror(failure) : "over 1 MiB");
        return NULL;
    }
    if (g_str_has_prefix(data, "\xff\xfe") ||
        g_str_has_prefix(data, "\xfe\xff")) {
        return g_convert(data, size, "UTF-8", "UTF-16", NULL, NULL, error);
    }
    if (strlen(data) != size) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "not text, or UTF-16 with no byte-order mark");
        return NULL;
    }
    return g_utf8_make_valid(
        g_str_has_prefix(data, "\xef\xbb\xbf") ? data + 3 : data, -1);
}

/* Keys in a group other than [drive] have its name for their prefix. */
static bool load_group(CsdConfig *config, GKeyFile *file, const char *group,
                       GError **error)
{
    g_auto(GStrv) names = g_key_file_get_keys(file, group, NULL, NULL);

    for (char **name = names; *name; name++) {
        g_autofree char *value = g_key_file_get_value(file, group, *name, NULL);
        g_autofree char *full_name = g_ascii_strcasecmp(group, "drive")
                                         ? g_strjoin(".", group, *name, NULL)
                                         : g_strdup(*name);
        const CsdKey *key = find_key(full_name, error);

        if (key && *given(config, key)) {
            g_set_error(error, CSD_CONFIG_ERROR, 0, "%s is given twice",
                        key->name);
            return false;
        }
        value[strcspn(value, "#")] = '\0';
        if (!key || !set_key(config, key, value, error)) {
            return false;
        }
    }
    return true;
}

static bool load_text(CsdConfig *config, char *text, GError **error)
{
    g_autofree char *grouped =
        g_strconcat("[drive]\n", g_strdelimit(text, "\r", '\n'), NULL);
    g_autoptr(GKeyFile) file = g_key_file_new();
    g_auto(GStrv) groups = NULL;

    if (!g_key_file_load_from_data(file, grouped, -1,
                                   G_KEY_FILE_KEEP_TRANSLATIONS, error)) {
        return false;
    }
    groups = g_key_file_get_groups(file, NULL);
    for (char **group = groups; *group; group++) {
        if (!load_group(config, file, *group, error)) {
            return false;
        }
    }
    return true;
}

bool csd_config_load(CsdConfig *config, const char *path, GError **error)
{
    g_autoptr(GError) cause = NULL;
    g_autofree char *text = read_text(path, &cause);

    if (!text || !load_text(config, text, &cause)) {
        g_assert(cause);
        g_set_error(error, CSD_CONFIG_ERROR, 0, "%s: %s", path, cause->message);
        return false;
    }
    return true;
}

void csd_config_format(const CsdConfig *config, unsigned flags, GString *out)
{
    FOR_EACH_KEY(key) {
        if ((key->flags & flags) == flags) {
            g_autofree char *value = csd_value_format(key, config);

            g_string_append_printf(out, "%s=%s\n", key->name, value);
        }
    }
}

char *csd_config_differences(const CsdConfig *from, const CsdConfig *to)
{
    GString *out = g_string_new("");

    FOR_EACH_KEY(key) {
        g_autofree char *before = csd_value_format(key, from);
        g_autofree char *after = csd_value_format(key, to);

        if (strcmp(before, after)) {
            g_string_append_printf(out, "%s%s=%s", out->len ? " " : "",
                                   key->name, after);
        }
    }
    return g_string_free(out, false);
}

bool csd_config_adopt(CsdConfig *config, const char *lines, GError **error)
{
    CsdConfig adopted = *config;

    /* A key that is newer than the image had its default when that was made. */
    FOR_EACH_KEY(key) {
        if (key->flags & CSD_KEY_GEOMETRY) {
            csd_value_parse(key, key->initial, &adopted, NULL);
        }
    }
    if (!set_pairs(&adopted, lines, "\n", false, error)) {
        return false;
    }
    FOR_EACH_KEY(key) {
        g_autofree char *asked = csd_value_format(key, config);
        g_autofree char *found = csd_value_format(key, &adopted);

        if (!(key->flags & CSD_KEY_GEOMETRY) && strcmp(asked, found)) {
            g_set_error(error, CSD_CONFIG_ERROR, 0,
                        "its header sets %s, which is not part of an image",
                        key->name);
            return false;
        }
        if (*given(config, key) && strcmp(asked, found)) {
            g_set_error(error, CSD_CONFIG_ERROR, 0,
                        "it was made with %s=%s, not %s", key->name, found,
                        asked);
            return false;
        }
    }
    *config = adopted;
    return true;
}
