/* SPDX-License-Identifier: MIT */
/**
 * libcsd - run kernels inside a computational SSD
 *
 * A computational SSD is a drive with processor cores of its own.  A kernel is
 * a small program, such as grep, that runs on those cores next to the flash, so
 * that only its result has to travel to the host.  (It has nothing to do with
 * the Linux kernel.)  Running one is called an offload.
 *
 * A program opens a drive with csd_open(), describes a job with csd_job_new()
 * and the functions that add inputs and parameters, and runs the job with
 * csd_job_run(), whose description has a whole example.
 *
 * The same program works in two places.  In a guest, which is a virtual machine
 * that has the drive, the library reaches it through /dev/csdN, and the drive
 * reads files where they lie.  Anywhere else the library starts a private
 * drive, which is an emulator in a child process, and copies each input into
 * it.
 *
 * Most functions return a csd_status.  After a failure, csd_error_message()
 * gives a sentence that names the cause.
 *
 * Any number of threads may use one drive at once.  Every other handle belongs
 * to one thread at a time.  The functions that free a handle accept NULL, and
 * strings that are passed in are copied.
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
typedef struct csd_task csd_task;
typedef struct csd_vfile csd_vfile;
typedef struct csd_workload csd_workload;
typedef struct csd_report csd_report;

/* Errors and versions */

/**
 * csd_status - the outcome of a call
 *
 * Success is zero, so calls can be chained with ||.  Any function that returns
 * a status can fail with CSD_ERROR_SYSTEM if memory runs out.
 */
typedef enum csd_status {
    CSD_OK = 0,
    CSD_ERROR_USAGE = 1,     /* a wrong option, kernel, parameter or count */
    CSD_ERROR_INPUT = 2,     /* an input was refused or could not be read */
    CSD_ERROR_KERNEL = 3,    /* the kernel rejected its data, or trapped */
    CSD_ERROR_DRIVE = 4,     /* the drive failed or could not be reached */
    CSD_ERROR_SYSTEM = 5,    /* the host ran out of something, or said no */
    CSD_ERROR_CANCELLED = 6, /* a callback, or the caller, stopped it */
    CSD_ERROR_OUTPUT = 7,    /* an output's file could not be written */
} csd_status;

/**
 * csd_error_message() - describe the latest failure
 *
 * Each thread has a message of its own, which is set when one of its calls
 * fails.  The message is fit to show to a user, and names the file, option or
 * parameter that was at fault.
 *
 * Return: One line of text, without a newline.  It belongs to the library, and
 * is valid until the thread next calls the library.
 */
const char *csd_error_message(void);

/**
 * csd_version() - get the version of the library
 *
 * This is the version of the library that was loaded, which may be newer than
 * the one that the program was built with.
 *
 * Return: A constant string of the form MAJOR.MINOR.PATCH.
 */
const char *csd_version(void);

/* Drives */

/**
 * csd_options_new() - make an empty set of options
 * @options: Receives the new set.
 *
 * Options say which drive to open, or what kind of private drive to start.
 * Fill them in with csd_options_set(), pass them to csd_open(), and free them
 * with csd_options_free().
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_SYSTEM: Memory ran out.
 */
csd_status csd_options_new(csd_options **options);

/**
 * csd_options_free() - free a set of options
 * @options: A set from csd_options_new(), or NULL.
 *
 * A drive that was opened with these options is not affected.
 */
void csd_options_free(csd_options *options);

/**
 * csd_options_set() - set one option
 * @options: A set from csd_options_new().
 * @name: One of the names below.
 * @value: The option's value.  It replaces any earlier one, except for "set".
 *
 * The options mean what those of csd(1) with the same names do.  Their values
 * are checked when the drive is opened.  Only "device" applies in a guest.  The
 * others describe a private drive, and csd_open() refuses them in a guest.
 *
 * "device": The /dev/csdN to use.  The default is the first.
 * "image": The file that keeps the flash, which is made if it is absent.  The
 * default is a temporary file.
 * "drive": The name of a preset, or the path of a configuration file.
 * "set": One KEY=VALUE that overrides the configuration.  Each call adds one.
 * "arch": The architecture of the compute cores, such as "baseline".
 * "firmware": An ELF file to run in place of the standard firmware.
 * "trace": A file that receives a timeline of the drive's work.
 * "record": A file that receives the drive's commands, for csd_replay().
 * "profile": A file that receives the cycles spent in each chain of calls.
 * "gdb": A TCP port on which the drive waits for gdb before it starts.
 * "controller": The path of the emulator, in place of the installed one.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The name is unknown, the value is empty, or the value of
 * "set" or "arch" contains a semicolon.
 */
csd_status csd_options_set(csd_options *options, const char *name,
                           const char *value);

/**
 * csd_open() - open the guest's drive, or start a private one
 * @options: The options, or NULL for the defaults.  They may be freed once the
 * call has returned.
 * @drive: Receives the drive, or NULL after a failure.
 *
 * If this machine has a computational SSD, the function opens it.  Otherwise it
 * starts a private drive in a child process, which lasts until csd_close() or
 * the end of the program.  Any number of threads may use the drive at once.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: An option has a wrong value, or describes a private drive
 * although this is a guest.
 * CSD_ERROR_DRIVE: The device could not be opened, or the private drive could
 * not start, for example because another drive is using its image.
 */
csd_status csd_open(const csd_options *options, csd_drive **drive);

/**
 * csd_close() - close a drive
 * @drive: A drive from csd_open() on which no job is running, or NULL.
 *
 * A private drive is stopped.  If it keeps its flash in an image, it is first
 * shut down in good order, so that its next start needs no recovery.  The
 * handle is freed even if that fails.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_DRIVE: The private drive could not be shut down.
 * CSD_ERROR_OUTPUT: Its trace, recording or profile could not be written whole.
 */
