/* SPDX-License-Identifier: MIT */
/* The library's side of include/csd/ager.h. */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "libcsd/age/scribe.h"
#include "libcsd/error.h"
#include "libcsd/libexec.h"

#define SLICE_MS 100

static csd_status lost(struct scribe *scribe)
{
    int ending = 0;

    kill(scribe->pid, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(scribe->pid, &ending, 0));
    scribe->pid = 0;
    if (scribe->is_cancelled(scribe->context))
        return fail(CSD_ERROR_CANCELLED, "cancelled");
    return fail(CSD_ERROR_DRIVE, CSD_AGER_PROGRAM " died: %s",
                WIFSIGNALED(ending) ? strsignal(WTERMSIG(ending))
                                    : "it gave no reason");
}

static csd_status await_reply(struct scribe *scribe, CsdAgerReply *reply)
{
    struct pollfd answer = {.fd = scribe->socket, .events = POLLIN};

    do {
        if (scribe->is_cancelled(scribe->context))
            return fail(CSD_ERROR_CANCELLED, "cancelled");
    } while (poll(&answer, 1, SLICE_MS) < 1);

    if (recv(answer.fd, reply, sizeof(*reply), MSG_WAITALL) != sizeof(*reply))
        return lost(scribe);
    scribe->programmed_bytes = reply->programmed_bytes;
    return reply->status ? fail(CSD_ERROR_DRIVE, "%s", reply->reason) : CSD_OK;
}

static csd_status write_batch(struct scribe *scribe, const CsdAgerBatch *batch)
{
    const char *next = (const char *)batch;
    const char *end = (const char *)(batch->pages + batch->count);
    CsdAgerReply reply;

    while (next < end) {
        ssize_t sent = send(scribe->socket, next, end - next, MSG_NOSIGNAL);

        if (sent >= 0)
            next += sent;
        else if (errno != EINTR)
            return lost(scribe);
    }
    return await_reply(scribe, &reply);
}

static csd_status end_ager(struct scribe *scribe, csd_status status)
{
    if (scribe->pid) {
        kill(scribe->pid, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(scribe->pid, NULL, 0));
    }
    if (scribe->socket >= 0)
        close(scribe->socket);
    return status;
}

static csd_status spawn(struct scribe *scribe, const char *image,
                        const char *settings, int socket)
{
    char path[PATH_MAX];
    const char *words[] = {libexec_path(path, "", CSD_AGER_PROGRAM), image,
                           settings, NULL};
    posix_spawn_file_actions_t files;

    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, socket, STDIN_FILENO);

    int error =
        posix_spawn(&scribe->pid, path, &files, NULL, (char **)words, environ);

    posix_spawn_file_actions_destroy(&files);
    if (!error)
        return CSD_OK;
    scribe->pid = 0;
    return fail(CSD_ERROR_DRIVE, "%s: %s", path, strerror(error));
}

csd_status scribe_start_native(struct scribe *scribe, const char *image,
                               const char *settings, bool *has_declined)
{
    CsdAgerReply reply = {0};
    int ends[2];

    scribe->write = write_batch;
    scribe->close = end_ager;
    scribe->pid = 0;
    scribe->socket = -1;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
        return fail(CSD_ERROR_SYSTEM, "cannot make a socket: %m");
    scribe->socket = ends[0];

    csd_status status = spawn(scribe, image, settings, ends[1]);

    close(ends[1]);
    if (!status)
        status = await_reply(scribe, &reply);
    *has_declined = reply.status == CSD_AGER_DECLINED;
    return status;
}
