# SPDX-License-Identifier: MIT
"""Units of 4 KiB, the map's cache, and the times that real drives add."""

import json
import lzma
import random
from pathlib import Path

import pytest

import nvme_commands as nvme
import oracles
import traces
from command import assert_refused, attempt, csd
from nvme_commands import KIB, Shadow, done
from probe import settings

LARGE_PAGES = ["capacity=8M", "flash.channels=2", "flash.dies=1",
               "flash.pages=16", "flash.page_size=16K"]
UNITS = [*LARGE_PAGES, "flash.unit=4K"]


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def replay(requests, *keys, options=("--depth=1", "--fill")):
    Path("t").write_text(traces.text("alibaba", requests))
    return json.loads(csd("replay", "t", "--drive=tiny", "--json", *options,
                          *settings(*keys)))


def test_units_keep_data_through_collection_and_a_restart(initiator, tmp_path):
    def start():
        return initiator(image=tmp_path / "flash",
                         set=[*UNITS, "suspend.limit=3"])

    shadow = Shadow(start(), random.Random(1))
    shadow.fill()
    while not nvme.ftl_stats(shadow.host).moved:
        shadow.random_io(rounds=1)
    shadow.host.close()
    shadow.host = start()
    shadow.verify()


def test_small_writes_are_gathered_instead_of_read_and_changed():
    writes = traces.random_pages(400, 8 << 20, 1, 0)
    whole, units = (replay(writes, *keys, options=["--depth=32"])
                    for keys in (LARGE_PAGES, UNITS))
    assert whole["write_amplification"] >= 4
    assert units["write_amplification"] < 1.1


@pytest.mark.parametrize("arch", ["streambuffer", "baseline"])
def test_offload_reads_units(arch):
    data = b"".join(b"%d lines\n" % number for number in range(90000))
    Path("input").write_bytes(data)
    assert csd("run", "wc", "input", "--drive=tiny", "--arch", arch, *settings(
        *UNITS, "flash.ecc_us=3", "flash.command_us=1")) == oracles.wc(data)


def test_unit_is_reported_as_it_is_set():
    config = json.loads(csd("info", "--json", *settings(*UNITS)))["config"]
    assert config["flash.unit"] == "4K"


def test_older_image_has_the_defaults_of_newer_keys():
    old = Path(__file__).with_name("images") / "v1.xz"
    Path("flash").write_bytes(lzma.decompress(old.read_bytes()))
    assert_refused(attempt("info", "--image=flash", "--set=flash.unit=4K"),
                   2, "made with flash.unit=page")


@pytest.mark.parametrize("key, size, added_ns", [
    ("command.latency_us=7", 4 * KIB, 7000),
    ("flash.ecc_us=5", 4 * KIB, 5000),
    ("flash.command_us=2", 4 * KIB, 2000),
    ("link.prp_fetch=on", 8 * KIB, 0),
    # A round trip, and the crossbar.
    ("link.prp_fetch=on", 12 * KIB, 2 * 500 + 10 + 24 / 7.877),
])
def test_each_key_adds_its_time_to_a_read(key, size, added_ns):
    reads = [traces.Request(0, False, 0, size)] * 20
    plain, slower = (replay(reads, *keys)["read"]["mean_ns"]
                     for keys in ([], [key]))
    assert slower - plain == pytest.approx(added_ns, abs=30)


def test_fixed_latency_of_commands_overlaps():
    report = replay(traces.random_pages(640, 1 << 20, 0, 0),
                    "command.latency_us=1000", options=["--depth=64"])
    assert report["drive_time_ns"] < 11 * 10**6


def test_map_that_is_loaded_at_the_start_delays_no_read(initiator, tmp_path):
    def first_read_us(load):
        host = initiator(image=tmp_path / "flash", set=[f"ftl.map_load={load}"])
        before = nvme.drive_time_us(host)
        done(nvme.read(host, 0, 4096))
        taken = nvme.drive_time_us(host) - before
        host.shut_down()
        return taken

    host = initiator(image=tmp_path / "flash")
    done(nvme.write(host, 0, b"data" * 1024))
    host.shut_down()
    # One more read of flash, for the page of the map.
    assert 44 < first_read_us("on-demand") - first_read_us("at-start") < 50


def test_cache_too_small_for_every_die_to_collect_is_refused():
    drive = settings("flash.page_size=16K", "flash.unit=4K")
    assert_refused(attempt("info", *drive, "--set=ftl.map_cache=15M"), 2,
                   "ftl.map_cache", "need 16M")
    csd("info", *drive, "--set=ftl.map_cache=16M")


def test_map_larger_than_its_cache_is_read_from_flash():
    reads = [traces.Request(0, False, index * (4 << 20), 4096)
             for index in random.Random(1).sample(range(2000), 2000)]
    small, large = (
        replay(reads, "capacity=8G", f"ftl.map_cache={size}")["read"]["p50_ns"]
        for size in ("4M", "16M"))
    assert small > large + 30000
