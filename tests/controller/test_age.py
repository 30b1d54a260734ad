# SPDX-License-Identifier: MIT
"""csd image age."""

import json
import os
import resource
import shutil
import signal
import struct
import subprocess
from pathlib import Path

import pytest

import amplification
import nvme_commands as nvme
from built import BUILD, CSD
from command import assert_refused, attempt, csd, wait_until
from nvme_commands import MIB

IMAGE = Path("aged")
SMALL = ["--drive=tiny", "--set=capacity=4M", "--set=flash.pages=8",
         "--set=flash.channels=2"]
PAGES = 1024


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def age(*options, image=IMAGE):
    return json.loads(csd("image", "age", image, "--json", *options))


@pytest.mark.parametrize("settings", [
    [], ["flash.overprovision=1"], ["ftl.victim=cost-benefit"],
    ["ftl.placement=least-busy"], ["flash.bad_blocks=0.05"],
    ["flash.page_size=16K", "flash.unit=4K", "flash.planes=1", "flash.dies=1"],
], ids=str)
def test_first_writes_amplify_as_predicted(settings):
    options = ["--drive=tiny", *(f"--set={each}" for each in settings)]
    report = age(*options)
    assert report["method"] == "native"
    assert max(report["quarters"][1:]) < 1.021 * min(report["quarters"][1:])
    assert IMAGE.stat().st_blocks * 512 < 3 * MIB

    info = amplification.described(IMAGE)
    assert info["ftl"]["mapped_pages"] == 64 * MIB // 4096
    assert info["life"]["unsafe_shutdowns"] == 0
    replayed = amplification.write_at_random(IMAGE, 2000, *options)
    assert replayed["write_amplification"] == pytest.approx(
        amplification.predicted(info), rel=0.1)


def test_native_image_is_like_one_aged_through_the_firmware():
    options = [*SMALL, "--set=flash.bad_blocks=0.03"]
    reports = [age(*options, image="native"),
               age("--firmware", *options, image="firmware")]
    assert [report["method"] for report in reports] == ["native", "firmware"]

    def behaviour(report):
        image = Path(report["method"])
        info = amplification.described(image)
        assert csd("image", "export", image, "-") == bytes(4 * MIB)
        replayed = amplification.write_at_random(image, 3 * PAGES)
        life = amplification.described(image)["life"]
        return {
            "bad blocks": info["ftl"]["bad_blocks"],
            "settled at": report["write_amplification"],
            "next amplification": replayed["write_amplification"],
            "next latency": replayed["write"]["mean_ns"],
            "next erases": life["erases"] - info["life"]["erases"]}

    native, emulated = map(behaviour, reports)
    assert native == pytest.approx(emulated, rel=0.05)
    assert native["bad blocks"] > 0


def test_counts_include_the_aging(initiator):
    report = age(*SMALL)
    written = report["size_bytes"] + report["overwritten_bytes"]
    life = amplification.described(IMAGE)["life"]
    assert life["host_pages"] * 4096 == written
    assert 1 < life["write_amplification"] < report["write_amplification"]
    assert life["most_erases"] > 1
    smart = nvme.smart_log(initiator(image=str(IMAGE), drive="assasin"))
    assert struct.unpack_from("<Q", smart, 48)[0] == -(-written // 512_000)


def test_full_drive_takes_offloads_and_stays_whole():
    age("--drive=tiny")
    data = os.urandom(3 * MIB)
    same = csd("run", "copy", "-", "--image", IMAGE, input=data) == data
    assert same
    Path("input").write_bytes(data)
    same = csd("run", "copy", "input", "--image", IMAGE) == data
    assert same
    assert b"64 MiB of 64 MiB written" in csd("image", "check", IMAGE)
    Path("input").write_bytes(3 * data)
    assert_refused(attempt("run", "wc", "input", "--image", IMAGE), 1,
                   "capacity")


def test_empty_image_keeps_its_identity_and_format(initiator):
    host = initiator(image=str(IMAGE), set=["capacity=4M", "flash.pages=8"])
    assert host.admin(0x80, 1, cdw10=1).status == 0  # Format, with 4 KiB
    assert_refused(attempt("image", "age", IMAGE), 1, "in use")
    host.close()
    IMAGE.chmod(0o640)
    before = amplification.described(IMAGE)
    age()
    after = amplification.described(IMAGE)
    assert after["serial"] == before["serial"]
    assert after["ftl"]["mapped_pages"] == PAGES
    assert IMAGE.stat().st_mode & 0o777 == 0o640
    host = initiator(image=str(IMAGE), drive="assasin")
    assert nvme.done(nvme.identify(host, 0, 1)).data[26] == 1


@pytest.mark.parametrize("way", [[], ["--firmware", BUILD /
                                      "share/csd/firmware.elf"]], ids=len)
def test_data_is_never_overwritten(way):
    Path("raw").write_bytes(bytes(MIB) + b"precious")
    csd("image", "import", "raw", IMAGE, *SMALL)
    shutil.copy(IMAGE, "before")
    assert_refused(attempt("image", "age", IMAGE, *way), 1, "has been written")
    same = IMAGE.read_bytes() == Path("before").read_bytes()
    assert same
    assert_refused(attempt("image", "age", "raw", *way), 1, "not a flash image")


@pytest.mark.parametrize("options, status, cause", [
    (["--set=ftl.type=none"], 2, "ftl.type"),
    (["--set=flash.bad_blocks=0.4"], 1, "bad"),
    (["--trace", IMAGE], 2, "two outputs"),
])
def test_failure_leaves_no_image(options, status, cause):
    assert_refused(attempt("image", "age", IMAGE, *SMALL, *options), status,
                   cause)
    assert not os.listdir()


def test_file_that_may_not_grow_is_named_and_not_left():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 30, 8 << 30))

    assert_refused(attempt("image", "age", IMAGE, preexec_fn=limit), 1,
                   "image aged: File too large")
    assert not os.listdir()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_large_drive_is_announced_and_a_signal_leaves_nothing(number):
    with subprocess.Popen([CSD, "image", "age", IMAGE, "--set=capacity=256G"],
                          stderr=subprocess.PIPE) as process:
        assert b"minutes" in process.stderr.readline()
        ager = Path(f"/proc/{process.pid}/task/{process.pid}/children")
        state = Path(f"/proc/{int(ager.read_text())}/exe")
        process.send_signal(number)
        assert process.wait() == -number
    wait_until(lambda: not state.exists())
    assert not os.listdir()
