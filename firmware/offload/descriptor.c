/* SPDX-License-Identifier: MIT */
/* Checking an scomp descriptor, which is whatever the host chose to send. */
#include <inttypes.h>
#include <string.h>

#include "firmware/nvme/namespace.h"
#include "firmware/offload/job.h"

/* No sum of offsets overflows below this. */
#define MAX_INPUT_BYTES (1ull << 60)

static bool invalid(struct job *job, const char *what)
{
    job_fail(job, CSD_JOB_INVALID, "malformed descriptor: %s", what);
    return false;
}

static bool check_header(struct job *job)
{
    const struct csd_scomp_header *header = &job->memory->header;

    if (header->version != CSD_SCOMP_VERSION)
        return invalid(job, "unknown version");
    if (!memchr(header->kernel, 0, sizeof(header->kernel)))
        return invalid(job, "the kernel's name has no end");
    if (header->param_bytes > sizeof(header->params) ||
        (header->param_bytes && header->params[header->param_bytes - 1]))
        return invalid(job, "the parameters have no end");
    if (header->input_count > CSD_SCOMP_STREAMS)
        return invalid(job, "too many inputs");
    return true;
}

static bool check_extents(struct job *job, const struct input *input,
                          uint64_t namespace_sectors)
{
    uint64_t covered = 0;

    for (const struct csd_scomp_extent *extent = input->extents;
         extent < input->extents_end; extent++) {
        if (extent->lba > namespace_sectors ||
            extent->sectors > namespace_sectors - extent->lba)
            return invalid(job, "an extent lies outside the namespace");
        if (!extent->sectors || extent->offset_sectors < covered ||
            extent->offset_sectors > MAX_INPUT_BYTES / CSD_SECTOR_BYTES)
            return invalid(job, "an extent is empty or out of order");
        covered = extent->offset_sectors + extent->sectors;
    }
    return true;
}

static bool parse_inputs(struct job *job)
{
    const struct csd_scomp_header *header = &job->memory->header;
    const struct csd_scomp_extent *next = job->memory->extents;
    uint64_t size_bytes = sizeof(*header), namespace_sectors;

    for (uint32_t i = 0; i < header->input_count; i++)
        size_bytes += (uint64_t)header->inputs[i].extent_count * sizeof(*next);
    if (size_bytes != job->descriptor_bytes)
        return invalid(job, "its size does not match its extents");

    namespace_find(job->nsid, &job->first_lpn, &namespace_sectors);
    job->input_count = header->input_count;
    for (uint32_t i = 0; i < job->input_count; i++) {
        struct input *input = &job->inputs[i];

        input->size_bytes = header->inputs[i].size_bytes;
        input->extents = next;
        input->extents_end = next += header->inputs[i].extent_count;
        if (input->size_bytes > MAX_INPUT_BYTES)
            return invalid(job, "an input is too long");
        if (!check_extents(job, input, namespace_sectors))
            return false;
        job->size_bytes = MAX(job->size_bytes, input->size_bytes);
        job->memory->report.input_bytes += input->size_bytes;
    }
    return true;
}

static bool choose_kernel(struct job *job)
{
    const struct csd_scomp_header *header = &job->memory->header;
    const struct csd_scomp_kernel *about;

    job->image = kernel_find(header->kernel);
    if (!job->image) {
        job_fail(job, CSD_JOB_USAGE, "unknown kernel '%s'", header->kernel);
        return false;
    }
    job->kernel = kernel_header(job->image);
    about = &job->kernel->about;
    if (job->input_count < about->min_inputs ||
        job->input_count > about->max_inputs) {
        job_fail(job, CSD_JOB_USAGE, "%s takes %u to %u inputs, not %" PRIu32,
                 about->name, about->min_inputs, about->max_inputs,
                 job->input_count);
        return false;
    }
    if (header->cores > drive.core_count) {
        job_fail(job, CSD_JOB_USAGE,
                 "%" PRIu32 " cores were asked for, and the drive has %" PRIu32,
                 header->cores, drive.core_count);
        return false;
    }
    job->core_count = header->cores ? header->cores : drive.core_count;
    if (job->kernel->split == CSD_SPLIT_NONE)
        job->core_count = 1;
    return true;
}

bool descriptor_parse(struct job *job)
{
    return check_header(job) && parse_inputs(job) && choose_kernel(job);
}