csd_status csd_close(csd_drive *drive);

/**
 * csd_abandon() - close a drive after a failure
 * @drive: A drive from csd_open() on which no job is running, or NULL.
 *
 * This closes the drive as csd_close() does, but leaves the text of
 * csd_error_message() alone.  If no job has run on a private drive, other than
 * those refused as wrong calls, then the files named by the options "trace",
 * "record" and "profile" keep what they held before the drive was opened.
 */
void csd_abandon(csd_drive *drive);

/**
 * csd_configure() - change the configuration of a running drive
 * @drive: An open drive.
 * @settings: KEY=VALUE pairs joined by semicolons, such as
 * "flash.read_us=80;link.mbps=2000", of at most 4095 bytes in all.
 *
 * Either all of the keys change, or none does.  docs/configuration.md lists the
 * keys, and says which can change while the drive runs.  In a guest only root
 * may do this.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: A key is unknown or cannot change now, a value is wrong, or
 * the text is too long.
 * CSD_ERROR_DRIVE: The caller is not root, or the drive could not be reached.
 */
csd_status csd_configure(csd_drive *drive, const char *settings);

/* Faults */

/**
 * csd_fault() - make the drive suffer a fault
 * @drive: An open drive.
 * @fault: The name of a fault and its KEY=VALUE words, separated by spaces.
 *
 * Faults let you test software against power cuts and failing flash.  For
 * example, "cut after=100" cuts the power in the middle of the 100th flash
 * operation from now, and "page lba=8" makes the page that holds logical block
 * 8 unreadable.  docs/faults.md lists them all.  In a guest only root may do
 * this.
 *
 * After a power cut, a guest calls csd_restore_power().  A private drive has to
 * be closed and opened again.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The fault is unknown, or one of its words is wrong.
 * CSD_ERROR_DRIVE: The caller is not root, or the drive could not be reached.
 */
csd_status csd_fault(csd_drive *drive, const char *fault);

/**
 * csd_restore_power() - give power back to a guest's drives
 *
 * The function starts each drive of the guest that has lost its power, as after
 * a cut by csd_fault(), and waits until Linux serves it again.  It takes no
 * handle, because a drive without power cannot be opened.  Only root may call
 * it.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: This machine is not a guest with such a drive.
 * CSD_ERROR_DRIVE: The caller is not root, or a drive did not start, or Linux
 * had meanwhile removed a disk that is still mounted or open.  That drive comes
 * back under another name, which the message gives.
 */
csd_status csd_restore_power(void);

/* Kernels */

/**
 * csd_kernel - the description of a kernel
 *
 * The structure belongs to the drive or the job that it came from.  Later
 * versions of the library may add fields at its end.
 */
typedef struct csd_kernel {
    const char *name;
    const char *summary;
    const char *params; /* their names, separated by spaces */
    unsigned min_inputs;
    unsigned max_inputs;
    unsigned outputs;
    int reduces;          /* it has a step that joins the cores' results */
    int shares_with_host; /* csd_job_set_host_share works with it */
} csd_kernel;

/**
 * csd_kernel_at() - list the kernels that are built into a drive
 * @drive: An open drive.
 * @index: The position in the list, counting from 0.
 *
 * Call this with 0, 1, 2 and so on until it returns NULL.  Each name that it
 * gives can be passed to csd_job_new().
 *
 * Return: The kernel's description, which is valid until the drive is closed,
 * or NULL if @index is past the last kernel.
 */
const csd_kernel *csd_kernel_at(const csd_drive *drive, size_t index);

/* Jobs */

/**
 * csd_phase - the part of a run that is under way
 *
 * A private drive first copies the inputs into its flash.  In a guest they are
 * there already, so there is only the second phase.  The next three phases are
 * those of csd_workload_run().  csd_image_age() fills, and then ages.
 */
typedef enum csd_phase {
    CSD_PHASE_COPY_IN = 0,
    CSD_PHASE_OFFLOAD = 1,
    CSD_PHASE_CHECK = 2,
    CSD_PHASE_FILL = 3,
    CSD_PHASE_REPLAY = 4,
    CSD_PHASE_AGE = 5,
} csd_phase;

/**
 * csd_output_fn - receive a piece of a job's output
 *
 * @stream is the number of the output, counting from 0.  The pieces of one
 * output come in order, and may end anywhere, even in the middle of a line.
 * @data is valid only during the call.  Return 0 to go on, or anything else to
 * cancel the job.
 */
typedef int csd_output_fn(void *context, unsigned stream, const void *data,
                          size_t size_bytes);

/**
 * csd_progress_fn - learn how far the work has come
 *
 * @done runs from 0 to 1 in each phase, and is negative when the size of the
 * input is unknown.  The function is also called when a signal interrupts a
 * wait for input.  Return 0 to go on, or anything else to cancel the work.
 */
typedef int csd_progress_fn(void *context, csd_phase phase, double done);

/**
 * csd_log_fn - receive what the kernels print
 *
 * @text holds one or more whole lines, and has no NUL after them.  It is valid
 * only during the call.
 */
typedef void csd_log_fn(void *context, const char *text, size_t size_bytes);

#define CSD_PEEK_STAGES 16
#define CSD_PEEK_COUNT  16

/**
 * csd_peek - the state of an offload at one moment
 *
 * Each stage has CSD_PEEK_COUNT registers, which start as 0.  Its kernel writes
 * them, as docs/debugging.md describes.  A kernel that takes one input and is
 * given several has an offload for each, which starts afresh.  The host's share
 * of a job is not counted.
 */
