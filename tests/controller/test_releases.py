# SPDX-License-Identifier: MIT
"""What earlier releases made still works with this one."""

import gzip
import json
import os
import random
import struct
import subprocess
from pathlib import Path

import pytest

import analytics_cases as cases
import nvme_commands as nvme
import oracles
import released
from built import BUILD
from command import assert_refused, attempt, csd
from edge_inputs import PATTERN, text
from nvme_commands import KIB, MIB, Shadow, done

TEXT = text(300000) + b"y" * 5000 + text(300000, seed=1)
LONGEST = b"%d\n" % max(map(len, TEXT.split(b"\n")))
ARCHES = ["streambuffer", "baseline"]


@pytest.fixture(autouse=True, params=released.VERSIONS)
def release(request, tmp_path, monkeypatch):
    released.unpack(request.param, tmp_path)
    monkeypatch.chdir(tmp_path)
    # Its programs are to meet today's library.
    os.remove("lib/libcsd.so.0")
    Path("text").write_bytes(TEXT)


def client(name, *arguments, **options):
    return subprocess.check_output(
        [f"bin/{name}", *map(str, arguments)], timeout=120, **options,
        env={**os.environ, "LD_LIBRARY_PATH": BUILD / "lib",
             "LD_BIND_NOW": "1"})


def left_by_the_guest():
    disk = bytearray(subprocess.check_output(["seq", "20000"]))
    disk[8192:20480] = bytes(12288)
    return disk.ljust(MIB, b"\0")


def test_clients_run_with_this_library():
    assert (client("map-reduce", 0.4, "text") ==
            cases.wordfreq(TEXT, top=10).expected)
    matches = oracles.grep(TEXT[777:60777], PATTERN).splitlines(True)
    assert (client("virtual-file", PATTERN, "text", 777, 60000) ==
            b"".join(b"%d %s" % pair for pair in enumerate(matches, 1)))
    client("write-path", "unpacked", input=gzip.compress(TEXT, 1))
    assert Path("unpacked").read_bytes() == TEXT


def test_command_runs_with_this_library():
    assert (client("csd", "run", "grep", "-p", f"pattern={PATTERN}", "text",
                   "--then", "wc", "--stats", "stats") ==
            oracles.wc(oracles.grep(TEXT, PATTERN)))
    assert json.loads(Path("stats").read_text())["drive_time_ns"] > 0
    assert b"nan" not in client("csd", "info")
    assert b"wordfreq" in client("csd", "kernels")


@pytest.mark.parametrize("options", [
    *(["--arch", arch] for arch in ARCHES),
    ["--host-share", "0.6", "--native", "longest"]], ids=" ".join)
def test_kernel_runs(options):
    assert csd("run", "./longest.elf", "text", *options) == LONGEST


def test_recording_of_linux_writes_the_same_disk():
    csd("replay", "guest.recording", "--image", "again")
    same = csd("image", "export", "again", "-") == left_by_the_guest()
    assert same


def test_recording_of_an_offload_ends_as_it_did():
    report = json.loads(csd("replay", "offload.recording", "--json"))
    assert report["commands"] > 5 and report["differing"] == 0


def test_image_is_whole_and_can_be_written(initiator):
    disk = left_by_the_guest()
    same = csd("image", "export", "guest.image", "-") == disk
    assert same

    host = initiator(drive="assasin", image="guest.image")
    serial = int.from_bytes(Path("guest.image").read_bytes()[16:20], "little")
    assert nvme.identify(host, 1).data[4:24].strip() == b"CSD%08X" % serial
    disk[4096:8192] = b"n" * 4096
    done(host.submit(nvme.WRITE, nvme.DATA, cdw10=1, data=disk[4096:8192]))
    host.shut_down()
    same = csd("image", "export", "guest.image", "-") == disk
    assert same


def test_image_keeps_a_write_buffer_that_old_firmware_must_not_lose(initiator):
    disk, header = left_by_the_guest(), Path("guest.image").read_bytes()[:4096]
    host = initiator(drive="assasin", image="guest.image",
                     set=["buffer.mode=protected"])
    disk[4096:8192] = b"n" * 4096
    done(host.submit(nvme.WRITE, nvme.DATA, cdw10=1, data=disk[4096:8192]))
    host.close()
    with open("guest.image", "rb") as image:
        assert struct.unpack("<8xI", image.read(12))[0] > 1  # its version

    assert_refused(attempt("info", "--image", "guest.image", "--firmware",
                           "firmware.elf"), 1, "write buffer")
    csd("info", "--image", "guest.image")
    assert Path("guest.image").read_bytes()[:4096] == header
    same = csd("image", "export", "guest.image", "-", "--firmware",
               "firmware.elf") == disk
    assert same


def test_firmware_serves_io_through_collection_and_a_cut(initiator):
    def start():
        return initiator(firmware="firmware.elf", image="flash",
                         set=["capacity=1M", "flash.pages=4"])

    shadow = Shadow(start(), random.Random(1))
    shadow.fill()
    shadow.random_io(rounds=20, largest=64 * KIB)
    assert nvme.ftl_stats(shadow.host).collected > 0
    shadow.host.close()
    shadow.host = start()
    shadow.verify()


@pytest.mark.parametrize("arch", ARCHES)
def test_firmware_serves_offloads(arch):
    drive = ["--firmware", "firmware.elf", "--arch", arch]
    assert (csd("run", "grep", "-p", f"pattern={PATTERN}", "text", *drive) ==
            oracles.grep(TEXT, PATTERN))
    assert csd("run", "./longest.elf", "text", *drive) == LONGEST


@pytest.mark.parametrize("isa", ["rvv", "pup", "full"])
def test_firmware_has_its_vector_instructions(isa):
    values = [random.Random(i).getrandbits(11) for i in range(8000)]
    Path("column").write_bytes(struct.pack("<8000I", *values))
    packed = csd("run", "bitpack", "-p", "bits=11", "-p", f"isa={isa}",
                 "column", "--firmware", "firmware.elf")
    assert (int.from_bytes(packed[16:], "little") ==
            sum(value << 11 * i for i, value in enumerate(values)))


def test_firmware_is_refused_more_cores_than_it_can_run():
    assert_refused(attempt("info", "--firmware", "firmware.elf", "--set",
                           "cores=33"), 2, "at most 32 cores")
