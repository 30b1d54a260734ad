/* SPDX-License-Identifier: MIT */
#include "libcsd/job/native.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "libcsd/error.h"

#define NAMED_FDS   (2 * CSD_SCOMP_STREAMS + 1)
#define EXIT_USAGE  2
#define NUMBER_ROOM 32

struct command_line {
    /* A parameter takes two words, and at least three bytes. */
    const char *words[CSD_SCOMP_PARAM_BYTES + 2 * NAMED_FDS];
    size_t count;
    char from[NUMBER_ROOM];
    char paths[NAMED_FDS][NUMBER_ROOM];
    size_t path_count;
    posix_spawn_file_actions_t files;
};

void native_init(struct native *native, const char *program)
{
    *native = (struct native){
        .program = program,
        .from = UINT64_MAX,
        .mapped = -1,
        .log = -1,
        .pidfd = -1,
    };
}

static void add(struct command_line *line, const char *option,
                const char *value)
{
    if (option)
        line->words[line->count++] = option;
    line->words[line->count++] = value;
}

/* Lets the process inherit the descriptor, and names it. */
static void add_file(struct command_line *line, const char *option, int fd)
{
    char *path = line->paths[line->path_count++];

    snprintf(path, NUMBER_ROOM, "/proc/self/fd/%d", fd);
    posix_spawn_file_actions_adddup2(&line->files, fd, fd);
    add(line, option, path);
}

static void compose(struct command_line *line, const struct native *native,
                    const struct request *request)
{
    const char *params_end = request->params + request->param_bytes;

    add(line, NULL, native->program);
    for (const char *next = request->params; next < params_end;
         next += strlen(next) + 1)
        add(line, "-p", next);
    snprintf(line->from, sizeof(line->from), "%" PRIu64, native->from);
    add(line, "--from", line->from);
    if (native->mapped >= 0)
        add_file(line, "--mapped", native->mapped);
    for (unsigned i = 0; i < native->output_count; i++)
        add_file(line, "-o", native->outputs[i]);
    for (unsigned i = 0; i < request->input_count; i++)
        add_file(line, NULL, request->fds[i]);
    posix_spawn_file_actions_adddup2(&line->files, native->log, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&line->files, native->log, STDERR_FILENO);
}

csd_status native_start(struct native *native, const struct request *request)
{
    struct command_line *line = calloc(1, sizeof(*line));
    posix_spawnattr_t attributes;
    sigset_t none;

    if (!line)
        return fail_no_memory();
    posix_spawn_file_actions_init(&line->files);
    compose(line, native, request);
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

    int error = posix_spawn(&native->pid, native->program, &line->files,
                            &attributes, (char **)line->words, environ);

    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&line->files);
    free(line);
    if (error) {
        native->pid = 0;
        return fail(CSD_ERROR_USAGE, "%s: %s", native->program,
                    strerror(error));
    }
    native->pidfd = (int)syscall(SYS_pidfd_open, native->pid, 0);
    return CSD_OK;
}

bool native_has_ended(struct native *native)
{
    pid_t ended =
        native->pid ? waitpid(native->pid, &native->wait_status, WNOHANG) : 0;

    if (ended < 0)
        native->wait_status = -1;
    if (ended)
        native->pid = 0;
    return !native->pid;
}

/* Passes on every line but the last, which the caller frees. */
static char *relay_log(struct native *native, csd_log_fn *log, void *context)
{
    FILE *file = fdopen(native->log, "r");
    char *last = NULL, *line = NULL;
    size_t room = 0;

    if (!file)
        return NULL;
    native->log = -1;
    fseek(file, 0, SEEK_SET);
    while (getline(&line, &room, file) > 0) {
        if (last && log)
            log(context, last, strlen(last));
        free(last);
        last = line;
        line = NULL;
    }
    free(line);
    fclose(file);
    return last;
}

csd_status native_judge(struct native *native, csd_log_fn *log, void *context)
{
    char *last = relay_log(native, log, context);
    int ending = native->wait_status;
    csd_status status = CSD_OK;

    if (last && WIFEXITED(ending) && WEXITSTATUS(ending)) {
        status = fail(WEXITSTATUS(ending) == EXIT_USAGE ? CSD_ERROR_USAGE
                                                        : CSD_ERROR_KERNEL,
                      "on the host: %.*s", (int)strcspn(last, "\n"), last);
        free(last);
        return status;
    }
    if (last && log)
        log(context, last, strlen(last));
    free(last);
    if (ending == -1)
        return fail(CSD_ERROR_SYSTEM,
                    "%s: its exit status was lost; is SIGCHLD ignored?",
                    native->program);
    if (WIFSIGNALED(ending))
        return fail(CSD_ERROR_KERNEL, "%s died: %s", native->program,
                    strsignal(WTERMSIG(ending)));
    if (ending)
        return fail(CSD_ERROR_KERNEL, "%s exited with status %d",
                    native->program, WEXITSTATUS(ending));
    return status;
}

static void close_present(int fd)
{
    if (fd >= 0)
        close(fd);
}

void native_end(struct native *native)
{
    if (!native_has_ended(native)) {
        kill(native->pid, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(native->pid, NULL, 0));
    }
    close_present(native->pidfd);
    close_present(native->mapped);
    close_present(native->log);
    for (unsigned i = 0; i < native->output_count; i++)
        close_present(native->outputs[i]);
}