typedef struct csd_peek {
    uint64_t drive_time_ns; /* since the drive took the offload */
    double done;    /* of its input, 0 to 1; negative if pushed, or it failed */
    unsigned cores; /* that it has; 0 while it waits, and after its end */
    unsigned stage_count;
    uint32_t written[CSD_PEEK_STAGES]; /* bit N is set once register N is */
    int64_t registers[CSD_PEEK_STAGES][CSD_PEEK_COUNT];
} csd_peek;

/**
 * csd_peek_fn - receive the state of a running offload
 *
 * @peek is valid only during the call.
 */
typedef void csd_peek_fn(void *context, const csd_peek *peek);

/**
 * csd_job_new() - begin to describe a job
 * @drive: The drive that will run the job.  It must stay open while the job is
 * in use.
 * @kernel: The name of a built-in kernel, or the path of an ELF file from
 * csd-cc(1).  It is taken for a path if it contains a slash or ends in ".elf".
 * @job: Receives the job, or NULL after a failure.
 *
 * A job is a kernel together with its parameters, inputs and outputs.  Add
 * those with functions such as csd_job_add_param() and csd_job_add_file(), run
 * the job with csd_job_run(), and free it with csd_job_free().
 *
 * The kernel is stage 0 of the job, and csd_job_add_stage() can add more.  An
 * ELF file is read, and checked by the drive, during this call.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: There is no such built-in kernel, or the ELF file could not
 * be read or was refused.
 * CSD_ERROR_DRIVE: The drive could not be reached to check the file.
 */
csd_status csd_job_new(csd_drive *drive, const char *kernel, csd_job **job);

/**
 * csd_job_free() - free a job
 * @job: A job from csd_job_new() that has no task or virtual file, or NULL.
 *
 * The descriptors that were given to the job stay open, and its reports stay
 * valid.
 */
void csd_job_free(csd_job *job);

/**
 * csd_job_add_stage() - add a kernel that reads the output of another
 * @job: The job.
 * @kernel: A name or a path, as for csd_job_new().
 * @parent: The number of an earlier stage.  The job's first kernel is stage 0.
 * @parent_output: Which output of that stage to read, counting from 0.
 *
 * Stages form a pipeline, or a tree, inside the drive.  Each has one core, and
 * the data between them never reaches the host.  A job has at most 16 stages,
 * and can run only if the drive has a core for each.
 *
 * The outputs that no stage reads are the outputs of the job, numbered in the
 * order of the stages.  From now on csd_job_add_param() applies to the new
 * stage.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The kernel is unknown or refused, the parent or its output
 * does not exist, another stage reads that output, or the job has 16 stages.
 * CSD_ERROR_DRIVE: The drive could not be reached to check an ELF file.
 */
csd_status csd_job_add_stage(csd_job *job, const char *kernel, unsigned parent,
                             unsigned parent_output);

/**
 * csd_job_kernel() - describe the first kernel of a job
 * @job: The job.
 *
 * This is the kernel that reads the job's inputs, so its description says how
 * many it takes.  It is the same as csd_job_stage() gives for stage 0.
 *
 * Return: The description, which is valid until the job is freed.
 */
const csd_kernel *csd_job_kernel(const csd_job *job);

/**
 * csd_job_stage() - describe the kernel of any stage
 * @job: The job.
 * @stage: The number of the stage.
 *
 * The kernel of csd_job_new() is stage 0, and each call of csd_job_add_stage()
 * adds the next number.
 *
 * Return: The description, which is valid until the job is freed, or NULL if
 * there is no such stage.
 */
const csd_kernel *csd_job_stage(const csd_job *job, unsigned stage);

/**
 * csd_job_output_count() - count the outputs of a job
 * @job: The job.
 *
 * The job's outputs are those of its stages that no other stage reads.  They
 * are numbered from 0, both for csd_job_set_output() and for the callback of
 * csd_job_run().  A job can run only if it has at most 8.
 *
 * Return: The number of outputs.
 */
unsigned csd_job_output_count(const csd_job *job);

/**
 * csd_job_add_param() - give a parameter to a kernel
 * @job: The job.  The parameter goes to the stage that was added last.
 * @name: The parameter's name, such as "pattern".
 * @value: Its value, as text.
 *
 * The kernel checks its parameters only when the job runs, so an unknown name
 * or a wrong value is reported by csd_job_run().  csd_job_stage() gives the
 * names that a kernel knows, and docs/kernels.md explains them.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The name is empty or contains "=", or the stage's parameters
 * would take more than 4096 bytes together.
 */
csd_status csd_job_add_param(csd_job *job, const char *name, const char *value);

/**
 * csd_job_add_input() - add an open file as an input
 * @job: The job.
 * @fd: A descriptor that is open for reading.  It remains the caller's, and
 * must stay open while the job runs.
 * @name: What messages call the input, or NULL.
 *
 * A regular file is read whole on every run, whatever the offset of @fd, and
 * the offset does not move.  To begin at the offset, use csd_job_add_rest().
 *
 * In a guest, a regular file must lie on the drive, in ext4 or XFS, and cannot
 * be changed while the job runs.  Anything else, such as a pipe, is pushed, as
 * by csd_job_add_pushed().  A private drive copies any input in first.
 *
 * A kernel that takes several inputs gets them in the order in which they were
 * added.  A kernel that takes one runs on each of them in turn.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_INPUT: @fd is not open for reading, or is a directory.
 */
csd_status csd_job_add_input(csd_job *job, int fd, const char *name);

/**
 * csd_job_add_file() - add a file as an input, by its path
 * @job: The job.
 * @path: The file's path.
 *
 * This is like csd_job_add_input(), but the file is open only while the kernel
 * works on it.  So a job can have more files than a process may keep open.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_INPUT: The file does not exist, may not be read, or is a directory.
 */
