/* SPDX-License-Identifier: MIT */
/* The offload scheduler: order, sharing, and waiting when memory is short. */
#include <string.h>

#include "firmware/offload/chunk.h"
#include "tests/unit/check.h"
#include "tests/unit/offload-rig.h"

#define KIB 1024u
#define MIB (1024ull * KIB)

#define SEEDS       60
#define RANDOM_JOBS 12

#define SUBMIT(...)                                                            \
    offload_rig_submit((struct offload_plan){.kernels = __VA_ARGS__})

static uint32_t cores_of(const struct offload *offload)
{
    return __builtin_popcount(offload->report.core_mask);
}

static struct offload *submit_random(uint32_t number)
{
    static const char *const kernels[] = {"copy", "copy", "hoard", "chatter"};
    static const uint32_t extent_sizes[] = {300, 9000, 200000};
    uint32_t stages = hardware_random(3) ? 1 : 1 + hardware_random(4);
    struct offload_plan plan = {
        .size_bytes = hardware_random(8) ? hardware_random(400 * KIB) : 0,
        .extent_bytes = extent_sizes[hardware_random(3)],
        .is_pushed = !hardware_random(4),
    };

    for (uint32_t i = 0; i < MIN(stages, hardware.cores); i++)
        plan.kernels[i] = kernels[hardware_random(G_N_ELEMENTS(kernels))];
    if (stages == 1)
        plan.cores = hardware_random(hardware.cores + 1);
    if (!hardware_random(4))
        plan.store_address = RIG_STORE_START + number * 600 * KIB;
    return offload_rig_submit(plan);
}

static void start_random_drive(uint32_t seed)
{
    offload_rig_start(1 + seed % 9, 4096 << seed % 4, seed);
    hardware.miss_percent = hardware_random(2) * 30;
    hardware.erase_percent = hardware_random(2) * 10;
}

static void any_mix_of_offloads_gives_its_output_in_order(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        struct offload *offloads[RANDOM_JOBS];

        start_random_drive(seed);
        for (uint32_t i = 0; i < RANDOM_JOBS; i++) {
            offloads[i] = submit_random(i);
            offload_rig_run(1 + hardware_random(500));
        }
        offload_rig_settle();
        for (uint32_t i = 0; i < RANDOM_JOBS; i++)
            offload_rig_check(offloads[i]);
        offload_rig_finish();
    }
}

static void failures_and_cancellations_spare_the_others(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        struct offload *offloads[RANDOM_JOBS], *stumbler;

        start_random_drive(seed);
        stumbler = SUBMIT({"stumble"}, MIB, .extent_bytes = 9000);
        for (uint32_t i = 0; i < RANDOM_JOBS; i++) {
            offloads[i] = submit_random(i);
            offload_rig_run(1 + hardware_random(1000));
            offloads[hardware_random(i + 1)]->is_cancelled |= i % 2;
        }
        offload_rig_settle();
        assert_int_equal(stumbler->report.outcome, CSD_JOB_FAILED);
        for (uint32_t i = 0; i < RANDOM_JOBS; i++) {
            if (!offloads[i]->is_cancelled)
                offload_rig_check(offloads[i]);
        }
        offload_rig_finish();
    }
}

static void reset_at_any_moment_gives_everything_back(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        start_random_drive(seed);
        for (uint32_t i = 0; i < RANDOM_JOBS; i++)
            submit_random(i)->is_unread = i % 5 == 4;
        offload_rig_run(1 + hardware_random(3000));
        offload_rig_abort_all();
        offload_rig_finish();
    }
}

static void pipeline_waits_for_its_cores_and_is_not_overtaken(void **state)
{
    struct offload *first, *pipeline, *last;

    (void)state;
    offload_rig_start(4, 4096, 0);
    hardware.held_cores = 0x3;
    first = SUBMIT({"copy", "copy"}, MIB);
    pipeline = SUBMIT({"copy", "copy", "copy"}, MIB);
    last = SUBMIT({"copy"}, MIB);
    offload_rig_settle();
    assert_true(!first->is_queued && pipeline->is_queued && last->is_queued);
    assert_int_equal(hardware.bytes_read, 0);

    hardware.held_cores = 0;
    offload_rig_settle();
    offload_rig_check(pipeline);
    offload_rig_check(last);
    assert_int_equal(cores_of(pipeline), 3);
    offload_rig_finish();
}

static void second_offload_gets_half_of_the_cores(void **state)
{
    struct offload *first, *second;

    (void)state;
    offload_rig_start(8, 4096, 0);
    hardware.skips_data = true;
    first = SUBMIT({"copy"}, 64 * MIB);
    offload_rig_run(2000);
    second = SUBMIT({"copy"}, 8 * MIB);
    offload_rig_settle();
    offload_rig_check(first);
    offload_rig_check(second);
    assert_int_equal(cores_of(first), 8);
    assert_int_equal(cores_of(second), 4);
    offload_rig_finish();
}

