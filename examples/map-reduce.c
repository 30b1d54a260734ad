/* SPDX-License-Identifier: MIT */
/*
 * map-reduce SHARE FILE
 *
 * The ten commonest words.  The drive's cores map the start of the file while
 * the host maps the last SHARE of it, from 0 to 1.  Ctrl-C cancels both.
 */
#include <csd.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/signalfd.h>

static void check(csd_status status)
{
    if (status) {
        fprintf(stderr, "%s\n", csd_error_message());
        exit(1);
    }
}

static int print(void *file, unsigned stream, const void *data, size_t size)
{
    (void)stream;
    return fwrite(data, 1, size, file) != size;
}

int main(int argc, char **argv)
{
    csd_drive *drive;
    csd_job *job;
    csd_task *task;
    sigset_t interrupt;

    if (argc != 3)
        return 2;
    sigemptyset(&interrupt);
    sigaddset(&interrupt, SIGINT);
    sigprocmask(SIG_BLOCK, &interrupt, NULL);

    check(csd_open(NULL, &drive));
    check(csd_job_new(drive, "wordfreq", &job));
    check(csd_job_add_param(job, "top", "10"));
    check(csd_job_add_file(job, argv[2]));
    check(csd_job_set_host_share(job, strtod(argv[1], NULL)));
    check(csd_job_submit(job, print, stdout, &task));

    struct pollfd events[] = {
        {.fd = csd_task_fd(task), .events = POLLIN},
        {.fd = signalfd(-1, &interrupt, 0), .events = POLLIN},
    };

    poll(events, 2, -1);
    if (events[1].revents)
        csd_task_cancel(task);
    check(csd_task_wait(task, NULL));
    csd_job_free(job);
    check(csd_close(drive));
    return 0;
}
