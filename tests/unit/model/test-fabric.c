/* SPDX-License-Identifier: MIT */
/* The crossbar, DRAM and the link, against times derived here. */
#include "tests/unit/model/rig.h"

static void note_time(void *time_ps, uint64_t unused G_GNUC_UNUSED)
{
    *(uint64_t *)time_ps = drive_clock.now_ps;
}

TEST(saturated_link_is_shared_and_its_ways_are_not)
{
    uint64_t out_ps[2], in_ps, size = 1 << 20;

    rig_start("link.mbps=1000;dram.mbps=1e6;dram.latency_ns=0");
    for (unsigned i = 0; i < 2; i++)
        csd_fabric_stream(&fabric, CSD_AT(DRAM, 0), CSD_AT(HOST, 0), size,
                          note_time, &out_ps[i]);
    csd_fabric_stream(&fabric, CSD_AT(HOST, 0), CSD_AT(DRAM, 0), size,
                      note_time, &in_ps);
    rig_run();
    assert_int_equal(out_ps[1], (2 * size + 500 + 10) * 1000);
    assert_int_equal(out_ps[0], out_ps[1] - 16384 * 1000);
    assert_int_equal(in_ps, (size + 2 * 500 + 10) * 1000);
}

TEST(crossbar_ports_contend_only_where_they_are_shared)
{
    uint64_t port_ps = PAGE * 250ull, latency_ps = 10000;

    rig_start("");
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 0), CSD_AT(CORE, 0), PAGE),
        port_ps + latency_ps);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 1), CSD_AT(CORE, 1), PAGE),
        port_ps + latency_ps);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 2), CSD_AT(CORE, 0), PAGE),
        2 * port_ps + latency_ps);
}

TEST(cache_line_overtakes_a_page_and_delays_the_next)
{
    rig_start("crossbar.latency_ns=0");
    csd_fabric_move(&fabric, CSD_AT(SRAM, 0), CSD_AT(DRAM, 0), PAGE);
    assert_int_equal(csd_fabric_line(&fabric), (8 + 60) * 1000);
    assert_int_equal(csd_fabric_line(&fabric), (16 + 60) * 1000);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(DRAM, 0), CSD_AT(SRAM, 0), PAGE),
        (512 + 16 + 512 + 60) * 1000);
}

TEST(packets_add_their_framing_and_reads_ask_for_each)
{
    rig_start("link.mbps=1000;link.packet_size=128;link.packet_overhead=24;"
              "link.latency_ns=0;crossbar.latency_ns=0");
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0), 300),
        (300 + 3 * 24) * NS);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(SRAM, 0), CSD_AT(HOST, 0), 16),
        (3 * 24 + 16 + 24) * NS);
    assert_int_equal(fabric.link[CSD_OUTWARD].bytes, 16);
}

TEST(single_packet_overtakes_a_page_and_delays_the_next)
{
    rig_start("link.mbps=1000;link.interleave=on;link.latency_ns=0;"
              "crossbar.latency_ns=0");
    csd_fabric_move(&fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0), PAGE);
    for (unsigned i = 1; i <= 2; i++)
        assert_int_equal(
            csd_fabric_move(&fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0), 64),
            i * 64 * NS);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0), PAGE),
        (2 * PAGE + 128) * NS);
}

TEST(read_window_limits_only_what_comes_from_the_host)
{
    rig_start("link.mbps=4096;link.read_window=1K;crossbar.latency_ns=0");
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0), PAGE),
        (4 + 1) * US);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(SRAM, 0), CSD_AT(HOST, 0), PAGE),
        1500 * NS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(saturated_link_is_shared_and_its_ways_are_not),
        CASE(crossbar_ports_contend_only_where_they_are_shared),
        CASE(packets_add_their_framing_and_reads_ask_for_each),
        CASE(single_packet_overtakes_a_page_and_delays_the_next),
        CASE(read_window_limits_only_what_comes_from_the_host),
        CASE(cache_line_overtakes_a_page_and_delays_the_next),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