static void offload_that_is_not_read_gives_up_its_cores(void **state)
{
    struct offload *unread, *other;

    (void)state;
    offload_rig_start(4, 4096, 0);
    unread = SUBMIT({"copy"}, 12 * MIB, .extent_bytes = MIB);
    unread->is_unread = true;
    offload_rig_settle();
    assert_in_range(hardware.bytes_read, MIB, 8 * MIB);
    other = SUBMIT({"copy"}, 4 * MIB, .extent_bytes = MIB);
    offload_rig_settle();
    offload_rig_check(other);
    assert_int_equal(cores_of(other), 4);

    unread->is_unread = false;
    offload_rig_settle();
    offload_rig_check(unread);
    offload_rig_finish();
}

static void stalled_offloads_give_their_cores_to_one_that_can_run(void **state)
{
    static const struct offload_plan plans[] = {
        {{"copy", "chatter", "copy"}, 12 * MIB, .extent_bytes = 9000},
        {{"hoard", "copy"}, 12 * MIB, .extent_bytes = MIB},
        {{"copy", "copy"}, 12 * MIB, .extent_bytes = MIB, .is_pushed = true},
        {{"chatter"}, 2 * MIB, .extent_bytes = MIB},
    };

    (void)state;
    for (uint32_t i = 0; i < 2 * G_N_ELEMENTS(plans); i++) {
        struct offload *stalled, *other;

        offload_rig_start(3, 4096, i);
        stalled = offload_rig_submit(plans[i / 2]);
        offload_rig_run(1000);
        stalled->is_unfed = stalled->plan.is_pushed;
        stalled->is_unread = !stalled->is_unfed;
        offload_rig_settle();
        assert_int_equal(hardware.saves, 0); /* nobody lacks a core yet */
        other = SUBMIT({"copy", "copy", "copy"}, MIB, .extent_bytes = 9000);
        offload_rig_settle();
        offload_rig_check(other);
        assert_true(hardware.saves && !stalled->has_finished);

        if (i % 2) { /* or else it is cancelled where it is */
            stalled->is_unfed = stalled->is_unread = false;
            offload_rig_settle();
            offload_rig_check(stalled);
        }
        offload_rig_finish();
    }
}

static void offloads_that_stall_at_random_lose_nothing(void **state)
{
    uint32_t saves = 0;

    (void)state;
    for (uint32_t seed = 0; seed < SEEDS / 2; seed++) {
        struct offload *offloads[RANDOM_JOBS];

        start_random_drive(seed);
        for (uint32_t i = 0; i < RANDOM_JOBS; i++)
            offloads[i] = submit_random(i);
        for (uint32_t round = 0; round < 20; round++) {
            for (uint32_t i = 0; i < RANDOM_JOBS; i++) {
                offloads[i]->is_unread = hardware_random(4);
                offloads[i]->is_unfed = hardware_random(2);
            }
            offload_rig_run(1 + hardware_random(8000));
        }
        for (uint32_t i = 0; i < RANDOM_JOBS; i++)
            offloads[i]->is_unread = offloads[i]->is_unfed = false;
        offload_rig_settle();
        for (uint32_t i = 0; i < RANDOM_JOBS; i++)
            offload_rig_check(offloads[i]);
        saves += hardware.saves;
        offload_rig_finish();
    }
    assert_true(saves > SEEDS);
}

static void cores_run_only_so_far_ahead_of_a_slow_one(void **state)
{
    struct offload *offload;

    (void)state;
    offload_rig_start(4, 4096, 0);
    hardware.held_cores = 0x1;
    offload = SUBMIT({"copy"}, 16 * MIB, .extent_bytes = MIB);
    offload_rig_settle();
    assert_in_range(hardware.bytes_read, 4 * MIB, 9 * MIB);
    assert_in_range(offload->output_bytes, 0, 4 * SIM_SPLIT_BYTES);

    hardware.held_cores = 0;
    offload_rig_settle();
    offload_rig_check(offload);
    offload_rig_finish();
}

static void descriptors_that_do_not_fit_wait_their_turn(void **state)
{
    struct offload *offloads[10];

    (void)state;
    offload_rig_start(2, 4096, 0);
    hardware.held_cores = 0x3;
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offloads[i] = SUBMIT({"copy"}, 100 * KIB, .extent_bytes = 9000,
                             .padding_bytes = 6 * MIB);
    offload_rig_settle();
    assert_true(offloads[0]->id && !offloads[9]->id);

    hardware.held_cores = 0;
    offload_rig_settle();
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offload_rig_check(offloads[i]);
    offload_rig_finish();
}

static void start_large_run(uint32_t cores)
{
    offload_rig_start(cores, 32 * KIB, 0);
    hardware.skips_data = true;
}