csd_status csd_job_add_file(csd_job *job, const char *path);

/**
 * csd_push - when to push an input
 *
 * With CSD_PUSH_IF_NEEDED, a guest pushes the input only if the drive cannot
 * read it in place, and a private drive copies it in like any other.
 */
typedef enum csd_push {
    CSD_PUSH_ALWAYS = 0,
    CSD_PUSH_IF_NEEDED = 1,
} csd_push;

/**
 * csd_job_add_pushed() - add an input that the host sends to the drive
 * @job: The job.
 * @fd: A descriptor, as for csd_job_add_input().  A regular file is read whole.
 * @name: What messages call the input, or NULL.
 * @when: Whether to push the input even if there is another way.
 *
 * A pushed input is read by the host and flows through the kernel as it comes.
 * It is never kept in flash, so it can be of any size and need not lie on the
 * drive.  In return it runs on one core, and the kernel cannot seek in it.
 * Only a kernel's first input can be pushed, which csd_job_run() checks.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_INPUT: @fd is not open for reading, or is a directory.
 */
csd_status csd_job_add_pushed(csd_job *job, int fd, const char *name,
                              csd_push when);

/**
 * csd_job_add_rest() - add what is left to read of a descriptor as an input
 * @job: The job.
 * @fd: A descriptor, as for csd_job_add_input().
 * @name: What messages call the input, or NULL.
 * @when: Whether to push the input, as for csd_job_add_pushed().
 *
 * This treats @fd as read(2) does, which is right for standard input.  A
 * regular file is read from the offset that @fd has when the kernel comes to
 * it.  If the kernel succeeds, the offset moves past what was read, so a second
 * run finds only what has been appended since.  After a failure, and after
 * csd_job_advise(), the offset is where it was.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_INPUT: @fd is not open for reading, or is a directory.
 */
csd_status csd_job_add_rest(csd_job *job, int fd, const char *name,
                            csd_push when);

#define CSD_TO_THE_END UINT64_MAX

/**
 * csd_range - a run of bytes in a regular file
 *
 * A range is cut short at the end of its file, as a read would be.  So a size
 * of CSD_TO_THE_END means all of the file from the offset on.
 */
typedef struct csd_range {
    const char *path;
    uint64_t offset;
    uint64_t size_bytes;
} csd_range;

/**
 * csd_job_add_ranges() - add an input that is made of parts of files
 * @job: The job.
 * @ranges: An array of ranges, which is copied.
 * @count: How many ranges there are.
 *
 * The kernel sees the ranges as one input, joined in the order of the array.
 * They need no alignment, and may overlap or repeat.  In a guest the files must
 * lie on the drive.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: There are more than 65536 ranges, or more than 1024 files.
 * CSD_ERROR_INPUT: A file does not exist, may not be read, or is not a regular
 * file.
 */
csd_status csd_job_add_ranges(csd_job *job, const csd_range *ranges,
                              size_t count);

/**
 * csd_job_set_output() - send one of a job's outputs to a file
 * @job: The job.
 * @output: The number of the output, below csd_job_output_count().
 * @fd: A regular file that is open for writing, without O_APPEND.  It remains
 * the caller's, and must stay open while the job runs.
 * @name: What messages call the file, or NULL.
 *
 * The output then replaces the whole content of the file, and does not go to
 * the callback of csd_job_run().  The offset of @fd is neither used nor moved.
 * If the file lies on a guest's drive, the drive writes it by itself where it
 * can, so that the data never reaches the host.
 *
 * After a failed run the file may have lost its content.  If the old content
 * matters, write to a new file and rename that.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: @output is 8 or more.
 * CSD_ERROR_OUTPUT: @fd is not a regular file, or is not open as required.
 */
csd_status csd_job_set_output(csd_job *job, unsigned output, int fd,
                              const char *name);

/**
 * csd_job_set_cores() - limit the cores that a job uses
 * @job: The job.
 * @cores: The most compute cores to use.  The default, 0, means all of them.
 *
 * The number of cores changes how long the job takes, but never its output.
 * csd_job_run() fails if the drive has fewer cores than this.
 */
void csd_job_set_cores(csd_job *job, unsigned cores);

/**
 * csd_job_set_budget() - limit how long a kernel may work without reading
 * @job: The job.
 * @cycles: The clock cycles that a core may spend without taking a new page of
 * input, or 0 for no limit.
 *
 * The budget stops a kernel that is caught in a loop: csd_job_run() then fails
 * with CSD_ERROR_KERNEL.  The default is 2^28 cycles for each 4 KiB of a flash
 * page.  Raise it for a kernel that does a great deal of work on little input.
 */
void csd_job_set_budget(csd_job *job, uint64_t cycles);

/**
 * csd_job_set_progress() - follow the progress of a job
 * @job: The job.
 * @progress: The function to call, or NULL for none.
 * @context: Passed to @progress as it is.
 *
 * The function is called often during csd_job_run(), whether or not there is
 * output.  So it is also the place to cancel a job, for example after a signal.
 */
void csd_job_set_progress(csd_job *job, csd_progress_fn *progress,
                          void *context);

/**
 * csd_job_set_log() - receive what a job's kernels print
 * @job: The job.
 * @log: The function to call, or NULL for none.
 * @context: Passed to @log as it is.
 *
 * What a kernel prints with printf is its log, which is separate from its
 * output.  Without a function to receive it, the log is dropped.  The
 * firmware's own log comes from csd_log().
 */
void csd_job_set_log(csd_job *job, csd_log_fn *log, void *context);

