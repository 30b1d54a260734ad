/* SPDX-License-Identifier: MIT */
/* Units, commands, ECC and suspension, against times derived here. */
#include "tests/unit/model/rig.h"

#define UNITS "flash.page_size=16K;flash.planes=2;flash.unit=4K"
/* One read of an idle die. */
#define VISIT_PS (READ_PS + TRANSFER_PS)

static struct op *read_row(unsigned row)
{
    return rig_submit(CSD_FLASH_READ, 0, row, 0, false);
}

static struct op *program_row(unsigned row)
{
    return rig_submit(CSD_FLASH_PROGRAM, 0, row, 0, false);
}

static void send_read(void *unused G_GNUC_UNUSED, uint64_t row)
{
    read_row(row);
}

static void read_at(uint64_t time_ps, unsigned row)
{
    csd_clock_post(&drive_clock, time_ps, send_read, NULL, row);
}

TEST(read_of_a_unit_senses_its_page_and_moves_only_itself)
{
    rig_start(UNITS);
    rig_submit(CSD_FLASH_READ, 0, 0, 1, false);
    rig_submit(CSD_FLASH_READ, 0, 0, 3, false);
    assert_int_equal(rig_run(), READ_PS + 2 * TRANSFER_PS);
    assert_int_equal(flash.page_reads, 1);
}

TEST(units_of_a_row_share_one_program)
{
    rig_start(UNITS);
    for (unsigned unit = 0; unit < 8; unit++)
        rig_submit(CSD_FLASH_PROGRAM, 0, 0, unit, false);
    assert_int_equal(rig_run(), 8 * TRANSFER_PS + PROGRAM_PS);
    assert_int_equal(flash.page_programs, 2);
}

TEST(commands_of_a_channel_take_turns_one_for_each_plane)
{
    rig_start("flash.command_us=10");
    rig_submit(CSD_FLASH_READ, 0, 0, 0, false);
    rig_submit(CSD_FLASH_READ, config.channels, 0, 0, false);
    rig_submit(CSD_FLASH_ERASE, 1, 0, 0, false);
    rig_run();
    assert_int_equal(ops[0].done_ps, 10 * US + VISIT_PS);
    assert_int_equal(ops[1].done_ps, 20 * US + VISIT_PS);
    assert_int_equal(ops[2].done_ps, 40 * US + ERASE_PS);
}

TEST(decoding_delays_a_read_but_not_its_die)
{
    rig_start("flash.ecc_us=7");
    read_row(0);
    read_row(1);
    rig_submit(CSD_FLASH_PROGRAM, 1, 0, 0, false);
    rig_run();
    assert_int_equal(ops[0].done_ps, VISIT_PS + 7 * US);
    assert_int_equal(ops[1].done_ps, 2 * VISIT_PS + 7 * US);
    assert_int_equal(ops[2].done_ps, TRANSFER_PS + 7 * US + PROGRAM_PS);
}

TEST(suspension_costs_the_read_a_stop_and_the_program_all_of_it)
{
    rig_start("suspend.limit=1;suspend.stop_us=5;suspend.resume_us=3");
    program_row(0);
    read_at(100 * US, 1);
    rig_run();
    assert_int_equal(ops[1].done_ps, 105 * US + VISIT_PS);
    assert_int_equal(ops[0].done_ps,
                     TRANSFER_PS + PROGRAM_PS + 8 * US + VISIT_PS);
    assert_int_equal(flash.dies[0].busy_ps, ops[0].done_ps);
}

TEST(program_stops_only_between_pulses_and_not_in_its_last)
{
    rig_start("suspend.limit=9;suspend.pulse_us=120");
    program_row(0);
    read_at(10 * US, 1);
    read_at(190 * US, 2);
    rig_run();
    assert_int_equal(ops[1].done_ps, TRANSFER_PS + 120 * US + VISIT_PS);
    assert_int_equal(ops[0].done_ps, TRANSFER_PS + PROGRAM_PS + VISIT_PS);
    assert_int_equal(ops[2].done_ps, ops[0].done_ps + VISIT_PS);
}

TEST(erase_lets_by_only_so_many_reads)
{
    rig_start("suspend.limit=2;suspend.reads=3");
    rig_submit(CSD_FLASH_ERASE, 0, 0, 0, false);
    for (unsigned i = 0; i < 7; i++)
        read_at(US, config.pages + i);
    rig_run();
    assert_int_equal(ops[6].done_ps, US + 6 * VISIT_PS);
    assert_int_equal(ops[0].done_ps, ERASE_PS + 6 * VISIT_PS);
    assert_int_equal(ops[7].done_ps, ERASE_PS + 7 * VISIT_PS);
}

TEST(read_overtakes_a_program_that_has_not_begun)
{
    rig_start("suspend.limit=1");
    program_row(0);
    read_row(1);
    rig_run();
    assert_int_equal(ops[1].done_ps, VISIT_PS);
}

TEST(read_never_overtakes_what_changes_its_page)
{
    rig_start("suspend.limit=9;suspend.reads=9");
    rig_submit(CSD_FLASH_ERASE, 0, 0, 0, false);
    program_row(0);
    read_row(0);
    read_at(US, 5);
    rig_run();
    assert_true(ops[3].done_ps > ops[0].done_ps);
    assert_true(ops[2].done_ps > ops[1].done_ps);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(read_of_a_unit_senses_its_page_and_moves_only_itself),
        CASE(units_of_a_row_share_one_program),
        CASE(commands_of_a_channel_take_turns_one_for_each_plane),
        CASE(decoding_delays_a_read_but_not_its_die),
        CASE(suspension_costs_the_read_a_stop_and_the_program_all_of_it),
        CASE(program_stops_only_between_pulses_and_not_in_its_last),
        CASE(erase_lets_by_only_so_many_reads),
        CASE(read_overtakes_a_program_that_has_not_begun),
        CASE(read_never_overtakes_what_changes_its_page),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
