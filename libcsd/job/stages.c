/* SPDX-License-Identifier: MIT */
/* A job's tree of kernels, and the options that tell the drive of it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "libcsd/error.h"
#include "libcsd/job/run.h"

void options_add(struct option_list *list, uint32_t type, const void *payload,
                 size_t size_bytes)
{
    struct csd_scomp_option option = {type, size_bytes};
    size_t more = sizeof(option) + roundup(size_bytes, 8);
    uint8_t *bytes = realloc(list->bytes, list->size_bytes + more);

    if (!bytes) {
        list->is_short = true;
        return;
    }

    uint8_t *place = memset(bytes + list->size_bytes, 0, more);

    memcpy(place, &option, sizeof(option));
    if (size_bytes)
        memcpy(place + sizeof(option), payload, size_bytes);
    list->bytes = bytes;
    list->size_bytes += more;
}

static void add_later_stage(struct option_list *list, const struct stage *stage)
{
    struct {
        struct csd_scomp_stage head;
        char params[CSD_SCOMP_PARAM_BYTES];
    } payload = {
        .head.parent = stage->parent,
        .head.parent_output = stage->parent_output,
    };

    snprintf(payload.head.kernel, sizeof(payload.head.kernel), "%s",
             stage->kernel.name);
    memcpy(payload.params, stage->params, stage->param_bytes);
    options_add(list, CSD_OPTION_STAGE, &payload,
                sizeof(payload.head) + stage->param_bytes);
}

void options_add_stages(struct option_list *list, const csd_job *job)
{
    for (unsigned i = 0; i < job->stage_count; i++) {
        const struct stage *stage = job->stages[i];

        if (i)
            add_later_stage(list, stage);
        if (stage->image)
            options_add(list, CSD_OPTION_IMAGE, stage->image,
                        stage->image_bytes);
    }
}

static bool is_path(const char *kernel)
{
    const char *suffix = strrchr(kernel, '.');

    return strchr(kernel, '/') || (suffix && strcmp(suffix, ".elf") == 0);
}

static csd_status find_built_in(const csd_drive *drive, const char *name,
                                struct stage *stage)
{
    const csd_kernel *kernel;

    for (size_t i = 0; (kernel = csd_kernel_at(drive, i)); i++) {
        if (strcmp(kernel->name, name) == 0) {
            stage->kernel = *kernel;
            return CSD_OK;
        }
    }
    return fail(CSD_ERROR_USAGE,
                "unknown kernel '%s'; 'csd kernels' lists them", name);
}

/* Reads one byte too many of a large file, for the drive to refuse. */
static csd_status read_image(const char *path, struct stage *stage)
{
    const size_t room = CSD_SCOMP_MAX_IMAGE + 1;
    FILE *file = fopen(path, "re");
    csd_status status = CSD_OK;

    if (!file)
        return fail(CSD_ERROR_USAGE, "%s: %m", path);
    stage->image = malloc(room);
    if (stage->image)
        stage->image_bytes = fread(stage->image, 1, room, file);
    if (!stage->image || ferror(file))
        status = fail(CSD_ERROR_USAGE, "%s: %m", path);
    fclose(file);
    return status;
}

/* Has the drive check an ELF, and say what is in it. */
static csd_status describe(csd_drive *drive, const char *path,
                           struct stage *stage)
{
    const csd_job alone = {.drive = drive, .stages = {stage}, .stage_count = 1};
    struct csd_scomp_report report;

    stage->kernel.name = "";

    csd_status status = run_describe(&alone, &report);

    if (status)
        return status;
    if (report.outcome) {
        /* The drive puts the name, which is empty, before its reason. */
        const char *reason = report.message + strspn(report.message, ": ");

        return fail(report.outcome == CSD_JOB_USAGE ? CSD_ERROR_USAGE
                                                    : CSD_ERROR_DRIVE,
                    "%s: %s", path, reason);
    }
    stage->about = report.stages[0];
    stage->kernel = kernel_from_wire(&stage->about);
    return CSD_OK;
}

void stage_free(struct stage *stage)
{
    free(stage->image);
    free(stage);
}

csd_status stage_append(csd_job *job, const char *kernel, unsigned parent,
                        unsigned parent_output)
{
    struct stage *stage = calloc(1, sizeof(*stage));
    csd_status status;

    if (!stage)
        return fail_no_memory();
    stage->parent = parent;
    stage->parent_output = parent_output;
    if (!is_path(kernel))
        status = find_built_in(job->drive, kernel, stage);
    else if (!(status = read_image(kernel, stage)))
        status = describe(job->drive, kernel, stage);
    if (status)
        stage_free(stage);
    else
        job->stages[job->stage_count++] = stage;
    return status;
}

csd_status csd_job_add_stage(csd_job *job, const char *kernel, unsigned parent,
                             unsigned parent_output)
{
    const csd_kernel *source = csd_job_stage(job, parent);

    if (job->stage_count == CSD_SCOMP_MAX_STAGES)
        return fail(CSD_ERROR_USAGE, "a job has at most %d stages",
                    CSD_SCOMP_MAX_STAGES);
    if (!source)
        return fail(CSD_ERROR_USAGE, "there is no stage %u before %s", parent,
                    kernel);
    if (parent_output >= source->outputs)
        return fail(CSD_ERROR_USAGE, "%s has no output %u for %s to read",
                    source->name, parent_output, kernel);
    for (unsigned i = 1; i < job->stage_count; i++) {
        const struct stage *other = job->stages[i];

        if (other->parent == parent && other->parent_output == parent_output)
            return fail(CSD_ERROR_USAGE, "output %u of %s already goes to %s",
                        parent_output, source->name, other->kernel.name);
    }
    return stage_append(job, kernel, parent, parent_output);
}

const csd_kernel *csd_job_stage(const csd_job *job, unsigned stage)
{
    return stage < job->stage_count ? &job->stages[stage]->kernel : NULL;
}

const csd_kernel *csd_job_kernel(const csd_job *job)
{
    return &job->stages[0]->kernel;
}

unsigned csd_job_output_count(const csd_job *job)
{
    unsigned count = 0;

    for (unsigned i = 0; i < job->stage_count; i++)
        count += job->stages[i]->kernel.outputs;
    return count - (job->stage_count - 1);
}

csd_status csd_job_add_param(csd_job *job, const char *name, const char *value)
{
    struct stage *stage = job->stages[job->stage_count - 1];
    size_t room = sizeof(stage->params) - stage->param_bytes;
    size_t size = strlen(name) + strlen(value) + sizeof("=");

    if (!*name || strchr(name, '='))
        return fail(CSD_ERROR_USAGE, "'%s' cannot name a parameter", name);
    if (size > room)
        return fail(CSD_ERROR_USAGE,
                    "parameter '%s' is too long: all must fit in %zu bytes",
                    name, sizeof(stage->params));
    snprintf(stage->params + stage->param_bytes, room, "%s=%s", name, value);
    stage->param_bytes += size;
    return CSD_OK;
}
