/* SPDX-License-Identifier: MIT */
/* Makes an instance of an FTL, and passes each call on to its operations. */
#include "firmware/ftl/ftl.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* What the optional operations do */

static void fetch_ended(struct nand_op *op, enum nand_result result,
                        const struct nand_spare *spare)
{
    struct ftl_fetch *fetch = op->context;

    (void)result, (void)spare;
    fetch->done(fetch);
}

static void fetch_nothing(struct ftl *ftl, struct ftl_fetch *fetch)
{
    (void)ftl;
    nand_defer(nand_prepare(&fetch->op, fetch_ended, fetch));
}

static uint32_t skip_nothing(struct ftl *ftl, uint32_t lpn, uint32_t end_lpn)
{
    (void)ftl;
    return lpn < end_lpn ? lpn : end_lpn;
}

static void task_ended(struct nand_op *op, enum nand_result result,
                       const struct nand_spare *spare)
{
    struct ftl_task *task = op->context;

    (void)result, (void)spare;
    task->done(task, FTL_OK);
}

static void do_nothing(struct ftl *ftl, struct ftl_task *task)
{
    (void)ftl;
    nand_defer(nand_prepare(&task->op, task_ended, task));
}

/* Starting */

bool ftl_refuse(struct ftl *ftl, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(ftl->refusal, sizeof(ftl->refusal), format, arguments);
    va_end(arguments);
    return false;
}

void ftl_setting(const struct ftl *ftl, const char *key, const char *fallback,
                 char value[FTL_NAME_BYTES])
{
    const char *line = ftl->config.settings;
    size_t length = strlen(key);

    while (line && (strncmp(line, key, length) || line[length] != '=')) {
        line = strchr(line, '\n');
        line = line ? line + 1 : NULL;
    }
    line = line ? line + length + 1 : fallback;
    snprintf(value, FTL_NAME_BYTES, "%.*s", (int)strcspn(line, "\n"), line);
}

static const struct ftl_ops *find_type(struct ftl *ftl,
                                       const struct ftl_ops *const *table)
{
    char name[FTL_NAME_BYTES];

    ftl_setting(ftl, "ftl.type", "default", name);
    ftl_refuse(ftl, "ftl.type: there is no '%s'; this firmware has", name);
    for (; *table; table++) {
        size_t used = strlen(ftl->refusal);

        if (!strcmp(name, "default") || !strcmp(name, (*table)->name))
            return *table;
        snprintf(ftl->refusal + used, sizeof(ftl->refusal) - used, " %s%s",
                 (*table)->name, table[1] ? "," : "");
    }
    return NULL;
}

bool ftl_create(struct ftl *ftl, const struct ftl_ops *const *table,
                const struct ftl_config *config)
{
    const struct ftl_ops *type;
    struct ftl_ops *ops = &ftl->ops;

    ftl->config = *config;
    type = find_type(ftl, table);
    if (!type)
        return false;
    if (type->context_bytes > FTL_CONTEXT_BYTES)
        return ftl_refuse(ftl, "the context of the FTL '%s' is over %zu bytes",
                          type->name, FTL_CONTEXT_BYTES);
    if (!type->memory_bytes || !type->mount || !type->lookup || !type->read ||
        !type->write || !type->trim)
        return ftl_refuse(ftl, "the FTL '%s' lacks a required operation",
                          type->name);
    if (config->nand.page_units > 1 && !type->knows_units)
        return ftl_refuse(ftl, "flash.unit: the FTL '%s' needs whole pages",
                          type->name);

    *ops = *type;
    ops->fetch = ops->fetch ?: fetch_nothing;
    ops->skip_unmapped = ops->skip_unmapped ?: skip_nothing;
    ops->clear = ops->clear ?: ops->write;
    ops->stop = ops->stop ?: do_nothing;
    ops->save = ops->save ?: do_nothing;
    ops->write_through = ops->write_through ?: ops->write;
    ops->flush = ops->flush ?: do_nothing;
    return !ops->configure || ops->configure(ftl);
}

uint64_t ftl_memory_bytes(struct ftl *ftl)
{
    return ftl->ops.memory_bytes(ftl);
}

void ftl_mount(struct ftl *ftl, void *memory,
               void (*mounted)(struct ftl *ftl, const char *failure))
{
    ftl->mounted = mounted;
    ftl->ops.mount(ftl, memory);
}

/* Calls */

const struct ftl_stats *ftl_count(struct ftl *ftl)
{
    if (ftl->ops.count)
        ftl->ops.count(ftl);
    return &ftl->stats;
}

void ftl_fetch(struct ftl *ftl, struct ftl_fetch *fetch)
{
    fetch->ftl = ftl;
    ftl->ops.fetch(ftl, fetch);
}

uint32_t ftl_skip_unmapped(struct ftl *ftl, uint32_t lpn, uint32_t end_lpn)
{
    return ftl->ops.skip_unmapped(ftl, lpn, end_lpn);
}

void ftl_read(struct ftl *ftl, struct ftl_request *request)
{
    request->ftl = ftl;
    ftl->ops.read(ftl, request);
}

void ftl_write(struct ftl *ftl, struct ftl_request *request)
{
    request->ftl = ftl;
    ftl->ops.write(ftl, request);
}

void ftl_write_through(struct ftl *ftl, struct ftl_request *request)
{
    request->ftl = ftl;
    ftl->ops.write_through(ftl, request);
}

void ftl_clear(struct ftl *ftl, struct ftl_request *request)
{
    request->ftl = ftl;
    ftl->ops.clear(ftl, request);
}

void ftl_flush(struct ftl *ftl, struct ftl_task *task)
{
    task->ftl = ftl;
    ftl->ops.flush(ftl, task);
}

void ftl_trim(struct ftl *ftl, struct ftl_task *task, uint32_t first_lpn,
              uint32_t pages)
{
    task->ftl = ftl;
    ftl->ops.trim(ftl, task, first_lpn, pages);
}

void ftl_stop(struct ftl *ftl, struct ftl_task *task)
{
    task->ftl = ftl;
    ftl->ops.stop(ftl, task);
}

void ftl_save(struct ftl *ftl, struct ftl_task *task)
{
    task->ftl = ftl;
    ftl->ops.save(ftl, task);
}
