/* SPDX-License-Identifier: MIT */
/* The prefetcher, on misses whose pattern is known. */
#include "qemu-hw/model/dcpt.h"
#include "tests/unit/model/rig.h"

TEST(prefetcher_replays_a_pattern_of_deltas)
{
    static const uint32_t misses[] = {1024, 1025, 1034, 1035, 1044};
    uint32_t wanted[CSD_DCPT_DELTAS];
    static CsdDcpt dcpt;
    unsigned count = 0;

    for (unsigned i = 0; i < G_N_ELEMENTS(misses); i++) {
        assert_int_equal(count, 0);
        count = csd_dcpt_miss(&dcpt, 0x100, misses[i], 64, wanted);
    }
    assert_int_equal(count, 2);
    assert_int_equal(wanted[0], 1045);
    assert_int_equal(wanted[1], 1054);
}

TEST(each_line_of_a_page_is_asked_for_once_and_none_beyond_it)
{
    static const int strides[] = {1, 3, -1};

    for (size_t s = 0; s < G_N_ELEMENTS(strides); s++) {
        uint32_t first = strides[s] > 0 ? 1024 : 1024 + 63;
        uint32_t wanted[CSD_DCPT_DELTAS], next = first + 4 * strides[s];
        CsdDcpt dcpt = {0};

        for (uint32_t line = first; line / 64 == 16; line += strides[s]) {
            unsigned count = csd_dcpt_miss(&dcpt, 0x100, line, 64, wanted);

            for (unsigned i = 0; i < count; i++, next += strides[s])
                assert_int_equal(wanted[i], next);
        }
        assert_int_not_equal(next / 64, 16);
        assert_int_equal((next - strides[s]) / 64, 16);
    }
}

/* A parser's load misses only those lines that begin in its kind of field. */
TEST(distances_match_if_they_are_in_the_same_four_lines)
{
    for (uint32_t last = 1; last <= 4; last++) {
        const uint32_t misses[] = {1024, 1025, 1027, 1030, 1030 + last};
        uint32_t wanted[CSD_DCPT_DELTAS];
        CsdDcpt dcpt = {0};
        unsigned count = 0;

        for (unsigned i = 0; i < G_N_ELEMENTS(misses); i++)
            count = csd_dcpt_miss(&dcpt, 0x100, misses[i], 64, wanted);
        assert_int_equal(count > 0, last < 4);
        if (count)
            assert_int_equal(wanted[count - 1], 1030 + last + 3 + last);
    }
}

TEST(instructions_learn_apart_at_any_addresses_until_the_table_is_full)
{
    for (unsigned extra = 0; extra < 2; extra++) {
        uint32_t wanted[CSD_DCPT_DELTAS];
        CsdDcpt dcpt = {0};
        unsigned count = 0;

        for (uint32_t line = 1024; line < 1028; line++) {
            for (unsigned i = 1; i <= CSD_DCPT_ENTRIES + extra; i++)
                count += csd_dcpt_miss(&dcpt, 0x1000 * i, line, 64, wanted);
        }
        assert_int_equal(count, extra ? 0 : CSD_DCPT_ENTRIES);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(prefetcher_replays_a_pattern_of_deltas),
        CASE(each_line_of_a_page_is_asked_for_once_and_none_beyond_it),
        CASE(distances_match_if_they_are_in_the_same_four_lines),
        CASE(instructions_learn_apart_at_any_addresses_until_the_table_is_full),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
