/* SPDX-License-Identifier: MIT */
/*
 * libcsd: run kernels inside a computational SSD.
 *
 * In a guest the library reaches the drive through /dev/csdN.  Anywhere else it
 * starts a private drive and copies each input into it.
 *
 * Any number of threads may use one csd_drive at once.  Every other handle
 * belongs to one thread at a time.  The functions that free a handle take NULL.
 */
#ifndef CSD_H
#define CSD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct csd_options csd_options;
typedef struct csd_drive csd_drive;
typedef struct csd_job csd_job;
typedef struct csd_report csd_report;

typedef enum csd_status {
    CSD_OK = 0,
    CSD_ERROR_USAGE = 1,     /* a wrong option, kernel, parameter or count */
    CSD_ERROR_INPUT = 2,     /* an input was refused or could not be read */
    CSD_ERROR_KERNEL = 3,    /* the kernel rejected its data, or trapped */
    CSD_ERROR_DRIVE = 4,     /* the drive failed or could not be reached */
    CSD_ERROR_SYSTEM = 5,    /* the host ran out of something, or said no */
    CSD_ERROR_CANCELLED = 6, /* a callback asked to stop */
} csd_status;

/* One line on the calling thread's last failure, valid until its next call. */
const char *csd_error_message(void);

const char *csd_version(void);

/* Drives */

csd_status csd_options_new(csd_options **options);
void csd_options_free(csd_options *options);

/*
 * In a guest: "device", a /dev/csdN; the default is the first.
 *
 * For a private drive: "image", "drive", "arch", "firmware", "trace" and "set",
 * as the csd command has them, and "controller", the path of the emulator.
 * Each "set" adds one KEY=VALUE.  A guest refuses all of these.
 */
csd_status csd_options_set(csd_options *options, const char *name,
                           const char *value);

/* options may be NULL, and may be freed afterwards. */
csd_status csd_open(const csd_options *options, csd_drive **drive);

/*
 * No job may be running.  Shuts a private drive down, which can fail; the
 * handle is freed either way.
 */
csd_status csd_close(csd_drive *drive);

/*
 * Changes keys of a running drive: KEY=VALUE pairs joined by ';', all or none.
 * In a guest this needs root.
 */
csd_status csd_configure(csd_drive *drive, const char *settings);

/* Kernels */

/* Owned by the drive's handle.  Later versions may add fields at the end. */
typedef struct csd_kernel {
    const char *name;
    const char *summary;
    const char *params; /* their names, separated by spaces */
    unsigned min_inputs;
    unsigned max_inputs;
    unsigned outputs;
} csd_kernel;

/* NULL past the last one. */
const csd_kernel *csd_kernel_at(const csd_drive *drive, size_t index);

/* Jobs */

typedef enum csd_phase {
    CSD_PHASE_COPY_IN = 0, /* only on a private drive */
    CSD_PHASE_OFFLOAD = 1,
} csd_phase;

/* Either callback cancels the job by returning anything but 0. */
typedef int csd_output_fn(void *context, unsigned stream, const void *data,
                          size_t size_bytes);
/*
 * done runs from 0 to 1 in each phase, and is negative when unknown.  This is
 * also called when a signal interrupts a wait for input.
 */
typedef int csd_progress_fn(void *context, csd_phase phase, double done);

csd_status csd_job_new(csd_drive *drive, const char *kernel, csd_job **job);
void csd_job_free(csd_job *job);
const csd_kernel *csd_job_kernel(const csd_job *job);

/* The kernel checks its parameters when the job runs. */
csd_status csd_job_add_param(csd_job *job, const char *name, const char *value);

/*
 * fd stays the caller's, and must stay open while the job runs.  A regular file
 * is read whole, whatever its position; a private drive also takes pipes.  name
 * is for messages, and may be NULL.  A kernel that takes one input runs on
 * each of several in turn.
 */
csd_status csd_job_add_input(csd_job *job, int fd, const char *name);

/* The same for a file that is opened only when its turn comes. */
csd_status csd_job_add_file(csd_job *job, const char *path);

/* The default, 0, is all of the drive's cores. */
void csd_job_set_cores(csd_job *job, unsigned cores);
void csd_job_set_progress(csd_job *job, csd_progress_fn *progress,
                          void *context);

/*
 * Runs the job to its end, passing on each stream's output in order.  output
 * may be NULL to drop it.  If stats is not NULL, success leaves a report there.
 * A job may run again.
 */
csd_status csd_job_run(csd_job *job, csd_output_fn *output, void *context,
                       csd_report **stats);

/* Reports: trees of figures, whose keys are listed in docs/offloading.md. */

/* The drive's identity, configuration and counters. */
csd_status csd_info(csd_drive *drive, csd_report **info);

void csd_report_free(csd_report *report);

/* Strings from a report live as long as it does. */
const char *csd_report_json(const csd_report *report);

/*
 * path is a JSON pointer, such as "/cores/0/cycles".  If it leads to no value
 * of that type, the result is NaN or NULL.
 */
double csd_report_number(const csd_report *report, const char *path);
const char *csd_report_text(const csd_report *report, const char *path);

#ifdef __cplusplus
}
#endif

#endif