/**
 * csd_job_set_peek() - watch the registers of a job's kernels
 * @job: The job.
 * @peek: The function to call, or NULL for none.
 * @context: Passed to @peek as it is.
 *
 * The function is called after each piece of output, about every 2 ms of drive
 * time while there is none, and when the offload has ended, even if its kernel
 * failed.  Each call costs the drive one more command.  If the drive cannot
 * answer that, the job fails with CSD_ERROR_DRIVE.  To look at a moment of your
 * own choice, use csd_task_peek().
 */
void csd_job_set_peek(csd_job *job, csd_peek_fn *peek, void *context);

/* Sharing a job with the host */

/**
 * csd_reduce - where the results of the cores are joined
 *
 * Some kernels, such as wc, make a partial result on each core, and then join
 * those in a last step, which is called the reduce.
 */
typedef enum csd_reduce {
    CSD_REDUCE_IN_DRIVE = 0,
    CSD_REDUCE_ON_HOST = 1,
} csd_reduce;

/**
 * csd_job_set_reduce() - choose where a kernel's last step runs
 * @job: The job.
 * @where: The place.  The default is CSD_REDUCE_IN_DRIVE.
 *
 * The host reduces by running the kernel's native build as a child process; see
 * csd_job_set_native().  For that the job must have one stage, and inputs that
 * are regular files and are not pushed, which csd_job_run() checks.  The output
 * is the same in either place.  A kernel with no reduce ignores the setting.
 */
void csd_job_set_reduce(csd_job *job, csd_reduce where);

/**
 * csd_job_set_host_share() - leave a part of the input to the host
 * @job: The job.
 * @share: The part, from 0 to 1.  The default is 0.
 *
 * The host works on the end of the input while the drive works on its start,
 * and then joins the results.  The output is the same for any share.  The host
 * runs the kernel's native build as a child process; see csd_job_set_native().
 *
 * The job must have one stage, a kernel whose description has shares_with_host
 * set, and inputs that are regular files and are not pushed.  csd_job_run()
 * checks all that.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: @share is not between 0 and 1.
 */
csd_status csd_job_set_host_share(csd_job *job, double share);

/**
 * csd_job_set_native() - name the host's build of a kernel
 * @job: The job.
 * @program: The path of the program that "csd-cc --native" made from the
 * kernel's source.
 *
 * A kernel from an ELF file needs this before the host can take part through
 * csd_job_set_reduce() or csd_job_set_host_share().  A built-in kernel does
 * not, since its native build is installed with the library.  The program runs
 * with the caller's rights, and is looked for only when the job runs.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_SYSTEM: Memory ran out.
 */
csd_status csd_job_set_native(csd_job *job, const char *program);

/* Running a job */

/**
 * csd_job_run() - run a job and wait for its end
 * @job: The job.
 * @output: The function that receives each output that has no file, or NULL to
 * drop those outputs.
 * @context: Passed to @output as it is.
 * @stats: Receives a report of the run's figures, or NULL after a failure.
 * Free it with csd_report_free().  Pass NULL if you do not want one.
 *
 * The drive runs the job's kernels on its inputs, and the function passes on
 * their output as it comes.  The callbacks are called in the calling thread.
 * If other jobs are using all the cores, this one waits for its turn.  A job
 * may be run any number of times.  To run one in the background, use
 * csd_job_submit().
 *
 * The report has the keys of "csd run --stats", such as "/drive_time_ns" and
 * "/bottleneck".  docs/offloading.md lists them.
 *
 * Return: CSD_OK, or an error.  Part of the output may have been passed on
 * before an error.
 * CSD_ERROR_USAGE: A parameter is wrong, the kernel takes another number of
 * inputs, the drive has too few cores, or an output's file is also an input.
 * CSD_ERROR_INPUT: An input could not be read, does not lie on the guest's
 * drive, or does not fit into the private one.
 * CSD_ERROR_KERNEL: The kernel rejected its data, crashed, or used up the
 * budget of csd_job_set_budget().
 * CSD_ERROR_OUTPUT: An output's file could not be written.
 * CSD_ERROR_DRIVE: The drive met a media error, was reset, or has gone.
 * CSD_ERROR_CANCELLED: A callback asked to stop.
 * CSD_ERROR_SYSTEM: The host ran out of memory, descriptors or temporary space.
 *
 * Example: This program prints the lines of a file that contain a word.
 *
 *     #include <csd.h>
 *     #include <stdio.h>
 *
 *     static int print(void *file, unsigned stream, const void *data,
 *                      size_t size)
 *     {
 *         (void)stream;
 *         return fwrite(data, 1, size, file) != size;
 *     }
 *
 *     int main(int argc, char **argv)
 *     {
 *         csd_drive *drive = NULL;
 *         csd_job *job = NULL;
 *
 *         if (argc != 3)
 *             return 2;
 *
 *         int failed = csd_open(NULL, &drive) ||
 *                      csd_job_new(drive, "grep", &job) ||
 *                      csd_job_add_param(job, "pattern", argv[1]) ||
 *                      csd_job_add_file(job, argv[2]) ||
 *                      csd_job_run(job, print, stdout, NULL);
 *
 *         if (failed)
 *             fprintf(stderr, "%s\n", csd_error_message());
 *         csd_job_free(job);
 *         csd_close(drive);
 *         return failed;
 *     }
 */
csd_status csd_job_run(csd_job *job, csd_output_fn *output, void *context,
                       csd_report **stats);

/**
 * csd_job_advise() - predict whether a job is worth offloading
 * @job: A job whose inputs are regular files, and whose outputs have no files.
 * @advice: Receives a report, or NULL after a failure.  Free it with
 * csd_report_free().
 *
 * The function runs the job on growing samples from the start of its inputs,
 * and predicts the whole run from those.  In the report, "/drive_time_ns" is
 * the predicted time, "/read_time_ns" is the time that the host would need
 * merely to read the input, and "/bottleneck" names what limits the job.
 * docs/exploring.md lists all the keys.
 *
 * Return: CSD_OK, or an error.  Besides the following, it can fail in any way
 * that csd_job_run() can.
 * CSD_ERROR_USAGE: An input is pushed, is made of ranges or is not a regular
 * file; an output has a file; the host has a part in the job; or a kernel that
 * takes one input has been given several.
 */
