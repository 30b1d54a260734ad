/* SPDX-License-Identifier: MIT */
/* A job as its caller has described it.  Running it changes none of this. */
#ifndef LIBCSD_JOB_JOB_H
#define LIBCSD_JOB_JOB_H

#include "libcsd/drive.h"

struct stage {
    csd_kernel kernel;
    struct csd_scomp_kernel about; /* holds an ELF's strings */
    void *image;                   /* NULL for a built-in */
    size_t image_bytes;
    unsigned parent;
    unsigned parent_output;
    uint32_t param_bytes;
    char params[CSD_SCOMP_PARAM_BYTES];
};

/* What one file gives to a gathered input. */
struct part {
    size_t path; /* an index into the input's paths */
    uint64_t offset;
    uint64_t size_bytes;
};

struct input {
    enum {
        INPUT_DESCRIPTOR,
        INPUT_PATH, /* `name` is opened when its turn comes */
        INPUT_GATHERED,
    } kind;
    int fd;
    char *name;
    bool is_pushed;
    bool may_push;
    bool is_rest; /* the descriptor's offset counts, and is moved */
    char **paths;
    size_t path_count;
    struct part *parts;
    size_t part_count;
};

struct output_file {
    int fd;
    char *name; /* NULL if the output has no file */
};

struct csd_job {
    csd_drive *drive;
    struct stage *stages[CSD_SCOMP_MAX_STAGES];
    unsigned stage_count;
    struct input *inputs;
    size_t input_count;
    struct output_file files[CSD_SCOMP_STREAMS];
    unsigned cores;
    bool has_budget;
    uint64_t budget_cycles;
    csd_reduce reduce;
    double host_share;
    char *native;
    csd_progress_fn *progress;
    void *progress_context;
    csd_log_fn *log;
    void *log_context;
    csd_peek_fn *peek;
    void *peek_context;
};

/* A list of csd_scomp_options.  All zeros is an empty one. */
struct option_list {
    uint8_t *bytes;
    size_t size_bytes;
    bool is_short; /* of memory: something was left out */
};

void options_add(struct option_list *list, uint32_t type, const void *payload,
                 size_t size_bytes);

/* Adds each stage's image, and the stages after the first. */
void options_add_stages(struct option_list *list, const csd_job *job);

csd_status stage_append(csd_job *job, const char *kernel, unsigned parent,
                        unsigned parent_output);
void stage_free(struct stage *stage);
void input_clear(struct input *input);

/* Where in its file an input would begin now. */
uint64_t input_start(const struct input *input);

#endif
