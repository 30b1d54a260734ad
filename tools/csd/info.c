/* SPDX-License-Identifier: MIT */
/* csd info */
#include <math.h>
#include <stdio.h>

#include "include/csd/keys.h"
#include "tools/csd/cli.h"
#include "tools/csd/units.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* A line of the page: its label, and where the report has its value. */
struct row {
    const char *label;
    const char *path;
    CsdKeyKind kind;
    const char *unit;
    unsigned flags;
    const char *help;
};

#define ROW(label_, path_, kind_)                                              \
    {.label = (label_), .path = (path_), .kind = CSD_KEY_##kind_}
#define KEY(name, field, kind, unit, initial, min, max, flags, help)           \
    {name, "/config/" name, CSD_KEY_##kind, unit, flags, help},
#define DERIVED(name, unit, help)                                              \
    {name, "/config/" name, CSD_KEY_REAL, unit, 0, help}

static const struct row identity[] = {
    ROW("device", "/device", CHOICE),      ROW("model", "/model", CHOICE),
    ROW("serial", "/serial", CHOICE),      ROW("firmware", "/firmware", CHOICE),
    ROW("timed", "/config/timed", CHOICE),
};

static const struct row keys[] = {CSD_CONFIG_KEYS(KEY)};

static const struct row derived[] = {
    DERIVED("flash.blocks", "", "blocks in each plane"),
    DERIVED("image.format", "", "version of the image file"),
    DERIVED("area.cores_mm2", "mm2", "all compute cores, with vector units"),
    DERIVED("area.sram_mm2", "mm2", "their caches, scratchpads and buffers"),
    DERIVED("area.crossbar_mm2", "mm2", "the crossbar"),
    DERIVED("area.total_mm2", "mm2", "all three"),
};

static const struct row ftl[] = {
    ROW("effective overprovision", "/ftl/effective_overprovision", REAL),
    ROW("pages mapped", "/ftl/mapped_pages", COUNT),
    ROW("pages written by host", "/ftl/host_pages", COUNT),
    ROW("pages moved", "/ftl/moved_pages", COUNT),
    ROW("blocks collected", "/ftl/collected_blocks", COUNT),
    ROW("write amplification", "/ftl/write_amplification", REAL),
    ROW("pages recovered", "/ftl/replayed_pages", COUNT),
    ROW("bad blocks", "/ftl/bad_blocks", COUNT),
    ROW("spare blocks when new", "/ftl/spare_blocks", COUNT),
};

static const struct row life[] = {
    ROW("pages written by host", "/life/host_pages", COUNT),
    ROW("write amplification", "/life/write_amplification", REAL),
    ROW("blocks erased", "/life/erases", COUNT),
    ROW("most erases of a block", "/life/most_erases", COUNT),
    ROW("pages lost", "/life/lost_pages", COUNT),
    ROW("power cycles", "/life/power_cycles", COUNT),
    ROW("unsafe shutdowns", "/life/unsafe_shutdowns", COUNT),
};

static const struct row counters[] = {
    ROW("link bytes from host", "/counters/link_from_host_bytes", SIZE),
    ROW("link bytes to host", "/counters/link_to_host_bytes", SIZE),
    ROW("DRAM traffic", "/counters/dram_bytes", SIZE),
    ROW("page reads", "/counters/flash/page_reads", COUNT),
    ROW("page programs", "/counters/flash/page_programs", COUNT),
    ROW("block erases", "/counters/flash/block_erases", COUNT),
    ROW("late completions", "/counters/late_completions", COUNT),
};

/* Adds a line under a key that the drive has had to round. */
static void print_rounding(const csd_report *info, const struct row *row)
{
    char path[64];

    snprintf(path, sizeof(path), "/config/effective.%s", row->label);

    double asked = csd_report_number(info, row->path);
    double effective = csd_report_number(info, path);

    if (fabs(effective - asked) > 1e-6 * asked)
        printf("    %-21s %.7g%s%s\n", "effective", effective,
               *row->unit ? " " : "", row->unit);
}

/* Leaves out what the drive does not report. */
static void print_row(const csd_report *info, const struct row *row)
{
    const char *text = csd_report_text(info, row->path);
    double number = csd_report_number(info, row->path);
    const char *unit =
        row->unit && row->kind != CSD_KEY_CHOICE ? row->unit : "";
    const char *space = *unit ? " " : "";
    char value[128];

    if (text)
        snprintf(value, sizeof(value), "%s%s%s", text, space, unit);
    else if (isnan(number))
        return;
    else if (row->kind == CSD_KEY_SIZE)
        snprintf(value, sizeof(value), "%s", in_bytes(number).text);
    else
        snprintf(value, sizeof(value), "%.*g%s%s",
                 row->kind == CSD_KEY_COUNT ? 17 : 7, number, space, unit);

    printf("%c %-23s ", row->flags & CSD_KEY_LIVE ? '*' : ' ', row->label);
    if (row->help)
        printf("%-14s %s\n", value, row->help);
    else
        puts(value);
}

static void print_rows(const csd_report *info, const struct row *rows,
                       size_t count)
{
    for (size_t i = 0; i < count; i++)
        print_row(info, &rows[i]);
}

static void print_page(const csd_report *info)
{
    puts("Drive");
    print_rows(info, identity, LENGTH(identity));
    puts("\nConfiguration (csd set can change the keys marked *)");
    for (size_t i = 0; i < LENGTH(keys); i++) {
        print_row(info, &keys[i]);
        print_rounding(info, &keys[i]);
    }
    puts("\nDerived from it");
    print_rows(info, derived, LENGTH(derived));
    if (csd_report_number(info, "/config/image.format") == 1)
        puts("    It has no checksums. To get them, run csd image export, and "
             "then import.");
    puts("\nFTL");
    print_rows(info, ftl, LENGTH(ftl));
    puts("\nSince it was new");
    print_rows(info, life, LENGTH(life));
    puts("\nSince power-on");
    printf("  %-23s %s\n", "drive time",
           in_seconds(csd_report_number(info, "/counters/drive_time_ns")).text);
    print_rows(info, counters, LENGTH(counters));
    print_caveat(stdout, info);
}

int command_info(const struct call *call, csd_drive *drive)
{
    csd_report *info;
    int status = conclude(csd_info(drive, &info));

    if (status)
        return status;
    if (call->json)
        puts(csd_report_json(info));
    else
        print_page(info);
    csd_report_free(info);
    return 0;
}
