/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Starts the controller, and sees to it that it never outlives QEMU. */

#include "qemu/osdep.h"
#include <sys/prctl.h>
#include <sys/socket.h>
#include "qapi/error.h"
#include "qemu/memfd.h"
#include "qemu-hw/nvme/process.h"
#include "trace.h"

#define CONTROLLER_NAME  "qemu-system-riscv32"
#define START_TIMEOUT_MS 60000
/* Long enough to finish writing a trace. */
#define STOP_TIMEOUT_US  (5 * G_USEC_PER_SEC)
#define STOP_POLL_US     1000

#define LINK_FDS (CSD_LINK_FD_WAKE_HOST - CSD_LINK_FD_LIFELINE + 1)

static char *find_executable(const CsdProcessOptions *options, Error **errp)
{
    g_autofree char *path = g_strdup(options->executable);

    if (!path) {
        g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
        g_autofree char *directory = g_path_get_dirname(self ?: "");

        path = g_build_filename(directory, CONTROLLER_NAME, NULL);
    }
    if (access(path, X_OK)) {
        error_setg_errno(errp, errno, "cannot run the controller '%s'", path);
        return NULL;
    }
    return g_steal_pointer(&path);
}

static void append_property(GString *machine, const char *name,
                            const char *value)
{
    if (value) {
        g_auto(GStrv) parts = g_strsplit(value, ",", -1);
        g_autofree char *escaped = g_strjoinv(",,", parts);

        g_string_append_printf(machine, ",%s=%s", name, escaped);
    }
}

static char *machine_argument(const CsdProcessOptions *options)
{
    GString *machine = g_string_new("csd-controller,link=on");
    g_autoptr(GString) set = g_string_new(options->set);
    GHashTableIter iter;
    gpointer key, value;

    g_hash_table_iter_init(&iter, options->keys);
    while (g_hash_table_iter_next(&iter, &key, &value)) {
        g_string_append_printf(set, "%s%s=%s", set->len ? ";" : "",
                               (char *)key, (char *)value);
    }
    append_property(machine, "image", options->image);
    append_property(machine, "drive", options->drive);
    append_property(machine, "firmware", options->firmware);
    append_property(machine, "trace", options->trace);
    append_property(machine, "record", options->record);
    append_property(machine, "set", set->len ? set->str : NULL);
    if (options->gdb_port) {
        g_string_append_printf(machine, ",gdb=%u", options->gdb_port);
    }
    return g_string_free(machine, false);
}

/* Runs between fork() and exec(), so it may only make system calls. */
static G_NORETURN void exec_controller(const char *const *argv,
                                       int fds[LINK_FDS], pid_t parent,
                                       bool from_main_thread)
{
    int keep[CSD_LINK_FD_WAKE_HOST + 1];
    sigset_t no_signals;

    /*
     * The lifeline does not help a controller that is stopped or stuck.  This
     * signal is tied to the thread that forked, which must last as QEMU does.
     */
    if (from_main_thread) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    }
    if (getppid() != parent) {
        _exit(EXIT_FAILURE);
    }

    /* Ctrl-C and the terminal's input are meant for QEMU. */
    setsid();
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    sigemptyset(&no_signals);
    sigprocmask(SIG_SETMASK, &no_signals, NULL);

    /* Move them out of the way first, in case one has another's number. */
    for (int i = 0; i < LINK_FDS; i++) {
        fds[i] = fcntl(fds[i], F_DUPFD, CSD_LINK_FD_WAKE_HOST + 1);
    }
    for (int i = 0; i < LINK_FDS; i++) {
        dup2(fds[i], CSD_LINK_FD_LIFELINE + i);
    }
    for (int fd = 0; fd < ARRAY_SIZE(keep); fd++) {
        keep[fd] = fd;
    }
    qemu_close_all_open_fd(keep, ARRAY_SIZE(keep));

    execv(argv[0], (char *const *)argv);
    _exit(127);
}

static bool spawn(CsdProcess *process, const CsdProcessOptions *options,
                  int memory, Error **errp)
{
    g_autofree char *executable = find_executable(options, errp);
    g_autofree char *machine = machine_argument(options);
    const char *argv[] = {
        executable, "-nodefaults", "-display", "none", "-M", machine, NULL,
    };
    pid_t parent = getpid();
    bool from_main_thread = qemu_get_thread_id() == parent;
    int lifeline[2];
    pid_t pid;

    if (!executable) {
        return false;
    }
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, lifeline)) {
        error_setg_errno(errp, errno, "cannot make the controller's lifeline");
        return false;
    }
    process->lifeline = lifeline[0];

    pid = fork();
    if (pid == 0) {
        int fds[LINK_FDS] = {
            lifeline[1],
            memory,
            event_notifier_get_fd(&process->wake_controller),
            event_notifier_get_fd(&process->wake_host),
        };

        exec_controller(argv, fds, parent, from_main_thread);
    }
    if (pid < 0) {
        error_setg_errno(errp, errno, "cannot start the controller");
    } else {
        process->pid = pid;
        trace_csd_nvme_controller_started(pid, machine);
    }
    close(lifeline[1]);
    return pid > 0;
}

