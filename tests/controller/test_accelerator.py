# SPDX-License-Identifier: MIT
"""Declared time, against the closed form of section V-D of the EISC paper."""

import csv
import gzip
import json
import random
import struct

import pytest

import oracles
import scomp
from built import ROOT, csd_cc
from command import assert_refused, attempt, csd, stats_of
from probe import settings
from scomp import BUDGET, IMAGE, Job, option

MIB = 1 << 20
FLITS = MIB // 64
DATA = random.Random(1).randbytes(MIB)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("accelerator") / "sample"
    path.write_bytes(DATA)
    return path


def work(core):
    return core["cycles"] - core["stall_cycles"]


def declared(rates, *others):
    return settings(f"accelerator.cycles={rates}", *others)


@pytest.mark.parametrize("arch", ["streambuffer", "streambuffer-cache",
                                  "scratchpad", "udp"])
def test_work_is_the_declared_cycles_for_each_flit(sample, tmp_path, arch):
    stats = stats_of("stat", sample, "-o", tmp_path / "out", "--arch", arch,
                     *declared(10.5))
    assert (tmp_path / "out").read_bytes() == oracles.stat(DATA)
    # The reduction reads one flit of partial results from each core.
    assert sum(map(work, stats["cores"])) == pytest.approx(10.5 * FLITS,
                                                           rel=0.002)
    assert stats["stalls"]["memory"] == 0


@pytest.mark.parametrize("kernel, others, mbps", [
    ("stat", ["accelerator.cycles=64"], 64 * 250 / 64),
    ("stat", ["accelerator.cycles=4", "accelerator.flit=1",
              "accelerator.mhz=400"], 400 / 4),
    ("stat", ["accelerator.cycles=1", "flash.channels=1",
              "flash.channel_mbps=80"], 80),
    ("copy", ["accelerator.cycles=1", "link.mbps=50"], 50)])
def test_slowest_of_loading_computing_and_storing_sets_the_rate(
        sample, tmp_path, kernel, others, mbps):
    """By the difference of two sizes, in which starting and ending cancel."""
    (tmp_path / "double").write_bytes(2 * DATA)
    once, twice = (
        stats_of(kernel, path, "--cores=1", *settings(*others))["drive_time_ns"]
        for path in (sample, tmp_path / "double"))
    assert twice - once == pytest.approx(1000 * MIB / mbps, rel=0.02)


def test_time_does_not_depend_on_the_kernels_code_or_the_hosts_threads(sample):
    def cores(*options):
        return stats_of("wc", sample, *options, "--cores", 2,
                        *declared(100))["cores"]

    tuned = cores()
    assert cores("--set", "host.threads=2") == tuned
    assert sum(map(work, cores("-p", "isa=scalar"))) == pytest.approx(
        sum(map(work, tuned)), rel=0.02)


@pytest.mark.parametrize("rates, cycles", [
    ("copy:20/stat:50", [20, 20, 50]), ("1:30/2:60/10", [30, 60, 10]),
    ("2:80", [None, 80, None])])
def test_each_stage_has_its_rate_and_the_slowest_sets_the_time(sample, rates,
                                                               cycles):
    stats = stats_of("copy", sample, "--then", "copy", "--then", "stat",
                     *declared(rates))
    assert [round(work(core) / FLITS) if core["declared"] else None
            for core in stats["cores"]] == cycles
    assert stats["drive_time_ns"] == pytest.approx(
        4 * FLITS * max(filter(None, cycles)), rel=0.05)


def test_output_larger_than_input_leaves_at_one_flit_a_cycle(tmp_path):
    text = DATA[:1000] * 1000
    packed = tmp_path / "packed.gz"
    packed.write_bytes(gzip.compress(text))
    stats = stats_of("gunzip", packed, "-o", tmp_path / "out", *declared(2))
    assert (tmp_path / "out").read_bytes() == text
    assert work(stats["cores"][0]) == pytest.approx(len(text) / 64, rel=0.02)


def test_energy_is_the_accelerators_own(sample):
    stats = stats_of("stat", sample, *declared(
        8, "energy.accelerator_pj=5", "power.accelerator_mw=100",
        "power.core_mw=0"))
    on_ns = 4 * sum(core["cycles"] for core in stats["cores"])
    assert stats["energy_pj"]["cores"] == pytest.approx(5 * MIB + 100 * on_ns,
                                                        rel=0.001)


def test_every_report_says_that_the_time_is_declared(sample, tmp_path):
    trace, table = tmp_path / "trace.json", tmp_path / "sweep.csv"
    done = attempt("run", "stat", sample, "--trace", trace, *declared(2))
    assert b"of declared drive time" in done.stderr
    assert {event["name"] for event in json.loads(trace.read_text())[
        "traceEvents"]} >= {"accelerator (declared)", "wait for input"}
    assert b"as declared" in csd("advise", "stat", sample, *declared(2))
    advice = json.loads(csd("advise", "stat", sample, "--json", *declared(32)))
    assert advice["timing"] == "declared"
    assert advice["cycles_per_byte"] == pytest.approx(0.5, rel=0.01)
    csd("sweep", "-o", table, "--vary", "accelerator.cycles=0,stat:2",
        "--plot", "none", "stat", sample)
    assert [row["timing"] for row in csv.DictReader(
        table.read_text().splitlines())] == ["modelled", "declared"]


def test_rate_for_another_kernel_is_pointed_out(sample):
    done = attempt("run", "stat", sample, *declared("stta:2"))
    assert done.returncode == 0 and b"declared" not in done.stderr
    assert b"gives no rate" in done.stderr


@pytest.mark.parametrize("rates, cause", [
    ("0.5", "from 1 to"), ("wc:", "a number"), ("1,2", "joined by '/'"),
    ("1/2", "two rates"), ("wc:1/wc:2", "two rates"), ("17:1", "1 to 16"),
    (":1", "neither"), ("1;arch=baseline", "streams its input")])
def test_wrong_rates_are_refused(rates, cause):
    assert_refused(attempt("info", *declared(*rates.split(";"))), 2,
                   "accelerator.cycles", cause)


def test_endless_kernel_fails_or_can_be_cancelled(initiator, tmp_path):
    csd_cc(ROOT / "testlib/kernels/rogue.c", "-o", tmp_path / "rogue.elf")
    rogue = option(IMAGE, (tmp_path / "rogue.elf").read_bytes())
    host = initiator(set=["cores=1", "accelerator.cycles=1"])
    scomp.fill(host, DATA)

    def start(does, cycles):
        return Job(host, "rogue", 1, rogue,
                   option(BUDGET, struct.pack("<Q", cycles)), does=does)

    for does in "loop_for_ever", "write_for_ever":
        assert "budget" in start(does, 300_000).run().message
        job = start(does, 0)
        job.fetch()
        assert not job.ended and job.finish().outcome == scomp.CANCELLED
    assert Job(host, "copy", MIB).run().output == DATA
