/* SPDX-License-Identifier: MIT */
/*
 * Predicting an offload from samples of its input.
 *
 * An offload is a pipeline whose slowest stage sets its rate (equation 1 of the
 * iSSD paper).  What each stage costs a byte is the difference between two
 * samples, in which the costs of starting and ending cancel.  It pays if it
 * ends before a host could even have read the input (equation 1 of the EISC
 * paper).
 */
#include <math.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "libcsd/error.h"
#include "libcsd/job/run.h"
#include "libcsd/report/counters.h"

#define FIRST_SAMPLE_BYTES (2 << 20)
/*
 * The samples double until two rates in a row agree, they are this large a
 * share of the input, or they take too long.
 */
#define AGREEMENT       0.02
#define AMPLE_SHARE     0.2
#define PATIENT_SECONDS 10

/* The costs of a sample: the busy time of each resource, and then these. */
enum {
    TIME = RESOURCES,
    CYCLES,
    LINK_BYTES,
    FLASH_BYTES,
    COSTS
};

struct sample {
    double bytes;
    double costs[COSTS]; /* times are in nanoseconds */
    unsigned cores;
    bool is_declared;
    csd_report *stats;
};

static csd_status size_input(const struct input *input, uint64_t *size_bytes)
{
    struct stat file;

    if (input->kind == INPUT_GATHERED || input->is_pushed ||
        (input->kind == INPUT_PATH ? stat(input->name, &file)
                                   : fstat(input->fd, &file)) < 0 ||
        !S_ISREG(file.st_mode))
        return fail(CSD_ERROR_USAGE, "%s: only a regular file can be sampled",
                    input->name);

    uint64_t start = MIN(input_start(input), (uint64_t)file.st_size);

    *size_bytes = MAX(*size_bytes, file.st_size - start);
    return CSD_OK;
}

/* Gives the size of the longest input, which is what a sample is part of. */
static csd_status check_job(const csd_job *job, uint64_t *size_bytes)
{
    const csd_kernel *kernel = csd_job_kernel(job);
    csd_status status = CSD_OK;

    if (job->host_share > 0 || job->reduce == CSD_REDUCE_ON_HOST)
        return fail(CSD_ERROR_USAGE, "advice is for the drive working alone");
    if (kernel->max_inputs == 1 && job->input_count > 1)
        return fail(CSD_ERROR_USAGE, "advice on %s is for one file at a time",
                    kernel->name);
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (job->files[i].name)
            return fail(CSD_ERROR_USAGE, "%s: advice writes no output",
                        job->files[i].name);
    }
    *size_bytes = 0;
    for (size_t i = 0; !status && i < job->input_count; i++)
        status = size_input(&job->inputs[i], size_bytes);
    return status;
}

static void read_costs(struct sample *sample, const struct totals *totals)
{
    double *costs = sample->costs;
    char path[32];

    costs[TIME] = csd_report_number(sample->stats, "/drive_time_ns");
    costs[LINK_BYTES] = csd_report_number(sample->stats, "/link_bytes");
    for (unsigned i = 0; i < RESOURCES; i++) {
        snprintf(path, sizeof(path), "/utilisation/%s", resource_names[i]);
        costs[i] = costs[TIME] * csd_report_number(sample->stats, path);
    }
    for (unsigned i = 0; i < CSD_MAX_CHANNELS; i++)
        costs[FLASH_BYTES] += (double)totals->drive.counters.channels[i].bytes;
    costs[RESOURCE_COMPUTE] = 0;
    for (unsigned i = 0; i < CSD_MAX_CORES; i++) {
        const CsdCoreCounters *core = counters_of_core(&totals->drive, i);

        /* More cores would overlap their waits for memory, but no others. */
        costs[RESOURCE_COMPUTE] =
            MAX(costs[RESOURCE_COMPUTE],
                (double)(core->busy_ps + core->memory_stall_ps) / 1000);
        costs[CYCLES] +=
            (double)(core->cycles - core->stall_cycles[CSD_STALL_INPUT] -
                     core->stall_cycles[CSD_STALL_OUTPUT] -
                     core->stall_cycles[CSD_STALL_FIRMWARE]);
    }
    sample->is_declared = totals_are_declared(totals);
    sample->cores = __builtin_popcountll(totals->core_mask);
}

/* A kernel that cannot bear to be cut short is given all of its input. */
static csd_status take_sample(const csd_job *job, uint64_t bytes,
                              uint64_t size_bytes, struct sample *sample)
{
    struct run run = {.job = job,
                      .is_trial = true,
                      .sample_bytes = bytes < size_bytes ? bytes : 0};
    csd_status status;

    *sample = (struct sample){.bytes = (double)MIN(bytes, size_bytes)};
    status = run_job(&run, &sample->stats);
    if (status == CSD_ERROR_KERNEL && run.sample_bytes) {
        run = (struct run){.job = job, .is_trial = true};
        sample->bytes = (double)size_bytes;
        status = run_job(&run, &sample->stats);
    }
    if (!status)
        read_costs(sample, &run.totals);
    return status;
}