/* Any two of them want more than there is. */
static void large_reductions_take_turns(void **state)
{
    struct offload *offloads[4];

    (void)state;
    start_large_run(8);
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offloads[i] = SUBMIT({"hoard"}, 250 * MIB);
    offload_rig_settle();
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offload_rig_check(offloads[i]);
    offload_rig_finish();
}

static void small_offloads_go_on_beside_a_stuck_reduction(void **state)
{
    struct offload *stuck, *copy, *hoard;

    (void)state;
    start_large_run(4);
    stuck = SUBMIT({"hoard"}, 250 * MIB);
    stuck->is_unread = true;
    offload_rig_settle();
    assert_true(chunks_are_short());
    copy = SUBMIT({"chatter"}, 20 * MIB, .is_pushed = true);
    hoard = SUBMIT({"hoard"}, 64 * KIB);
    offload_rig_settle();
    offload_rig_check(copy);
    offload_rig_check(hoard);
    offload_rig_finish();
}

static void reduction_that_can_never_fit_fails_alone(void **state)
{
    struct offload *large, *other;

    (void)state;
    start_large_run(4);
    large = SUBMIT({"hoard"}, 300 * MIB);
    other = SUBMIT({"hoard"}, 200 * MIB);
    offload_rig_settle();
    assert_non_null(strstr(large->report.message, "over 256 MiB"));
    offload_rig_check(other);
    offload_rig_finish();
}

/* At over 1 MiB each, they would leave too little for a reduction. */
static void input_pushed_to_queued_offloads_leaves_room_to_run(void **state)
{
    struct offload *offloads[300];

    (void)state;
    start_large_run(2);
    hardware.held_cores = 0x3;
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offloads[i] = SUBMIT({"copy"}, 3 * MIB, .is_pushed = true);
    offload_rig_settle();
    assert_true(chunks_are_short());
    assert_true(chunks_left() >= MAX_MAPPED_CHUNKS);

    hardware.held_cores = 0;
    offload_rig_settle();
    for (uint32_t i = 0; i < G_N_ELEMENTS(offloads); i++)
        offload_rig_check(offloads[i]);
    offload_rig_finish();
}

static void tiny_extents_do_not_flood_the_hardware(void **state)
{
    struct offload *offload;

    (void)state;
    offload_rig_start(8, 4096, 0);
    hardware.held_cores = 0xff;
    offload = SUBMIT({"copy"}, 100 * KIB, .extent_bytes = 1);
    offload_rig_settle();
    assert_in_range(hardware.requests_in_flight, 1000, CSD_MAX_IN_FLIGHT / 4);

    hardware.held_cores = 0;
    offload_rig_settle();
    offload_rig_check(offload);
    offload_rig_finish();
}

/* What they have asked of the FTL cannot be taken back. */
static void offloads_cancelled_while_the_map_stalls_do_not_pile_up(void **state)
{
    struct offload *offload;

    (void)state;
    offload_rig_start(8, 4096, 0);
    hardware.miss_percent = 100;
    hardware.map_is_stalled = true;
    for (uint32_t i = 0; i < 20; i++) {
        offload = SUBMIT({"copy"}, 64 * KIB, .extent_bytes = 8);
        offload_rig_settle();
        offload->is_cancelled = true;
    }
    offload = SUBMIT({"copy"}, MIB, .extent_bytes = 9000);
    offload_rig_settle();
    assert_in_range(hardware.misses_waiting, 1, 4096);

    hardware.map_is_stalled = false;
    offload_rig_settle();
    offload_rig_check(offload);
    offload_rig_finish();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_mix_of_offloads_gives_its_output_in_order),
        cmocka_unit_test(failures_and_cancellations_spare_the_others),
        cmocka_unit_test(reset_at_any_moment_gives_everything_back),
        cmocka_unit_test(pipeline_waits_for_its_cores_and_is_not_overtaken),
        cmocka_unit_test(second_offload_gets_half_of_the_cores),
        cmocka_unit_test(offload_that_is_not_read_gives_up_its_cores),
        cmocka_unit_test(stalled_offloads_give_their_cores_to_one_that_can_run),
        cmocka_unit_test(offloads_that_stall_at_random_lose_nothing),
        cmocka_unit_test(cores_run_only_so_far_ahead_of_a_slow_one),
        cmocka_unit_test(descriptors_that_do_not_fit_wait_their_turn),
        cmocka_unit_test(large_reductions_take_turns),
        cmocka_unit_test(small_offloads_go_on_beside_a_stuck_reduction),
        cmocka_unit_test(reduction_that_can_never_fit_fails_alone),
        cmocka_unit_test(input_pushed_to_queued_offloads_leaves_room_to_run),
        cmocka_unit_test(tiny_extents_do_not_flood_the_hardware),
        cmocka_unit_test(
            offloads_cancelled_while_the_map_stalls_do_not_pile_up),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
