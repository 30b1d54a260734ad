# SPDX-License-Identifier: MIT
"""Offloads and ordinary reads that share the drive, in drive time."""

import gzip
import random
import struct

import numpy as np
import pytest

import nvme_commands as nvme
import oracles
import scomp
import varve
from built import MESON
from nvme_commands import MIB, done
from scomp import Job, option, run_together

DATA = random.Random(7).randbytes(MIB) * 32


@pytest.fixture
def drive(initiator):
    def start(*settings, size=len(DATA)):
        host = initiator(drive="assasin", set=settings,
                         firmware=MESON / "firmware/test-firmware.elf")
        scomp.fill(host, DATA[:size])
        return host
    return start


@pytest.mark.parametrize("kernel, settings", [
    ("stat", ()), ("scan", ("flash.channel_mbps=200",))],
    ids=["short of cores", "short of flash"])
def test_two_equal_offloads_go_equally_fast(drive, kernel, settings):
    host = drive(*settings)
    alone = Job(host, kernel, len(DATA)).run()
    first, second = (Job(host, kernel, len(DATA)) for _ in range(2))
    run_together(first, second)
    assert first.finish().output == second.finish().output == alone.output
    assert first.time_us == pytest.approx(second.time_us, rel=0.1)
    assert max(first.time_us, second.time_us) < 2.2 * alone.time_us


@pytest.mark.parametrize("channel_mbps", [1000, 400])
def test_slow_offload_leaves_its_share_of_flash_to_a_fast_one(drive,
                                                              channel_mbps):
    host = drive(f"flash.channel_mbps={channel_mbps}")
    sizes = len(DATA), 4 * MIB

    def start_each():
        yield Job(host, "scan", sizes[0], cores=4)
        yield Job(host, "grep", sizes[1], cores=4, pattern="needle",
                  isa="scalar")

    fast, slow = (size / job.run().time_us
                  for size, job in zip(sizes, start_each()))
    jobs = list(start_each())
    run_together(*jobs)
    fast_with, slow_with = (size / job.finish().time_us
                            for size, job in zip(sizes, jobs))
    assert slow < fast / 4
    assert slow_with > 0.9 * slow
    assert fast_with + slow_with > 0.9 * min(fast + slow, 8 * channel_mbps)


