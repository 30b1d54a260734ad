/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu-hw/model/array.h"

unsigned csd_array_pages(const CsdDie *die)
{
    const CsdFlash *flash = die->channel->flash;
    unsigned planes = 0;

    if (flash->page_units == 1) {
        return die->row.count;
    }
    for (unsigned i = 0; i < die->row.count; i++) {
        planes |= 1u << die->row.ops[i]->ppa % flash->row_units /
                            flash->page_units;
    }
    return __builtin_popcount(planes);
}

static void show_run(const CsdDie *die, uint64_t start_ps)
{
    static const char *const names[] = { "read", "program", "erase" };

    csd_timeline_span(die->channel->flash->timeline, CSD_TRACK_DIE, die->index,
                      names[die->row.ops[0]->kind], start_ps, die->end_ps);
}

/* The end of such a run is not known as it starts. */
static bool is_shown_afterwards(const CsdDie *die)
{
    return die->channel->flash->config->suspend_limit &&
           die->row.ops[0]->kind != CSD_FLASH_READ;
}

static void run_ended(void *opaque, uint64_t run)
{
    CsdDie *die = opaque;

    if (run != die->run) {
        return;
    }
    if (is_shown_afterwards(die)) {
        show_run(die, die->start_ps);
    }
    if (die->left_ps && !die->suspended.count) {
        die->suspended = die->row;
        die->row.count = 0;
    }
    die->channel->flash->array_stopped(die);
}

/* Moves the end of the present run, either way. */
static void end_run_at(CsdDie *die, uint64_t end_ps)
{
    die->channel->counters.die_busy_ps += end_ps - die->end_ps;
    csd_die_book(die, die->end_ps, end_ps - die->end_ps);
    die->end_ps = end_ps;
    csd_clock_post(die->channel->flash->clock, end_ps, run_ended, die,
                   ++die->run);
}

/* The cells take @work_ps, from @start_ps on or once a stall is over. */
static void run(CsdDie *die, uint64_t start_ps, uint64_t work_ps)
{
    uint64_t now_ps = die->channel->flash->clock->now_ps;

    die->start_ps = MAX(start_ps, die->stalled_until_ps);
    die->end_ps = now_ps;
    end_run_at(die, die->start_ps + work_ps);
    if (!is_shown_afterwards(die)) {
        show_run(die, now_ps);
    }
}

/* Commands are short, so they take the channel's next gap.  Returns its end. */
static uint64_t send_commands(CsdChannel *channel, unsigned count)
{
    CsdFlash *flash = channel->flash;
    uint64_t length_ps = count * csd_us_to_ps(flash->config->flash_command_us);
    uint64_t start_ps = MAX(channel->free_ps, flash->clock->now_ps);

    if (!length_ps) {
        return flash->clock->now_ps;
    }
    channel->free_ps = start_ps + length_ps;
    channel->counters.busy_ps += length_ps;
    csd_timeline_span(flash->timeline, CSD_TRACK_CHANNEL, channel->index,
                      "command", start_ps, channel->free_ps);
    return channel->free_ps;
}

static double page_us(const CsdFlash *flash, const CsdRealList *times,
                      uint32_t ppa)
{
    unsigned page = ppa % flash->block_ppas / flash->row_units;

    return times->values[page % times->count];
}

void csd_array_start(CsdDie *die)
{
    CsdFlash *flash = die->channel->flash;
    const CsdConfig *config = flash->config;
    const CsdFlashOp *op = die->row.ops[0];
    unsigned pages = csd_array_pages(die);
    double us;

    if (op->kind == CSD_FLASH_READ) {
        us = page_us(flash, &config->read_us, op->ppa);
        flash->page_reads += pages;
    } else if (op->kind == CSD_FLASH_PROGRAM) {
        us = config->ecc_us + page_us(flash, &config->program_us, op->ppa);
        flash->page_programs += pages;
        die->suspensions = 0;
    } else {
        us = config->erase_us;
        pages = config->planes;
        flash->block_erases += pages;
        die->suspensions = 0;
    }
    run(die, send_commands(die->channel, pages), csd_us_to_ps(us));
    if (flash->started) {
        flash->started(flash, die->end_ps);
    }
}

void csd_array_suspend(CsdDie *die)
{
    const CsdFlash *flash = die->channel->flash;
    uint64_t pulse_ps = csd_us_to_ps(flash->config->pulse_us);
    uint64_t stop_ps = MAX(flash->clock->now_ps, die->start_ps);

    if (pulse_ps) {
        stop_ps += pulse_ps - (stop_ps - die->start_ps) % pulse_ps;
    }
    if (stop_ps < die->end_ps) {
        die->suspensions++;
        die->left_ps = die->end_ps - stop_ps;
        end_run_at(die, stop_ps + csd_us_to_ps(flash->config->suspend_us));
    }
}

void csd_array_resume(CsdDie *die)
{
    uint64_t resume_ps = csd_us_to_ps(die->channel->flash->config->resume_us);
    uint64_t work_ps = die->left_ps;

    die->row = die->suspended;
    die->suspended.count = 0;
    die->left_ps = 0;
    run(die, send_commands(die->channel, 1) + resume_ps, work_ps);
}