csd_status csd_job_advise(csd_job *job, csd_report **advice);

/* Tasks */

/**
 * csd_job_submit() - start a job in the background
 * @job: The job.  It must not be changed or freed while it has a task.
 * @output: The function that receives the output, as for csd_job_run().
 * @context: Passed to @output as it is.
 * @task: Receives the task, or NULL after a failure.
 *
 * A task is one run of a job, in a thread of the library, from which all of the
 * job's callbacks are called.  A job may have several tasks at once.  Every
 * task must be ended by csd_task_wait(), which gives its outcome.  Until then,
 * csd_task_fd() tells whether it has finished, and csd_task_cancel() stops it.
 *
 * Return: CSD_OK if the task has started, or an error.
 * CSD_ERROR_SYSTEM: A thread or a descriptor could not be made.
 */
csd_status csd_job_submit(csd_job *job, csd_output_fn *output, void *context,
                          csd_task **task);

/**
 * csd_task_fd() - get a descriptor that signals the end of a task
 * @task: A task from csd_job_submit().
 *
 * The descriptor becomes readable, for poll(2) or an event loop, once
 * csd_task_wait() would not block.  It belongs to the task, so do not read or
 * close it.
 *
 * Return: The descriptor, which is valid until csd_task_wait().
 */
int csd_task_fd(const csd_task *task);

/**
 * csd_task_peek() - read the progress and the registers of a running task
 * @task: A task from csd_job_submit().
 * @peek: Receives the state of its offload.  A failure leaves it as it was.
 *
 * The function asks the drive, and does not stop the kernel.  Any thread may
 * call it until csd_task_wait() is called.  Before the offload starts, @peek is
 * all zeros.  Afterwards it has the last values, even if the kernel failed or
 * the task was cancelled.
 *
 * Return: CSD_OK, or an error, which does not end the task.
 * CSD_ERROR_DRIVE: The drive was reset or has gone, an input file has changed,
 * or the driver or the firmware is too old.
 */
csd_status csd_task_peek(csd_task *task, csd_peek *peek);

/**
 * csd_task_cancel() - ask a task to stop
 * @task: A task from csd_job_submit().
 *
 * The function returns at once, and is safe to call in any thread and in a
 * signal handler.  You must still call csd_task_wait(), which returns
 * CSD_ERROR_CANCELLED unless the task had finished first.
 */
void csd_task_cancel(csd_task *task);

/**
 * csd_task_wait() - wait for a task to end, and free it
 * @task: A task from csd_job_submit(), or NULL.
 * @stats: Receives a report of the run's figures, or NULL after a failure.
 * Free it with csd_report_free().  Pass NULL if you do not want one.
 *
 * The task is freed whatever its outcome.  If it failed, csd_error_message()
 * gives the reason in the thread that waited.
 *
 * Return: What csd_job_run() would have returned for the job.
 */
csd_status csd_task_wait(csd_task *task, csd_report **stats);

/* Virtual files */

/**
 * csd_vfile_mode - the direction of a virtual file
 *
 * With CSD_VFILE_READ, reading the descriptor gives the job's output.  Exactly
 * one output must have no file.  If the job fails, a read fails with ECONNRESET
 * where the end of the file would have been.
 *
 * With CSD_VFILE_WRITE, what is written to the descriptor is the kernel's first
 * input, ahead of any inputs that the job has.  Every output must have a file.
 * Once the job has ended, in any way, the descriptor polls as readable and
 * drops what is written.
 */
typedef enum csd_vfile_mode {
    CSD_VFILE_READ = 0,
    CSD_VFILE_WRITE = 1,
} csd_vfile_mode;

/**
 * csd_vfile_open() - start a job behind a file descriptor
 * @job: The job.  It must not be changed or freed while it has a virtual file.
 * @mode: Whether the descriptor is for reading or for writing.
 * @vfile: Receives the virtual file, or NULL after a failure.
 * @fd: Receives the descriptor, or -1.  It is the caller's, to close or to give
 * to fdopen(3).
 *
 * A virtual file lets code that only knows read(2) and write(2) use an offload.
 * The job runs in the background, as after csd_job_submit(), and goes only as
 * fast as the descriptor is read or written.  The descriptor cannot seek.  A
 * job may have several virtual files at once, and each must be ended by
 * csd_vfile_close(), which gives its outcome.
 *
 * Return: CSD_OK if the job has started, or an error.
 * CSD_ERROR_USAGE: The job's inputs or outputs do not suit @mode.
 * CSD_ERROR_SYSTEM: A thread or a descriptor could not be made.
 */
csd_status csd_vfile_open(csd_job *job, csd_vfile_mode mode, csd_vfile **vfile,
                          int *fd);

/**
 * csd_vfile_sync() - finish writing a virtual file
 * @vfile: A virtual file from csd_vfile_open() with CSD_VFILE_WRITE.
 *
 * The function ends the kernel's input, and waits until the job's output files
 * are complete and would survive a power cut.  Nothing can be written
 * afterwards, so flush any stdio stream first.  You must still call
 * csd_vfile_close().
 *
 * Return: What csd_job_run() would have returned for the job.
 * CSD_ERROR_USAGE: Among other causes, the virtual file is for reading.
 */
csd_status csd_vfile_sync(csd_vfile *vfile);

