/* SPDX-License-Identifier: MIT */
/* The csd command.  It uses only the library's public interface. */
#ifndef CLI_CLI_H
#define CLI_CLI_H

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>

#include "libcsd/csd.h"

enum {
    EXIT_FAILED = 1,
    EXIT_WRONG_CALL = 2
};

struct words {
    char **items;
    size_t count;
};

/* A --then, and what belongs to it. */
struct stage_words {
    const char *kernel;
    const char *from;
    size_t first_param;
};

struct call {
    struct words operands; /* after the command's name */
    struct words params;
    struct words outputs;
    struct stage_words *thens;
    size_t then_count;
    int run_option; /* one that was given, and only run and advise take */
    const char *stats;
    const char *budget;
    const char *reduce;
    const char *host_share;
    const char *native;
    unsigned cores;
    bool discards;
    bool peeks;
    bool json;
    bool quiet;
    csd_options *options;
    /* Those of the drive options that name a file. */
    const char *image;
    const char *trace;
    const char *record;
    const char *profile;
    const char *drive;
    const char *firmware;

    char **command;            /* as it was typed */
    const char *replay_option; /* one that was given, and only replay takes */
    csd_workload *workload;
    const char *page;
    bool has_depth, is_timed;
};

/* Each returns the exit status. */
int check_run(const struct call *call); /* before the drive is opened */
int command_run(const struct call *call, csd_drive *drive);
int check_advise(const struct call *call);
int command_advise(const struct call *call, csd_drive *drive);
int command_kernels(const struct call *call, csd_drive *drive);
int command_info(const struct call *call, csd_drive *drive);
int command_set(const struct call *call, csd_drive *drive);
int command_log(const struct call *call, csd_drive *drive);
/* These open a drive themselves, if they need one. */
int command_fault(const struct call *call);
int check_replay(const struct call *call);
int command_replay(const struct call *call);
int command_image(const struct call *call);
int command_age(const struct call *call, char **files); /* csd image age */
int command_doctor(const struct call *call);
int command_pack(int argc, char **argv); /* and unpack, by argv[0] */
int command_sweep(char **argv);          /* returns only if it cannot start */

/* A path under the prefix that csd has, valid until the next call. */
const char *installed(const char *relative_path);

/* *job needs freeing even after a failure. */
int make_job(const struct call *call, csd_drive *drive, csd_job **job);

/* Whether a job, or advice on one, has time from accelerator.cycles. */
bool is_declared(const csd_report *report);

/* The signal that asked the command to stop, or 0. */
extern volatile sig_atomic_t interruption;

/* From here on, the command must look at `interruption`. */
void catch_signals(void);

/* Dies of that signal, if there was one.  Otherwise returns exit_status. */
int end_as_signalled(int exit_status);

/* Prints one line, and returns exit_status.  %m stands for errno's text. */
__attribute__((format(printf, 2, 3))) int complain(int exit_status,
                                                   const char *format, ...);

/* Prints the report's "caveat", if it has one. */
void print_caveat(FILE *file, const csd_report *report);

/* The exit status for a call of the library, having printed any error. */
int conclude(csd_status status);
/* Returns the exit status, which a failure to close turns into a failure. */
int close_drive(csd_drive *drive, int exit_status);

#endif
