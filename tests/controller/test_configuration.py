# SPDX-License-Identifier: MIT
"""Presets, files, settings and images, as a user gives them."""

import json
import random
import re

import pytest

import oracles
from built import ROOT
from command import assert_refused, attempt, csd
from probe import ARCHS, settings

CLEAN = """# a comment
cores = 4
capacity = 512M
link.mbps = 2000

[flash]
cell = mlc
read_us = 30, 42
"""
PRESETS = sorted(path.stem for path in (ROOT / "qemu-hw/presets").iterdir())


def config_of(*options):
    return json.loads(csd("info", "--json", *options))["config"]


@pytest.fixture
def drive_file(tmp_path):
    def write(content):
        path = tmp_path / "drive.conf"
        path.write_bytes(content)
        return "--drive", path
    return write


def test_file_sets_its_keys_and_settings_override_it(drive_file):
    config = config_of(*drive_file(CLEAN.encode()), *settings("cores=5"))
    assert (config["cores"], config["capacity"], config["link.mbps"],
            config["flash.cell"], config["flash.channels"]) == (
        5, 512 << 20, 2000, "mlc", 8)


@pytest.mark.parametrize("content", [
    CLEAN.encode("utf-8-sig"),
    CLEAN.replace("\n", "\r\n").encode(),
    CLEAN.replace("\n", "\r").encode(),
    CLEAN.replace("\n", "\r\n").encode("utf-16"),
    CLEAN.upper().encode(),
    CLEAN.replace("512M", "0.5 gib").replace("2000", "2 GB/S  # fast")
         .replace("30, 42", "30US,0.042 MS").rstrip().encode(),
    CLEAN.replace("a comment", "40 \xb5s").encode("latin-1"),
], ids=["bom", "crlf", "cr", "utf16", "upper", "units", "latin1"])
def test_file_reads_the_same_however_it_was_saved(drive_file, content):
    assert config_of(*drive_file(content)) == config_of(
        *drive_file(CLEAN.encode()))


@pytest.mark.parametrize("content, named", [
    ("[flash]\nchanels = 4", "flash.chanels"),
    ("[flsh]\nchannels = 4", "flsh.channels"),
    ("cores = 4\ncores = 5", "cores is given twice"),
    ("flash.dies = 4\n[flash]\ndies = 5", "flash.dies is given twice"),
    ("cores[de] = 4", "cores[de]"),
    ("cores 4", "cores 4"),
    ("cores =", "cores"),
    ("cores = 4\0", "not text"),
])
def test_wrong_file_is_refused_by_name(drive_file, content, named):
    assert_refused(attempt("info", *drive_file(content.encode())), 2,
                   "drive.conf", named)


@pytest.mark.parametrize("setting, named", [
    ("coers=4", "coers"), ("cores", "cores"), ("cores=0", "from 1 to 64"),
    ("cores=65", "cores"), ("cores=2.5", "whole"), ("cores=nan", "cores"),
    ("cores=4 MHz", "cores"), ("link.mbps=-1", "link.mbps"),
    ("link.mbps=1,000", "link.mbps"), ("link.mbps=4 us", "MB/s"),
    ("arch=gpu", "streambuffer"), ("flash.planes=3", "power of two"),
    ("capacity=1000001", "capacity"), ("capacity=9T", "capacity"),
    ("flash.read_us=1,2", "flash.cell"), ("flash.read_us=", "flash.read_us"),
    ("topology=channel-local;cores=4", "flash.channels"),
    ("capacity=8T", "at most 4096G"),
    ("link.mbps=6 gb/s", "bits or bytes"), ("capacity=512Gb", "bits"),
])
def test_wrong_setting_is_refused_by_name_and_makes_no_image(tmp_path, setting,
                                                             named):
    image = tmp_path / "image"
    assert_refused(attempt("info", "--image", image,
                           *settings(*setting.split(";"))), 2, named)
    assert not image.exists()


def test_read_only_drive_needs_an_image():
    assert_refused(attempt("info", *settings("image.read_only=on")), 2,
                   "image.read_only")