/**
 * csd_vfile_close() - end a virtual file, and get the job's outcome
 * @vfile: A virtual file from csd_vfile_open(), or NULL.
 * @stats: Receives a report of the run's figures, or NULL after a failure.
 * Free it with csd_report_free().  Pass NULL if you do not want one.
 *
 * A virtual file for writing is first finished as by csd_vfile_sync().  For one
 * that is read, a job that is still running is cancelled.  The function frees
 * @vfile in any case, but leaves the descriptor for the caller to close.
 *
 * Return: What csd_job_run() would have returned for the job.
 * CSD_ERROR_CANCELLED: The file was closed before the job had sent all of its
 * output.
 */
csd_status csd_vfile_close(csd_vfile *vfile, csd_report **stats);

/* Flash images */

/**
 * csd_extent_fn - receive a run of bytes from an image
 *
 * @offset is the run's place on the disk, in bytes.  @data is valid only during
 * the call, and is NULL if the flash is unreadable there.  Return 0 to go on,
 * or anything else to cancel.
 */
typedef int csd_extent_fn(void *context, uint64_t offset, const void *data,
                          size_t size_bytes);

/**
 * csd_image_read() - read the disk that a flash image holds
 * @options: Options for a private drive, in which "image" names the image.
 * @found: The function that receives the data.
 * @context: Passed to @found as it is.
 * @size_bytes: Receives the size of the disk.
 *
 * A flash image keeps pages in the order of the flash, not of the disk.  This
 * function starts a private drive on it, and passes on every part of the disk
 * that has been written, from the start to the end.  The parts that it skips
 * read as zeros.  The image is not changed.
 *
 * Return: CSD_OK, even if some pages were unreadable, or an error.
 * CSD_ERROR_USAGE: The options name no image, or one of them is wrong.
 * CSD_ERROR_DRIVE: The image is absent, damaged or in use, or the drive failed.
 * CSD_ERROR_CANCELLED: @found asked to stop.
 */
csd_status csd_image_read(const csd_options *options, csd_extent_fn *found,
                          void *context, uint64_t *size_bytes);

/**
 * csd_image_import() - make a flash image from a raw disk image
 * @options: Options for a private drive, in which "image" names the new image.
 * @fd: The raw disk: a regular file or a block device that is open for reading.
 * It is read whole, and its offset does not move.
 * @progress: A function that follows the work, or NULL.
 * @context: Passed to @progress as it is.
 *
 * The function starts a private drive on a new image, and writes to it every
 * page of the raw disk that is not all zeros.  Unless the options have a
 * "drive" or set the capacity, the capacity is the size of the raw disk,
 * rounded up to 64 KiB.  A failure leaves no image behind.  csd_image_read()
 * does the reverse.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The options name no image, one of them is wrong, or the raw
 * disk is larger than the capacity.
 * CSD_ERROR_INPUT: The raw disk could not be read, or the image exists already
 * or could not be made.
 * CSD_ERROR_DRIVE: The drive failed, for example because the host's disk is
 * full.
 * CSD_ERROR_CANCELLED: @progress asked to stop.
 */
csd_status csd_image_import(const csd_options *options, int fd,
                            csd_progress_fn *progress, void *context);

/**
 * csd_image_age() - make the flash image of a drive in steady state
 * @options: Options for a private drive, or NULL.  If "image" names an image
 * that exists, aging starts from a copy of it, and it is not changed.
 * @fd: An empty regular file, open for writing, that receives the aged image.
 * @notice: A function that is told, before a long run, what time, memory and
 * disk it will take; or NULL.
 * @progress: A function that follows the work, or NULL.
 * @context: Passed to @notice and @progress as it is.
 * @report: Receives what `csd image age --json` prints.  Free it with
 * csd_report_free().
 *
 * The function fills the drive with zeros, and overwrites it at random until
 * its write amplification has settled.  It runs the stock FTL on the host.  If
 * the options have a "firmware", it goes through that instead, which is far
 * slower.  After a failure, what @fd holds is of no use.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: An option is wrong, or @fd is not an empty regular file.
 * CSD_ERROR_INPUT: The image in the options has been written to.
 * CSD_ERROR_SYSTEM: The host has too little memory or disk for this drive.
 * CSD_ERROR_DRIVE: The drive failed, for example because too many of its blocks
 * are bad.
 * CSD_ERROR_CANCELLED: @progress asked to stop.
 */
csd_status csd_image_age(const csd_options *options, int fd, csd_log_fn *notice,
                         csd_progress_fn *progress, void *context,
                         csd_report **report);

/* Reports */

/**
 * csd_info() - get a drive's identity, configuration and counters
 * @drive: An open drive.
 * @info: Receives a report.  Free it with csd_report_free().
 *
 * The report is what "csd info --json" prints.  For example, "/model" is the
 * drive's name, "/config/cores" is one of its configuration keys, and
 * "/counters/link_bytes" counts the traffic over PCIe since power-on.
 * docs/offloading.md lists the keys.  Read them with csd_report_number() and
 * csd_report_text().
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_DRIVE: The drive could not be reached.
 */
csd_status csd_info(csd_drive *drive, csd_report **info);

/**
 * csd_log() - get the latest lines of the firmware's log
 * @drive: An open drive.
 * @log: Receives a report.  Free it with csd_report_free().
 *
 * The report has an array "lines", oldest first.  Each entry has a
 * "drive_time_ns", a "level" (error, warning, info or debug) and a "text".  So
 * csd_report_text() with "/lines/0/text" gives the oldest line.  What kernels
 * print is separate, and goes to the function of csd_job_set_log().
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_DRIVE: The drive could not be reached.
 */
csd_status csd_log(csd_drive *drive, csd_report **log);