static bool await_start(CsdProcess *process, Error **errp)
{
    GPollFD lifeline = { .fd = process->lifeline, .events = G_IO_IN };
    CsdLinkNotice notice;

    if (RETRY_ON_EINTR(g_poll(&lifeline, 1, START_TIMEOUT_MS)) <= 0) {
        error_setg(errp, "the controller did not start in %d s",
                   START_TIMEOUT_MS / 1000);
        return false;
    }
    if (recv(process->lifeline, &notice, sizeof(notice), 0) != sizeof(notice)) {
        g_autofree char *end = csd_process_stop(process);

        error_setg(errp, "the controller did not start: %s", end);
        return false;
    }
    if (notice.version != CSD_LINK_VERSION) {
        error_setg(errp, "the controller speaks link version %u, not %u",
                   notice.version, CSD_LINK_VERSION);
        return false;
    }
    if (notice.kind != CSD_LINK_NOTICE_STARTED) {
        error_setg(errp, "%.*s", (int)sizeof(notice.text), notice.text);
        return false;
    }
    return true;
}

static bool map_link(CsdProcess *process, int memory, Error **errp)
{
    struct stat status;
    void *base;

    if (fstat(memory, &status) || status.st_size < CSD_LINK_MEMORY_BYTES) {
        error_setg(errp, "the controller did not set up its memory");
        return false;
    }
    base = mmap(NULL, CSD_LINK_MEMORY_BYTES, PROT_READ | PROT_WRITE,
                MAP_SHARED | MAP_NORESERVE, memory, 0);
    if (base == MAP_FAILED) {
        error_setg_errno(errp, errno, "cannot map the controller's memory");
        return false;
    }
    process->link = base;
    process->dram = (uint8_t *)base + CSD_LINK_DRAM_OFFSET;
    return true;
}

static bool make_notifier(EventNotifier *notifier, Error **errp)
{
    int ret = event_notifier_init(notifier, false);

    if (ret < 0) {
        error_setg_errno(errp, -ret, "cannot make an eventfd");
    }
    return ret == 0;
}

bool csd_process_start(CsdProcess *process, const CsdProcessOptions *options,
                       Error **errp)
{
    bool started;
    int memory;

    *process = (CsdProcess) { .lifeline = -1 };

    /* Sealed, because a mapping of a file that has shrunk gives SIGBUS. */
    memory = qemu_memfd_create("csd-link", 0, false, 0, F_SEAL_SHRINK, errp);
    if (memory < 0) {
        return false;
    }
    started = make_notifier(&process->wake_controller, errp) &&
              make_notifier(&process->wake_host, errp) &&
              spawn(process, options, memory, errp) &&
              await_start(process, errp) &&
              map_link(process, memory, errp);
    close(memory);
    if (!started) {
        csd_process_destroy(process);
    }
    return started;
}

void csd_process_wake(CsdProcess *process)
{
    if (csd_link_needs_wake(process->link)) {
        event_notifier_set(&process->wake_controller);
    }
}

char *csd_process_stop(CsdProcess *process)
{
    int64_t deadline_us = g_get_monotonic_time() + STOP_TIMEOUT_US;
    int status = 0;

    if (process->lifeline >= 0) {
        close(process->lifeline);
        process->lifeline = -1;
    }
    if (!process->pid) {
        return NULL;
    }
    while (waitpid(process->pid, &status, WNOHANG) == 0) {
        if (g_get_monotonic_time() > deadline_us) {
            kill(process->pid, SIGKILL);
        }
        g_usleep(STOP_POLL_US);
    }
    trace_csd_nvme_controller_ended(process->pid, status);
    process->pid = 0;

    if (WIFSIGNALED(status)) {
        return g_strdup_printf("killed by signal %d", WTERMSIG(status));
    }
    return g_strdup_printf("exit status %d", WEXITSTATUS(status));
}

void csd_process_destroy(CsdProcess *process)
{
    g_free(csd_process_stop(process));
    event_notifier_cleanup(&process->wake_controller);
    event_notifier_cleanup(&process->wake_host);
    if (process->link) {
        munmap(process->link, CSD_LINK_MEMORY_BYTES);
        process->link = NULL;
    }
}
