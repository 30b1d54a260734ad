/* SPDX-License-Identifier: MIT */
#include "libcsd/embedded/controller.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "libcsd/error.h"
#include "libcsd/libexec.h"
#include "libcsd/options.h"

#define FIRST_FREE_FD   (CSD_LINK_FD_WAKE_HOST + 1)
#define EXIT_TIMEOUT_MS 30000

/* In QEMU's option syntax a comma is written twice. */
static void put_escaped(FILE *stream, const char *text)
{
    for (; *text; text++) {
        if (*text == ',')
            fputc(',', stream);
        fputc(*text, stream);
    }
}

static char *machine_argument(const csd_options *options)
{
    const char *arch = options->values[OPTION_ARCH];
    const char *set = options->values[OPTION_SET];
    char *text = NULL;
    size_t size;
    FILE *stream = open_memstream(&text, &size);

    if (!stream)
        return NULL;
    fputs("csd-controller,link=on,lockstep=on", stream);
    for (int i = OPTION_IMAGE; i <= OPTION_GDB; i++) {
        if (options->values[i]) {
            fprintf(stream, ",%s=", option_names[i]);
            put_escaped(stream, options->values[i]);
        }
    }
    if (arch || set)
        fputs(",set=", stream);
    if (arch) {
        fputs("arch=", stream);
        put_escaped(stream, arch);
    }
    if (arch && set)
        fputc(';', stream);
    if (set)
        put_escaped(stream, set);
    fclose(stream);
    return text;
}

/* Moves fd clear of the numbers that the child's descriptors will take. */
static int lift(int fd)
{
    if (fd < 0 || fd >= FIRST_FREE_FD)
        return fd;

    int lifted = fcntl(fd, F_DUPFD_CLOEXEC, FIRST_FREE_FD);

    close(fd);
    return lifted;
}

static void close_fd(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static csd_status spawn(struct controller *controller, int far_lifeline,
                        const csd_options *options)
{
    char *given = options->values[OPTION_CONTROLLER];
    char own[PATH_MAX];
    char *program =
        given ? given : libexec_path(own, "", "qemu-system-riscv32");
    char *machine = machine_argument(options);
    char *argv[] = {program, "-nodefaults", "-display", "none",
                    "-M",    machine,       NULL};
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none;

    if (!machine)
        return fail_no_memory();

    /* Standard input and output carry the caller's data. */
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null",
                                     O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null",
                                     O_WRONLY, 0);
    posix_spawn_file_actions_adddup2(&files, far_lifeline,
                                     CSD_LINK_FD_LIFELINE);
    posix_spawn_file_actions_adddup2(&files, controller->memory,
                                     CSD_LINK_FD_MEMORY);
    posix_spawn_file_actions_adddup2(&files, controller->wake_controller,
                                     CSD_LINK_FD_WAKE_CONTROLLER);
    posix_spawn_file_actions_adddup2(&files, controller->wake_host,
                                     CSD_LINK_FD_WAKE_HOST);
    posix_spawn_file_actions_addclosefrom_np(&files, FIRST_FREE_FD);

    /* A session of its own: ^C must not cut the power before a shutdown. */
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);

    int error = posix_spawn(&controller->pid, program, &files, &attributes,
                            argv, environ);

    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    free(machine);
    if (error) {
        controller->pid = 0;
        return fail(CSD_ERROR_DRIVE, "cannot start the controller %s: %s",
                    program, strerror(error));
    }
    return CSD_OK;
}

/* Closing the lifeline asks the process to exit; a stuck one is killed. */
static void reap(struct controller *controller)
{
    close_fd(&controller->lifeline);
    if (!controller->pid)
        return;

    struct pollfd process = {
        .fd = (int)syscall(SYS_pidfd_open, controller->pid, 0),
        .events = POLLIN,
    };

    if (process.fd >= 0) {
        if (TEMP_FAILURE_RETRY(poll(&process, 1, EXIT_TIMEOUT_MS)) == 0)
            kill(controller->pid, SIGKILL);
        close(process.fd);
    }
    TEMP_FAILURE_RETRY(waitpid(controller->pid, &controller->wait_status, 0));
    controller->pid = 0;
}

/* Succeeds only for CSD_LINK_NOTICE_STARTED. */
static csd_status receive_notice(struct controller *controller)
{
    CsdLinkNotice notice;
    ssize_t got = TEMP_FAILURE_RETRY(
        recv(controller->lifeline, &notice, sizeof(notice), 0));

    if (got != sizeof(notice)) {
        reap(controller);
        if (WIFSIGNALED(controller->wait_status))
            return fail(CSD_ERROR_DRIVE, "the controller died: %s",
                        strsignal(WTERMSIG(controller->wait_status)));
        return fail(CSD_ERROR_DRIVE, "the controller exited with status %d",
                    WEXITSTATUS(controller->wait_status));
    }
    if (notice.version != CSD_LINK_VERSION)
        return fail(CSD_ERROR_DRIVE,
                    "the controller has link version %u, and libcsd %u",
                    notice.version, CSD_LINK_VERSION);
    if (notice.kind == CSD_LINK_NOTICE_STARTED)
        return CSD_OK;
    return fail(notice.kind == CSD_LINK_NOTICE_USAGE ? CSD_ERROR_USAGE
                                                     : CSD_ERROR_DRIVE,
                "%.*s", (int)sizeof(notice.text), notice.text);
}

static csd_status map_memory(struct controller *controller)
{
    uint8_t *base = mmap(NULL, CSD_LINK_MEMORY_BYTES, PROT_READ | PROT_WRITE,
                         MAP_SHARED, controller->memory, 0);

    if (base == MAP_FAILED)
        return fail(CSD_ERROR_SYSTEM, "cannot map the controller's DRAM: %m");
    controller->link = (CsdLink *)base;
    controller->dram = base + CSD_LINK_DRAM_OFFSET;
    return CSD_OK;
}

csd_status controller_start(struct controller *controller,
                            const csd_options *options)
{
    int pair[2];
    csd_status status;

    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) < 0)
        return fail(CSD_ERROR_SYSTEM, "cannot make the link: %m");

    int far_lifeline = lift(pair[1]);

    *controller = (struct controller){
        .lifeline = lift(pair[0]),
        .memory = lift(memfd_create("csd-link", MFD_CLOEXEC)),
        .wake_controller = lift(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
        .wake_host = lift(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)),
    };
    if (far_lifeline < 0 || controller->lifeline < 0 ||
        controller->memory < 0 || controller->wake_controller < 0 ||
        controller->wake_host < 0)
        status = fail(CSD_ERROR_SYSTEM, "cannot make the link: %m");
    else
        status = spawn(controller, far_lifeline, options);
    close_fd(&far_lifeline);

    if (!status)
        status = receive_notice(controller);
    if (!status)
        status = map_memory(controller);
    if (status)
        controller_stop(controller);
    return status;
}

csd_status controller_explain_death(struct controller *controller)
{
    if (receive_notice(controller) == CSD_OK)
        error_set("the controller announced its start twice");
    reap(controller);
    return CSD_ERROR_DRIVE;
}

void controller_stop(struct controller *controller)
{
    reap(controller);
    if (controller->link)
        munmap(controller->link, CSD_LINK_MEMORY_BYTES);
    close_fd(&controller->memory);
    close_fd(&controller->wake_controller);
    close_fd(&controller->wake_host);
}