static void find_slopes(const struct sample *small, const struct sample *large,
                        double each_byte[COSTS])
{
    for (unsigned i = 0; i < COSTS; i++)
        each_byte[i] = MAX(large->costs[i] - small->costs[i], 0) /
                       MAX(large->bytes - small->bytes, 1);
}

static double setting(const struct sample *sample, const char *key)
{
    char path[64];

    snprintf(path, sizeof(path), "/config/%s", key);
    return csd_report_number(sample->stats, path);
}

/* Ordinary reads leave by their channels' ports, enter DRAM and leave it. */
static double read_mbps(const struct sample *sample,
                        const double each_byte[COSTS])
{
    double mbps =
        MIN(setting(sample, "link.mbps"), setting(sample, "dram.mbps") / 2);

    mbps = MIN(mbps, setting(sample, "crossbar.port_mbps") *
                         setting(sample, "flash.channels"));
    if (each_byte[RESOURCE_FLASH] > 0 && each_byte[FLASH_BYTES] > 0)
        mbps = MIN(mbps,
                   1000 * each_byte[FLASH_BYTES] / each_byte[RESOURCE_FLASH]);
    return mbps;
}

static void put_stages(json_object *tree, const double each_byte[COSTS])
{
    json_object *utilisation = put_object(tree, "utilisation");

    for (unsigned i = 0; i < RESOURCES; i++)
        put_real(utilisation, resource_names[i],
                 each_byte[TIME] > 0 ? MIN(each_byte[i] / each_byte[TIME], 1)
                                     : 0);
    put_text(tree, "bottleneck",
             name_bottleneck(each_byte, each_byte[RESOURCE_COMPUTE],
                             each_byte[TIME]));
}

static json_object *conclude(const csd_job *job, const struct sample *sample,
                             const double each_byte[COSTS], double size_bytes)
{
    json_object *tree = json_object_new_object();
    double left_bytes = size_bytes - sample->bytes;
    double input_bytes = csd_report_number(sample->stats, "/input_bytes");
    double time_ns = sample->costs[TIME] + left_bytes * each_byte[TIME];
    double link_bytes =
        sample->costs[LINK_BYTES] + left_bytes * each_byte[LINK_BYTES];
    double read_ns = 1000 * input_bytes / read_mbps(sample, each_byte);
    const char *caveat = csd_report_text(sample->stats, "/caveat");

    put_text(tree, "kernel", csd_job_kernel(job)->name);
    if (caveat)
        put_text(tree, "caveat", caveat);
    put_count(tree, "input_bytes", (uint64_t)input_bytes);
    put_real(tree, "sampled", left_bytes > 0 ? sample->bytes / size_bytes : 1);
    put_count(tree, "drive_time_ns", (uint64_t)time_ns);
    put_text(tree, "timing", timing_name(sample->is_declared));
    put_count(tree, "read_time_ns", (uint64_t)read_ns);
    put(tree, "pays", json_object_new_boolean(time_ns < read_ns));
    put_count(tree, "link_bytes", (uint64_t)link_bytes);
    put_real(tree, "cycles_per_byte",
             each_byte[CYCLES] * size_bytes / MAX(input_bytes, 1));
    put_stages(tree, each_byte);
    put_count(tree, "cores", sample->cores);
    if (job->stage_count == 1 && each_byte[RESOURCE_FLASH] > 0 &&
        (sample->cores > 1 || csd_job_kernel(job)->shares_with_host))
        put_count(tree, "cores_to_saturate_flash",
                  (uint64_t)ceil(each_byte[CYCLES] * 1000 /
                                 setting(sample, sample->is_declared
                                                     ? "accelerator.mhz"
                                                     : "core.mhz") /
                                 each_byte[RESOURCE_FLASH]));
    return tree;
}

csd_status csd_job_advise(csd_job *job, csd_report **advice)
{
    struct sample small = {0}, large = {0};
    double each_byte[COSTS] = {0};
    uint64_t size_bytes = 0;
    csd_status status = check_job(job, &size_bytes);

    *advice = NULL;
    for (uint64_t bytes = FIRST_SAMPLE_BYTES; !status; bytes *= 2) {
        double before = each_byte[TIME];

        csd_report_free(small.stats);
        small = large;
        /* A last step that is short would give a poor slope. */
        status = take_sample(job, bytes < size_bytes / 2 ? bytes : size_bytes,
                             size_bytes, &large);
        if (status)
            break;
        find_slopes(&small, &large, each_byte);
        if (large.bytes == (double)size_bytes ||
            (bytes > 2 * (uint64_t)FIRST_SAMPLE_BYTES &&
             (fabs(each_byte[TIME] - before) < AGREEMENT * before ||
              large.bytes > AMPLE_SHARE * (double)size_bytes)) ||
            (small.stats && csd_report_number(large.stats, "/host_seconds") >
                                PATIENT_SECONDS)) {
            status = report_wrap(
                conclude(job, &large, each_byte, (double)size_bytes), advice);
            break;
        }
    }
    csd_report_free(small.stats);
    csd_report_free(large.stats);
    return status;
}