/**
 * csd_report_free() - free a report
 * @report: A report, or NULL.
 *
 * The strings that csd_report_json() and csd_report_text() gave for it are
 * freed with it.
 */
void csd_report_free(csd_report *report);

/**
 * csd_report_json() - get a whole report as JSON
 * @report: A report.
 *
 * A report is a tree of named figures, such as csd_job_run() and csd_info()
 * make.  Use this function to print or save one, and csd_report_number() or
 * csd_report_text() to pick out a single value.
 *
 * Return: Indented JSON text with no final newline, which is valid until the
 * report is freed.
 */
const char *csd_report_json(const csd_report *report);

/**
 * csd_report_number() - get one number from a report
 * @report: A report.
 * @path: A JSON pointer (RFC 6901), which is each key or array index on the way
 * to the value, after a slash.  An example is "/cores/0/cycles".
 *
 * Whole numbers are exact up to 2^53.  csd_report_json() shows which paths a
 * report has.
 *
 * Return: The number, or NaN if @path does not lead to one.  Test for that with
 * isnan(3).
 */
double csd_report_number(const csd_report *report, const char *path);

/**
 * csd_report_text() - get one string from a report
 * @report: A report.
 * @path: A JSON pointer, as for csd_report_number(), such as "/bottleneck".
 *
 * Numbers are not turned into text.  csd_report_json() shows which paths a
 * report has, and of what type each value is.
 *
 * Return: The string, which is valid until the report is freed, or NULL if
 * @path does not lead to a string.
 */
const char *csd_report_text(const csd_report *report, const char *path);

/* Replaying traces and recordings */

/**
 * csd_workload_new() - begin to describe a replay
 * @workload: Receives it.  Free it with csd_workload_free().
 *
 * A workload is one recording or up to 16 block traces, with the settings that
 * say how to play them.  docs/replay.md describes the formats.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_SYSTEM: Memory ran out.
 */
csd_status csd_workload_new(csd_workload **workload);

/**
 * csd_workload_free() - free a workload
 * @workload: One from csd_workload_new(), or NULL.
 *
 * Its reports stay valid.
 */
void csd_workload_free(csd_workload *workload);

/**
 * csd_workload_add() - add a trace or a recording to a workload
 * @workload: The workload.
 * @path: A file or a pipe, or "-" for standard input.
 *
 * The file is opened by csd_workload_run().  The traces of a workload run at
 * once, each on a queue of its own.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The workload has 16 already.
 */
csd_status csd_workload_add(csd_workload *workload, const char *path);

/**
 * csd_workload_set() - say how a workload is to be played
 * @workload: The workload.
 * @name: One of the names below.
 * @value: The setting's value.  It replaces any earlier one, except for
 * "volume".
 *
 * The first two may be lists, with one item for each trace and commas between.
 *
 * "format": The format's name, such as "msr".  By default it is detected.
 * "depth": How many commands to keep outstanding, from 1 to 1024, or "timed" to
 * send each at its own time.  The default is 1 for an iolog, and else "timed".
 * With "timed:N" each also waits until fewer than N are outstanding.
 * "speed": A timed replay runs so many times faster than it was traced.
 * "volume": Play only this volume.  Each call adds one.
 * "wrap": If "on", offsets past the drive's end start again from 0.
 * "apart": If "on", each trace gets its own part of the drive.
 * "fill": If "on", first write what will be read, where the drive has no data.
 * "curves": If "on", the report also has the figures for plots.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: The name is unknown, or the value is wrong.
 */
csd_status csd_workload_set(csd_workload *workload, const char *name,
                            const char *value);

/**
 * csd_workload_set_progress() - follow the progress of a replay
 * @workload: The workload.
 * @progress: The function to call, or NULL for none.
 * @context: Passed to @progress as it is.
 *
 * The function is called often during csd_workload_run(), and may cancel it.
 */
void csd_workload_set_progress(csd_workload *workload,
                               csd_progress_fn *progress, void *context);

/**
 * csd_workload_run() - play a workload to a private drive
 * @workload: The workload.
 * @options: Options for the private drive, or NULL for the defaults.
 * @report: Receives a report.  Free it with csd_report_free().
 *
 * The function starts a drive of its own, checks the whole of each trace, sends
 * the commands, and stops the drive again.  The report is what "csd replay
 * --json" prints.  For example, "/read/p99_ns" is the 99th percentile of the
 * reads' latencies, and "/flows/0/write/iops" is the first trace's rate of
 * writes.  docs/replay.md lists the keys.
 *
 * Return: CSD_OK, or an error.
 * CSD_ERROR_USAGE: A file is malformed or in no known format, a setting or an
 * option is wrong, or a recorded command does not fit the image's blocks.
 * CSD_ERROR_SYSTEM: A file could not be read.
 * CSD_ERROR_INPUT: A trace changed meanwhile.
 * CSD_ERROR_DRIVE: The drive could not start, is too small for a trace, or
 * failed one of a trace's commands.
 * CSD_ERROR_CANCELLED: The function for the progress asked for that.
 */
csd_status csd_workload_run(const csd_workload *workload,
                            const csd_options *options, csd_report **report);

/**
 * csd_replay() - play one recording or trace to a private drive
 * @options: Options for the private drive, or NULL for the defaults.
 * @path: A recording made with the option "record", or a block trace.
 * @report: Receives a report.  Free it with csd_report_free().
 *
 * This is csd_workload_run() for one file and no settings.  In the report,
 * "/commands" counts the commands, "/differing" counts those that ended
 * otherwise than recorded, and "/drive_time_ns" is the time that they took on
 * the drive's clock.
 *
 * Return: As for csd_workload_run().
 */
csd_status csd_replay(const csd_options *options, const char *path,
                      csd_report **report);

#ifdef __cplusplus
}
#endif

#endif
