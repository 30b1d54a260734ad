/* SPDX-License-Identifier: MIT */
/* Jobs in the background. */
#include <stdatomic.h>

#include "harness.h"

static int count_offload_reports(void *count, csd_phase phase, double done)
{
    (void)done;
    *(atomic_uint *)count += phase == CSD_PHASE_OFFLOAD;
    return 0;
}

/* A kernel that never ends, and the reports on its progress. */
struct endless {
    csd_job *job;
    csd_task *task;
    struct sample sample;
    atomic_uint reports;
};

static void await_reports(const struct endless *endless, unsigned count)
{
    for (unsigned goal = endless->reports + count; endless->reports < goal;)
        assert(!polls_readable(csd_task_fd(endless->task), 1));
}

/* It takes a core for each stage. */
static void start_endless(struct endless *endless, unsigned stages)
{
    make_sample(&endless->sample, 1, 1);
    endless->reports = 0;
    endless->job = rogue_job("loop_for_ever");
    for (unsigned i = 1; i < stages; i++)
        must(csd_job_add_stage(endless->job, "copy", i - 1, 0));
    must(csd_job_add_file(endless->job, endless->sample.path));
    csd_job_set_progress(endless->job, count_offload_reports,
                         &endless->reports);
    must(csd_job_submit(endless->job, NULL, NULL, &endless->task));
    await_reports(endless, 2);
}

static void cancel_endless(struct endless *endless)
{
    csd_task_cancel(endless->task);
    assert(polls_readable(csd_task_fd(endless->task), LONG_MS));
    must_fail(csd_task_wait(endless->task, NULL), CSD_ERROR_CANCELLED,
              "cancelled");
    free_job(endless->job, &endless->sample);
}

CASE(task_ends_while_another_runs_on)
{
    struct endless endless;
    struct sample sample;
    csd_job *job = copy_job(&sample, 1500000, 1);
    csd_report *stats;
    csd_task *task;

    start_endless(&endless, 1);
    must(csd_job_submit(job, compare, &sample, &task));
    assert(polls_readable(csd_task_fd(task), LONG_MS));
    must(csd_task_wait(task, &stats));
    assert(sample.received == sample.size_bytes);
    assert(csd_report_number(stats, "/input_bytes") == sample.size_bytes);
    csd_report_free(stats);
    await_reports(&endless, 1);
    cancel_endless(&endless);
    free_job(job, &sample);
}

CASE(queued_task_waits_quietly_for_its_turn)
{
    struct endless first, cancelled;
    struct sample sample;
    csd_job *job = copy_job(&sample, 100000, 1);
    atomic_uint reports = 0;
    csd_task *task;

    start_endless(&first, 8);
    start_endless(&cancelled, 1);
    cancel_endless(&cancelled);
    csd_job_set_progress(job, count_offload_reports, &reports);
    must(csd_job_submit(job, compare, &sample, &task));
    assert(!polls_readable(csd_task_fd(task), 300));
    await_reports(&first, 2);
    cancel_endless(&first);
    must(csd_task_wait(task, NULL));
    assert(sample.received == sample.size_bytes);
    assert(reports < 200); /* it asked after ever longer pauses */
    free_job(job, &sample);
}

CASE(task_hands_its_error_to_the_waiting_thread)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 10, 1);
    csd_task *task;

    must(csd_job_add_param(job, "colour", "red"));
    must(csd_job_submit(job, NULL, NULL, &task));
    must_fail(csd_task_wait(task, NULL), CSD_ERROR_USAGE, "colour");
    free_job(job, &sample);
}

CASE(tasks_share_their_inputs_with_the_host)
{
    struct sample samples[3];
    csd_job *jobs[3];
    csd_task *tasks[3];

    for (unsigned i = 0; i < 3; i++) {
        jobs[i] = copy_job(&samples[i], 700001, i);
        must(csd_job_set_host_share(jobs[i], i / 2.0));
        must(csd_job_submit(jobs[i], compare, &samples[i], &tasks[i]));
    }
    for (unsigned i = 0; i < 3; i++) {
        must(csd_task_wait(tasks[i], NULL));
        assert(samples[i].received == samples[i].size_bytes);
        free_job(jobs[i], &samples[i]);
    }
}

static void count_peeks(void *count, const csd_peek *peek)
{
    *(unsigned *)count += peek->stage_count;
}

CASE(task_shows_its_registers_while_it_runs_and_afterwards)
{
    FILE *file = tmpfile();
    unsigned calls = 0;
    csd_job *job;
    csd_task *task;
    csd_peek peek;

    assert(fputs("a\nb\nc\n?", file) >= 0 && fflush(file) == 0);
    must(csd_job_new(drive, "./tally.elf", &job));
    must(csd_job_add_input(job, fileno(file), "three lines"));
    csd_job_set_budget(job, 0);
    csd_job_set_peek(job, count_peeks, &calls);
    must(csd_job_submit(job, NULL, NULL, &task));
    do {
        assert(!polls_readable(csd_task_fd(task), 1));
        must(csd_task_peek(task, &peek));
    } while (peek.drive_time_ns < 5000000);
    assert(peek.cores == 1 && peek.stage_count == 1 && peek.done < 1);
    assert(peek.written[0] == 0x8003 && peek.registers[0][0] == 3);

    csd_task_cancel(task);
    assert(polls_readable(csd_task_fd(task), LONG_MS));
    memset(&peek, 0, sizeof(peek));
    must(csd_task_peek(task, &peek));
    assert(peek.registers[0][15] == -(3LL << 32) && calls);
    must_fail(csd_task_wait(task, NULL), CSD_ERROR_CANCELLED, "cancelled");
    csd_job_free(job);
    fclose(file);
}
