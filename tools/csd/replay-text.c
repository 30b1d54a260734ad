/* SPDX-License-Identifier: MIT */
#include <stdarg.h>

#include "tools/csd/replay-report.h"

const char *const way_names[WAYS] = {"read", "write"};
const char *const column_titles[TABLE_COLUMNS] = {
    "requests", "IOPS", "MB/s", "mean", "median", "99%", "99.9%", "longest",
};

static const struct warning {
    const char *key, *one, *many;
} warnings[] = {
    {"skipped",
     "skipped %.0f torn line; several of fio's jobs wrote at once, so give "
     "each "
     "a log of its own",
     "skipped %.0f torn lines; several of fio's jobs wrote at once, so give "
     "each a log of its own"},
    {"unwritten_reads",
     "%.0f read was of unwritten blocks, which is fast and flatters the drive; "
     "--fill writes them first",
     "%.0f reads were of unwritten blocks, which is fast and flatters the "
     "drive; --fill writes them first"},
    {"untyped_requests", "skipped %.0f request of no known type",
     "skipped %.0f requests of no known type"},
    {"late_requests",
     "%.0f request is too far out of order, and went late; sort the lines by "
     "time",
     "%.0f requests are too far out of order, and went late; sort the lines by "
     "time"},
};

double number_at(const csd_report *report, const char *format, ...)
{
    char path[128];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(path, sizeof(path), format, arguments);
    va_end(arguments);
    return csd_report_number(report, path);
}

const char *flow_text(const csd_report *report, unsigned flow, const char *key)
{
    char path[64];

    snprintf(path, sizeof(path), "/flows/%u/%s", flow, key);
    return csd_report_text(report, path);
}

bool table_row(const csd_report *report, unsigned flow, unsigned way,
               struct quantity cells[TABLE_COLUMNS])
{
    static const char *const keys[TABLE_COLUMNS] = {
        "count",  "iops",   "bytes",   "mean_ns",
        "p50_ns", "p99_ns", "p999_ns", "max_ns",
    };
    double values[TABLE_COLUMNS];

    for (unsigned i = 0; i < TABLE_COLUMNS; i++) {
        values[i] =
            number_at(report, "/flows/%u/%s/%s", flow, way_names[way], keys[i]);
        cells[i] = in_seconds(values[i]);
    }
    if (!(values[0] > 0))
        return false;
    snprintf(cells[0].text, sizeof(cells->text), "%.0f", values[0]);
    snprintf(cells[1].text, sizeof(cells->text),
             values[1] < 100 ? "%.3g" : "%.0f", values[1]);
    snprintf(cells[2].text, sizeof(cells->text), "%.4g",
             values[2] / values[0] * values[1] / 1e6);
    return true;
}

void print_totals(FILE *file, const csd_report *report)
{
    double filled_bytes = csd_report_number(report, "/filled_bytes");

    fprintf(file, "%.0f commands in %.3f ms of drive time",
            csd_report_number(report, "/commands"),
            csd_report_number(report, "/drive_time_ns") / 1e6);
    if (filled_bytes > 0)
        fprintf(file, ", after a fill of %s", in_bytes(filled_bytes).text);
}

void print_manner(FILE *file, const csd_report *report, unsigned flow)
{
    double depth = number_at(report, "/flows/%u/depth", flow);
    double limit = number_at(report, "/flows/%u/depth_limit", flow);
    double volumes = number_at(report, "/flows/%u/volumes", flow);
    double empty = number_at(report, "/flows/%u/empty_requests", flow);

    fputs(flow_text(report, flow, "format"), file);
    if (volumes > 1)
        fprintf(file, ", %.0f volumes", volumes);
    if (depth > 0)
        fprintf(file, ", depth %.0f", depth);
    else
        fputs(", timed", file);
    if (limit > 0)
        fprintf(file, " up to depth %.0f", limit);
    if (empty > 0)
        fprintf(file, ", %.0f of no length left out", empty);
    if (number_at(report, "/flows/%u/write/count", flow) > 0)
        fprintf(file, "; write amplification %.2f",
                number_at(report, "/flows/%u/write_amplification", flow));
}

void find_warnings(const csd_report *report, unsigned flow,
                   void (*warn)(void *context, const char *trace,
                                const char *text),
                   void *context)
{
    for (size_t i = 0; i < sizeof(warnings) / sizeof(*warnings); i++) {
        double count = number_at(report, "/flows/%u/%s", flow, warnings[i].key);
        char text[160];

        if (!(count > 0))
            continue;
        snprintf(text, sizeof(text),
                 count > 1 ? warnings[i].many : warnings[i].one, count);
        warn(context, flow_text(report, flow, "trace"), text);
    }
}

static void print_table(const csd_report *report, unsigned flow)
{
    struct quantity cells[TABLE_COLUMNS];
    bool has_titles = false;

    for (unsigned way = 0; way < WAYS; way++) {
        if (!table_row(report, flow, way, cells))
            continue;
        for (unsigned i = 0; !has_titles && i < TABLE_COLUMNS; i++)
            printf("%s %8s%s", i ? "" : "       ", column_titles[i],
                   i + 1 == TABLE_COLUMNS ? "\n" : "");
        has_titles = true;
        printf("  %-5s", way_names[way]);
        for (unsigned i = 0; i < TABLE_COLUMNS; i++)
            printf(" %8s", cells[i].text);
        putchar('\n');
    }
}

void print_replay(const csd_report *report)
{
    const char *name;

    print_totals(stdout, report);
    putchar('\n');
    for (unsigned flow = 0; (name = flow_text(report, flow, "trace")); flow++) {
        putchar('\n');
        for (; *name; name++)
            putchar((unsigned char)*name < ' ' ? '?' : *name);
        fputs(": ", stdout);
        print_manner(stdout, report, flow);
        putchar('\n');
        print_table(report, flow);
    }
}