def test_image_too_large_for_its_file_system_is_a_wrong_call(tmp_path):
    try:
        with open(tmp_path / "trial", "wb") as trial:
            trial.truncate(40 << 40)
        pytest.skip("this file system holds files of 40 TiB")
    except OSError:
        pass
    done = attempt("info", "--image", tmp_path / "image", *settings(
        "capacity=8T", "flash.page_size=32K", "flash.overprovision=4"))
    assert_refused(done, 2, "capacity", "TiB")
    assert not (tmp_path / "image").exists()


def test_firmwares_refusal_leaves_an_empty_file_empty(tmp_path):
    image = tmp_path / "image"
    image.touch()
    assert_refused(attempt("info", "--image", image, *settings("capacity=8T")),
                   2, "capacity")
    assert image.stat().st_size == 0


def test_rate_in_bits_is_an_eighth_as_many_bytes():
    assert config_of(*settings("link.mbps=6 Gb/s"))["link.mbps"] == 750


def test_unknown_drive_lists_the_presets():
    assert_refused(attempt("info", "--drive", "fast"), 2, "fast", *PRESETS)


def test_image_keeps_its_geometry_and_refuses_another(tmp_path):
    image = ("--image", tmp_path / "image")
    made = config_of(*image, "--drive", "tiny")
    assert config_of(*image) == made
    assert config_of(*image, *settings("capacity=65536K"))["cores"] == 8
    assert_refused(attempt("info", *image, *settings("flash.dies=3")), 2,
                   "flash.dies=2, not 3")


@pytest.mark.parametrize("preset", PRESETS)
def test_preset_runs_an_offload(preset):
    data = random.Random(1).randbytes(3_000_000)
    assert csd("run", "wc", "-", "--drive", preset,
               input=data) == oracles.wc(data)


@pytest.mark.parametrize("seed", range(24))
def test_offload_works_on_a_random_drive(seed):
    rng = random.Random(seed)
    channels, local = rng.choice([1, 1, 2, 3, 8]), rng.random() < 0.3
    data = rng.randbytes(rng.randrange(700_000))
    drive = settings(
        f"arch={rng.choice(ARCHS)}", "capacity=1M",
        f"topology={'channel-local' if local else 'crossbar'}",
        f"cores={channels if local else rng.choice([1, 2, 5, 32])}",
        f"flash.channels={channels}", f"flash.dies={rng.choice([1, 1, 2, 5])}",
        f"flash.planes={rng.choice([1, 2, 8])}",
        f"flash.pages={rng.choice([2, 7, 64])}",
        f"flash.page_size={rng.choice([4, 8, 32])}K",
        f"flash.buffer_pages={rng.choice([0, 1, 8])}",
        f"flash.read_us={rng.choice([0, 40])}",
        f"stream.pages={rng.choice([2, 4, 32])}",
        f"offload.split={rng.choice([32, 256])}K",
        f"offload.read_ahead={rng.choice([1, 2, 24, 256])}",
        f"crossbar.latency_ns={rng.choice([0, 10])}",
        f"firmware.mhz={rng.choice([10, 1000])}",
        f"ftl.skew={rng.choice([0, 0.5, 1])}",
        f"host.threads={rng.choice([1, 2])}")
    assert csd("run", "copy", "-", *drive, input=data) == data
    assert csd("run", "grep", "-p", "pattern=ab", "-", *drive,
               input=data) == oracles.grep(data, "ab")


def test_manual_lists_every_key_as_the_table_has_it():
    table = (ROOT / "include/csd/keys.h").read_text().replace("\\\n", "")
    rows = re.findall(r'KEY\("([\w.]+)",\s*\w+,\s*\w+,\s*"([^"]*)",\s*'
                      r'"([^"]*)",[^"]*"([^"]*)"\)', table)
    manual = (ROOT / "docs/configuration.md").read_text()
    listed = re.findall(r"^\| `([\w.]+)` \| `([^`]*)` \|.*\| ([^|]*) \|$",
                        manual, re.M)
    assert rows and listed == [(name, default, text)
                               for name, _, default, text in rows]