@pytest.mark.parametrize("cores", [8, 16])
def test_small_reads_stay_quick_during_a_scan(drive, cores):
    host, rng = drive(f"cores={cores}"), random.Random(cores)

    def latencies(meanwhile):
        times = []
        while len(times) < 500:
            meanwhile()
            before = nvme.drive_time_us(host)
            done(nvme.read(host, rng.randrange(len(DATA) // 4096) * 8, 4096))
            times.append(nvme.drive_time_us(host) - before)
        return sorted(times)

    scans = []

    def keep_scanning():
        if scans and scans[-1].pending.done:
            scans[-1].fetch()
        if not scans or scans[-1].ended:
            scans.append(Job(host, "scan", len(DATA)))
        scans[-1].ask()

    idle = latencies(lambda: None)
    busy = latencies(keep_scanning)
    assert len(scans) > 4 and busy[250] > idle[250]
    assert busy[494] <= 3 * idle[250]


def test_more_offloads_than_cores_queue_and_all_end_right(drive):
    host, rng = drive("cores=3", size=2 * MIB), random.Random(1)
    wanted = [(rng.choice(["copy", "wc", "stat"]), rng.randrange(2 * MIB),
               rng.random() < 0.3) for _ in range(24)]
    jobs = [Job(host, "copy", size, scomp.stage(kernel, 0)) if piped
            else Job(host, kernel, size, cores=rng.randrange(4))
            for kernel, size, piped in wanted]
    jobs[-1].fetch()
    assert jobs[-1].flags & scomp.QUEUED
    run_together(*jobs)
    for job, (kernel, size, _) in zip(jobs, wanted):
        assert job.finish().outcome == scomp.OK
        assert job.output == getattr(oracles, kernel)(DATA[:size])


def test_offload_whose_reader_has_stopped_gives_up_its_cores(drive):
    host = drive()
    stopped = Job(host, "copy", len(DATA))
    stopped.fetch()
    for _ in range(100):  # time passes, and its buffers fill
        done(nvme.read(host, 0, 4096))
    other = Job(host, "stat", 8 * MIB).run()
    assert other.output == oracles.stat(DATA[:8 * MIB])
    assert other.core_mask == 0xff
    assert stopped.run().output == DATA


@pytest.mark.parametrize("cores", [(4, 4, 8), (5, 11)])
def test_offloads_share_a_crowded_flash_evenly_whatever_their_cores(drive,
                                                                    cores):
    host = drive("cores=16", "core.mhz=4000", "flash.channel_mbps=400",
                 size=16 * MIB)
    jobs = [Job(host, "scan", 16 * MIB, cores=count) for count in cores]
    run_together(*jobs)
    times = [job.finish().time_us for job in jobs]
    assert max(times) < 1.2 * min(times)
    assert 16 * MIB * len(jobs) / max(times) > 0.8 * 8 * 400


def take_every_core(host):
    """Runs a job that cannot start until all three cores are free."""
    job = Job(host, "copy", 8192, scomp.stage("copy", 0), scomp.stage("wc", 1))
    for _ in range(2000):
        job.fetch()
        if job.ended:
            return job.finish().output
    pytest.fail("a stalled job has kept its cores")


@pytest.mark.parametrize("setting", [
    "arch=streambuffer", "arch=baseline", "accelerator.cycles=4"])
def test_pipeline_that_is_not_read_is_swapped_out_and_in(drive, setting):
    size = 14 * MIB
    host = drive("cores=3", setting, size=size)
    stalled = Job(host, "copy", size, scomp.stage("copy", 0))
    for _ in range(2):
        assert take_every_core(host) == oracles.wc(DATA[:8192])
        start = len(stalled.output)
        while len(stalled.output) < start + 5 * MIB:
            stalled.fetch()
    assert stalled.run().outcome == scomp.OK and stalled.output == DATA[:size]


def test_core_swapped_out_between_splits_gets_its_next_one(drive):
    host = drive("cores=3", "offload.split=4K", "flash.planes=8", size=0)
    rng = random.Random(1)
    text = b"".join(b"%d a %s\n" % (i, b"x" * rng.randrange(200))
                    for i in range(25000))
    scomp.fill(host, text)

    def wait(reads):
        for _ in range(reads):
            done(nvme.read(host, 0, 4096))

    # Each round stops at another split, of which most end within a row.
    stalled = Job(host, "grep", len(text), pattern="a")
    for _ in range(4):
        wait(300)
        holder = Job(host, "copy", None)  # so the idle job keeps two cores
        wait(5)
        assert take_every_core(host) == oracles.wc(text[:8192])
        holder.finish()
        for _ in range(2):
            stalled.fetch()
    assert stalled.run().outcome == scomp.OK and stalled.output == text


def push(job, data, is_last):
    while data:
        taken = job.command(scomp.PUSH, data + bytes(-len(data) % 4),
                            cdw12=len(data), cdw13=is_last).result
        data = data[taken:]
        job.fetch()


NUMBERS = b"".join(b"%d\n" % (i * i) for i in range(9000))
WORDS = np.arange(20000, dtype="<u4") % 1000


@pytest.mark.parametrize("kernel, params, data, expected", [
    ("wc", {}, NUMBERS, oracles.wc(NUMBERS)),
    ("gunzip", {}, gzip.compress(NUMBERS, mtime=0), NUMBERS),
    ("bitunpack", {"isa": "full"}, varve.fixed("u32", WORDS.tolist(), 10),
     WORDS.tobytes())], ids=["RVV", "scalar", "VarVE"])
def test_offload_whose_input_does_not_come_goes_on_from_another_core(
        drive, kernel, params, data, expected):
    host = drive("cores=3", size=8192)
    first = Job(host, "copy", None)  # it has core 0, until it is cancelled
    stalled = Job(host, kernel, None, **params)
    push(stalled, data[:9001], False)
    assert take_every_core(host) == oracles.wc(DATA[:8192])
    assert first.finish().outcome == scomp.CANCELLED
    push(stalled, data[9001:], True)
    assert stalled.run().output == expected and stalled.core_mask == 0b11


def test_pipeline_passes_nothing_through_dram(drive):
    host = drive(size=4 * MIB)

    def dram_bytes():
        return struct.unpack_from("<Q", nvme.query(host, nvme.COUNTERS), 40)[0]

    before = dram_bytes()
    job = Job(host, "copy", 4 * MIB, scomp.stage("copy", 0),
              scomp.stage("wc", 1)).run()
    assert job.output == oracles.wc(DATA[:4 * MIB]) and job.core_mask == 0b111
    assert dram_bytes() - before < 0.05 * 4 * MIB


def test_pushed_input_is_stored_at_the_places_given(drive):
    host, rng = drive(size=0), random.Random(2)
    data, pushed, places = DATA[:3 * MIB + 777], 0, []
    job = Job(host, "copy", None, option(scomp.STORE, struct.pack("<I", 1)))
    while not job.ended:
        job.fetch()
        if job.flags & scomp.WANTS_INPUT:
            piece = data[pushed:pushed + rng.choice([1, 5000, MIB])]
            pushed += job.command(
                scomp.PUSH, piece + bytes(-len(piece) % 4), cdw12=len(piece),
                cdw13=pushed + len(piece) == len(data)).result
        if job.flags & scomp.WANTS_SPACE:
            offset = sum(sectors for _, sectors in places)
            places.append((len(places) * 1001, rng.randrange(1, 1000)))
            job.command(scomp.SPACE, struct.pack("<3Q", offset, *places[-1]))
    assert job.finish().outcome == scomp.OK and not job.output
    stored = b"".join(done(nvme.read(host, lba, sectors * 512)).data
                      for lba, sectors in places)
    assert stored == data.ljust(len(stored), b"\0")


def test_paused_store_writes_nothing_until_its_next_fetch(drive):
    size, place = 4 * MIB, 8 * MIB // 512
    port = drive(size=size)

    def stored():
        return b"".join(done(nvme.read(port, place + at // 512, MIB)).data
                        for at in range(0, size, MIB))

    job = Job(port, "copy", size, option(scomp.STORE, struct.pack("<I", 1)),
              cores=1)
    while not job.flags & scomp.WANTS_SPACE:
        job.fetch()
    job.command(scomp.SPACE, struct.pack("<3Q", 0, place, size // 512))
    job.fetch()
    job.command(scomp.PAUSE, b"")
    part = stored()
    assert part[:512] == DATA[:512] and part != DATA[:size]
    assert stored() == part
    assert job.run().outcome == scomp.OK and stored() == DATA[:size]
