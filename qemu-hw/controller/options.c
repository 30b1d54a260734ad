/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The machine's properties, and the configuration and files that they name. */
#include "qemu/osdep.h"
#include "qapi/error.h"
#include "qapi/visitor.h"
#include "qemu/log.h"
#include "qemu-hw/config/rounding.h"
#include "qemu-hw/controller/controller.h"

static void set_string(Object *obj, Visitor *v, const char *name, void *offset,
                       Error **errp)
{
    char **field = G_STRUCT_MEMBER_P(obj, GPOINTER_TO_SIZE(offset));

    g_clear_pointer(field, g_free);
    visit_type_str(v, name, field, errp);
}

static void set_bool(Object *obj, Visitor *v, const char *name, void *offset,
                     Error **errp)
{
    visit_type_bool(v, name, G_STRUCT_MEMBER_P(obj, GPOINTER_TO_SIZE(offset)),
                    errp);
}

void csd_options_add_properties(ObjectClass *klass)
{
    static const struct {
        const char *name;
        ObjectPropertyAccessor *set;
        size_t offset;
        const char *help;
    } properties[] = {
        { "image", set_string, offsetof(CsdController, image_path),
          "File that keeps the flash" },
        { "drive", set_string, offsetof(CsdController, drive),
          "Preset or configuration file" },
        { "set", set_string, offsetof(CsdController, settings),
          "KEY=VALUE pairs joined by ';'" },
        { "trace", set_string,
          offsetof(CsdController, files[CSD_FILE_TRACE].path),
          "File to write a timeline to" },
        { "gdb", set_string, offsetof(CsdController, gdb_port),
          "Local port on which to wait for gdb" },
        { "record", set_string,
          offsetof(CsdController, files[CSD_FILE_RECORD].path),
          "File to write the host's commands to" },
        { "profile", set_string,
          offsetof(CsdController, files[CSD_FILE_PROFILE].path),
          "File to write folded stacks to" },
        { "link", set_bool, offsetof(CsdController, linked),
          "The link's descriptors are open" },
        { "lockstep", set_bool, offsetof(CsdController, lockstep),
          "Run only while the host side waits" },
        { "timed", set_bool, offsetof(CsdController, timed),
          "The guest shares the drive's clock" },
        { "quiet", set_bool, offsetof(CsdController, quiet),
          "Do not warn of keys that rounding misses" },
    };

    for (unsigned i = 0; i < ARRAY_SIZE(properties); i++) {
        object_class_property_add(
            klass, properties[i].name,
            properties[i].set == set_bool ? "bool" : "string", NULL,
            properties[i].set, NULL, GSIZE_TO_POINTER(properties[i].offset));
        object_class_property_set_description(klass, properties[i].name,
                                              properties[i].help);
    }
}

/* This program is PREFIX/libexec/csd/NAME. */
char *csd_options_shared_file(const char *name)
{
    g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *path = g_build_filename(program ? program : ".",
                                             "../../../share/csd", name, NULL);

    return g_canonicalize_filename(path, NULL);
}

char *csd_options_firmware(CsdController *s)
{
    const char *given = MACHINE(s)->firmware;

    return given ? g_strdup(given) : csd_options_shared_file("firmware.elf");
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static char *list_presets(void)
{
    g_autofree char *path = csd_options_shared_file("presets");
    g_autoptr(GDir) dir = g_dir_open(path, 0, NULL);
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    const char *file;

    while (dir && (file = g_dir_read_name(dir))) {
        g_ptr_array_add(names, g_strndup(file, strcspn(file, ".")));
    }
    g_ptr_array_sort(names, compare_names);
    g_ptr_array_add(names, NULL);
    return g_strjoinv(", ", (char **)names->pdata);
}

/* What is in the user's own file goes into @chosen too; a preset's does not. */
static bool load_drive(CsdConfig *config, CsdConfig *chosen, const char *drive,
                       GError **error)
{
    g_autofree char *name = g_strdup_printf("presets/%s.conf", drive);
    g_autofree char *preset = csd_options_shared_file(name);
    bool is_path = strchr(drive, '/');

    if (!is_path && !access(preset, F_OK)) {
        return csd_config_load(config, preset, error);
    }
    if (!is_path && access(drive, F_OK)) {
        g_autofree char *presets = list_presets();

        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "drive '%s' is neither a file nor a preset (%s)", drive,
                    presets);
        return false;
    }
    if (!csd_config_load(config, drive, error)) {
        return false;
    }
    *chosen = *config;
    return true;
}

/* QEMU's -d, for those who do not write this machine's command line. */
static void enable_log(CsdController *s)
{
    const char *items = g_getenv("CSD_LOG");
    Error *err = NULL;

    if (items && !qemu_set_log_filename_flags(g_getenv("CSD_LOG_FILE"),
                                              qemu_str_to_log_mask(items),
                                              &err)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL, "CSD_LOG_FILE: %s",
                          error_get_pretty(err));
    }
}

/* A timed guest's clock is the drive's, so neither can follow the host's. */
static bool check_pace(const CsdController *s, const CsdConfig *config,
                       GError **error)
{
    if (s->timed && config->pace) {
        g_set_error(error, CSD_CONFIG_ERROR, 0,
                    "pace cannot be used with timed: a timed guest already "
                    "runs on the drive's clock");
        return false;
    }
    return true;
}

/* Of the keys that @chosen was given, and those in @settings, if any. */
static void warn_of_misses(const CsdController *s, CsdConfig chosen,
                           const char *settings)
{
    CsdConfig effective =
        csd_config_effective(&s->config, s->factory_bad_share);
    g_auto(GStrv) misses = NULL;

    csd_config_set(&chosen, settings ?: "", NULL);
    misses = csd_config_misses(&s->config, &effective, &chosen);
    for (char **miss = misses; !s->quiet && *miss; miss++) {
        fprintf(stderr, "csd: warning: %s\n", *miss);
    }
}

bool csd_options_change(CsdController *s, const char *settings, GError **error)
{
    CsdConfig changed = s->config;

    if (!csd_config_set_live(&changed, settings, error) ||
        !check_pace(s, &changed, error)) {
        return false;
    }
    s->config = changed;
    warn_of_misses(s, (CsdConfig) { 0 }, settings);
    return true;
}

void csd_options_apply(CsdController *s)
{
    CsdConfig *config = &s->config, chosen = { 0 };
    GError *error = NULL;

    enable_log(s);
    /* A file that may not grow gives an error, like a full disk. */
    signal(SIGXFSZ, SIG_IGN);

    csd_config_init(config);
    if ((s->drive && !load_drive(config, &chosen, s->drive, &error)) ||
        (s->settings && !csd_config_set(config, s->settings, &error)) ||
        !check_pace(s, config, &error) ||
        !csd_image_open(&s->image, s->image_path, config, &error) ||
        !csd_capacitors_init(s, &error) || !csd_files_open(s, &error)) {
        csd_lifeline_exit(s, error->domain == CSD_CONFIG_ERROR
                                 ? CSD_LINK_NOTICE_USAGE
                                 : CSD_LINK_NOTICE_FATAL,
                          "%s", error->message);
    }
    csd_sync_init(s);
    s->factory_bad_share = csd_fault_factory_share(s);
    warn_of_misses(s, chosen, s->settings);
    if (s->files[CSD_FILE_TRACE].stream) {
        csd_timeline_start(&s->timeline, s->files[CSD_FILE_TRACE].stream,
                           config);
    }
    csd_monitor_sync_trace(s);
}
