# SPDX-License-Identifier: MIT
"""More hardware is not slower, nor a round size.

The benchmarks `scaling` and `raid` sweep what these tests sample.
"""

import itertools
import random
import struct

import pytest

import oracles
import scomp
from built import csd_cc
from command import csd, stats_of
from nvme_commands import MIB
from probe import TEST_FIRMWARE
from scomp import Job

KIB = 1024


@pytest.fixture
def zeros(tmp_path):
    def of_size(size):
        path = tmp_path / str(size)
        path.write_bytes(b"\0\0\0\1" * (size // 4))
        return path
    return of_size


def filled(initiator, size, *settings):
    host = initiator(drive="assasin", set=settings)
    scomp.fill(host, b"\1" * size)
    return host


def time_us(job):
    assert (job.run().outcome, job.message) == (scomp.OK, "")
    return job.time_us


@pytest.mark.parametrize("key, values", [
    ("cores", (8, 16, 32)),
    ("offload.read_ahead", (8, 24, 256)),
    ("firmware.mhz", (250, 1000, 4000))])
def test_no_step_up_loses_a_twentieth(zeros, key, values):
    times = [stats_of("stat", zeros(MIB), "--set", f"{key}={value}")
             ["drive_time_ns"] for value in values]
    for before, after in itertools.pairwise(times):
        assert after < 1.05 * before
    assert times[-1] < times[0]


def test_job_takes_the_cores_that_its_input_repays_unless_it_asks(initiator):
    host = filled(initiator, 4 * MIB, "cores=32")

    def cores(size, asked=0):
        return Job(host, "stat", size, cores=asked).run().core_mask.bit_count()

    assert cores(256 * KIB) == 8
    assert cores(256 * KIB, asked=32) > 24
    assert cores(4 * MIB) > 24


@pytest.mark.parametrize("drive", [
    ["--set=host.threads=2"],
    ["--drive=issd", "--set=flash.channels=64", "--set=capacity=1G"]])
def test_64_cores_all_work_and_are_reported(tmp_path, drive):
    words = [b"a", b"bb", b"ccc", b"dddd"]
    line = b" ".join(word * 30 for word in words) + b"\n"
    copies = 8 * MIB // len(line)
    (tmp_path / "in").write_bytes(line * copies)
    stats = stats_of("wc", tmp_path / "in", "-o", tmp_path / "out", *drive,
                     "--set=cores=64", "--cores=64")
    assert (tmp_path / "out").read_bytes() == oracles.wc(line * copies)
    assert [core["core"] for core in stats["cores"]] == list(range(64))
    assert all(core["instructions"] > 10_000 for core in stats["cores"])


def test_every_core_is_loaded_with_the_kernels_data_in_dram(tmp_path, zeros):
    source = tmp_path / "marked.c"
    source.write_text("""
        #include <csd/kernel.h>
        static volatile uint8_t mark[70000] = {1, 2, 42}; /* over 64 KiB */
        static void run(void)
        {
            for (uint32_t word; csd_read(0, 4, &word);)
                csd_write(0, 1, mark[2]);
        }
        CSD_KERNEL("marked", "", "", .split = CSD_SPLIT_RECORDS,
                   .record_bytes = 4, .run = run);""")
    csd_cc(source, "-o", tmp_path / "marked.elf")
    stats = stats_of(tmp_path / "marked.elf", zeros(MIB), "-o",
                     tmp_path / "out", "--set=cores=64", "--cores=64",
                     "--set=core.mhz=10", "--set=offload.split=16K")
    assert len(stats["cores"]) > 32
    assert (tmp_path / "out").read_bytes() == bytes([42]) * (MIB // 4)


def test_firmwares_work_for_a_core_does_not_grow_with_their_number(zeros):
    def cycles(cores):
        return stats_of("stat", zeros(128 * KIB), "--set", "cores=32",
                        "--cores", cores)["firmware_core"]["cycles"]

    few, some, many = map(cycles, ("2", "8", "32"))
    assert (many - some) / 24 < 1.5 * (some - few) / 6


def test_raid4_beats_baseline_on_members_of_round_sizes(initiator):
    stream, baseline = (filled(initiator, 16 * MIB, f"arch={arch}")
                        for arch in ("streambuffer", "baseline"))

    def raid4_us(host, size):
        return time_us(Job(host, "raid4", size,
                           starts=range(0, 4 * size, size)))

    us_a_byte = raid4_us(baseline, 4 * MIB) / (4 * MIB)
    for size in 4 * MIB, 4 * MIB - 128 * KIB, 4 * MIB - 512 * KIB:
        assert raid4_us(stream, size) < us_a_byte * size / 1.5


def test_inputs_in_step_gain_from_the_buffers_of_unused_ones(initiator):
    lent, own = (time_us(Job(filled(initiator, 4 * MIB, f"stream.lending={on}"),
                             "raid4", MIB, starts=range(0, 4 * MIB, MIB)))
                 for on in ("on", "off"))
    assert lent < own / 1.25


def test_scan_of_an_odd_size_keeps_the_channels_busy(zeros):
    stats = stats_of(*TEST_FIRMWARE, "scan", zeros(31000 * KIB))
    assert stats["input_bytes"] / stats["drive_time_ns"] > 7.1


def test_page_that_two_splits_of_lines_share_is_read_once(tmp_path):
    rng, path = random.Random(1), tmp_path / "lines"
    data = b"".join(b"%d %s\n" % (i, b"x" * rng.choice([9, 70, 9000]))
                    for i in range(3000))
    path.write_bytes(data)
    for cores in "1", "8":
        assert csd("run", "grep", "-p", "pattern=x", path, "--cores",
                   cores) == data
    stats = stats_of("wc", path)
    assert stats["flash"]["page_reads"] - len(data) // 4096 < 20  # of 35 splits


def test_one_core_does_not_fall_behind_on_tiny_extents(initiator):
    host = filled(initiator, 2 * MIB)

    def us_each(count):
        extents = b"".join(struct.pack("<3Q", 512 * i, 1024 * i, 512)
                           for i in range(count))
        return time_us(Job(host, "stat", 512 * count, cores=1,
                           byte_extents=extents)) / count

    assert us_each(2000) < us_each(250)
