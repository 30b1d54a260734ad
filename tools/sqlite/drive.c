/* SPDX-License-Identifier: MIT */
#include "tools/sqlite/drive.h"

#include <stdlib.h>
#include <string.h>

#include "tools/sqlite/connection.h"

struct scan {
    struct drive *drive;
    record_fn *found;
    void *context;
    char **error;
    int status;
    struct reader reader;
};

static int drive_open(struct drive *drive, char **error)
{
    if (!drive->handle && csd_open(drive->options, &drive->handle))
        return FAIL(error, "%s", csd_error_message());
    return SQLITE_OK;
}

static csd_status add_select(csd_job *job, const struct definition *definition,
                             uint64_t columns)
{
    char list[MAX_LISTED_COLUMNS * sizeof(",c256")] = "", *end = list;

    if (columns >> 63 && definition->column_count > MAX_LISTED_COLUMNS)
        return csd_job_add_param(job, "select", "*");
    for (unsigned i = 0; i < definition->column_count; i++) {
        if (columns & column_bit(i))
            end +=
                strlen(sqlite3_snprintf(sizeof(",c256"), end, ",c%u", i + 1));
    }
    return csd_job_add_param(job, "select", list + 1);
}

static bool describe(csd_job *job, const struct definition *definition,
                     const struct query *query)
{
    const char delimiter[] = {definition->delimiter, '\0'};
    const char *value = query->values;

    for (unsigned i = 1; i <= query->value_count; i++) {
        char name[8];

        if (csd_job_add_param(
                job, sqlite3_snprintf(sizeof(name), name, "v%u", i), value))
            return false;
        value += strlen(value) + 1;
    }
    return !(
        csd_job_add_param(job, "import", "1") ||
        csd_job_add_param(job, "delimiter", delimiter) ||
        csd_job_add_param(job, "header", definition->has_header ? "1" : "0") ||
        (!definition->uses_vectors &&
         csd_job_add_param(job, "isa", "scalar")) ||
        csd_job_add_param(job, "where", query->where) ||
        add_select(job, definition, query->columns) ||
        csd_job_add_file(job, definition->path));
}

/* The offset comes first, in hexadecimal. */
static int take_record(const struct scan *scan)
{
    const struct reader *reader = &scan->reader;
    const char *cells[MAX_COLUMNS];

    if (reader->problem)
        return FAIL(scan->error, "a record from the drive %s", reader->problem);
    for (unsigned i = 1; i < reader->fields; i++)
        cells[i - 1] = reader_field(reader, i);
    return scan->found(scan->context, strtoll(reader->text, NULL, 16), cells,
                       reader->fields - 1, scan->error);
}

static int take_output(void *context, unsigned stream, const void *data,
                       size_t size_bytes)
{
    struct scan *scan = context;
    const char *bytes = data;

    (void)stream;
    for (size_t i = 0; i < size_bytes && !scan->status; i++) {
        if (!reader_take(&scan->reader, bytes[i]))
            continue;
        scan->drive->rows++;
        scan->status = take_record(scan);
    }
    return scan->status;
}

static int check_interrupt(void *context, csd_phase phase, double done)
{
    struct scan *scan = context;

    (void)phase;
    (void)done;
    if (!scan->status && is_interrupted(scan->drive->db))
        scan->status = SQLITE_INTERRUPT;
    return scan->status;
}

int drive_scan(struct drive *drive, const struct definition *definition,
               const struct query *query, record_fn *found, void *context,
               char **error)
{
    struct scan scan = {drive,
                        found,
                        context,
                        error,
                        drive_open(drive, error),
                        {.delimiter = ','}};
    csd_report *stats = NULL;
    csd_job *job = NULL;

    if (scan.status)
        return scan.status;
    if (!csd_job_new(drive->handle, "sql", &job) &&
        describe(job, definition, query)) {
        csd_job_set_progress(job, check_interrupt, &scan);
        csd_job_run(job, take_output, &scan, &stats);
    }
    if (stats) {
        drive->scans++;
        drive->link_bytes += (long long)csd_report_number(stats, "/link_bytes");
        drive->time_ns += (long long)csd_report_number(stats, "/drive_time_ns");
    } else if (!scan.status) {
        scan.status = FAIL(error, "%s", csd_error_message());
    }
    csd_report_free(stats);
    csd_job_free(job);
    free(scan.reader.text);
    return scan.status;
}
