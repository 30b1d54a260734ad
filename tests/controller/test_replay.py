# SPDX-License-Identifier: MIT
"""--record, csd replay and csd log."""

import json
import random
import subprocess

import pytest

from command import assert_refused, attempt, csd

TINY = ["--drive", "tiny"]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    work = tmp_path_factory.mktemp("recorded")
    (work / "data").write_bytes(random.Random(1).randbytes(300_000))
    csd("run", "copy", work / "data", *TINY, "--set", "cores=3",
        "--record", work / "commands")
    return work / "commands"


def test_replay_repeats_every_command_and_time(tmp_path, recording):
    csd("replay", recording, "--record", tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == recording.read_bytes()


def test_replay_on_a_slower_drive_takes_longer(recording):
    same, slow = (json.loads(csd("replay", recording, "--json", *more))
                  for more in ([], ["--set", "flash.read_us=900"]))
    assert slow["commands"] == same["commands"]
    assert slow["drive_time_ns"] > same["drive_time_ns"]


def test_status_that_differs_is_reported(tmp_path, recording):
    changed = bytearray(recording.read_bytes())
    changed[-8] = 2  # the last entry is a completion, and this its status
    (tmp_path / "changed").write_bytes(changed)
    assert_refused(attempt("replay", tmp_path / "changed"), 1, "1 ended with")


@pytest.mark.parametrize("seed", range(8))
def test_damaged_recording_never_crashes(tmp_path, recording, seed):
    chance, data = random.Random(seed), bytearray(recording.read_bytes())
    start = 40 + int.from_bytes(data[36:40], "little")
    for _ in range(4):
        data[start + chance.randrange(700)] = chance.randrange(256)
    (tmp_path / "damaged").write_bytes(data[:chance.randrange(len(data))])
    done = attempt("replay", tmp_path / "damaged")
    assert done.returncode in (0, 1, 2), done.stderr
    assert b"signal" not in done.stderr


def test_iolog_writes_where_fio_wrote(tmp_path):
    (tmp_path / "disk").write_bytes(bytes(8 << 20))
    subprocess.run(["fio", "--name=x", "--filename=disk", "--rw=randrw",
                    "--bsrange=512-128k", "--number_ios=60", "--fsync=7",
                    "--buffer_pattern=0xa5", "--write_iolog=log"],
                   cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    csd("replay", "log", *TINY, "--image", "image", cwd=tmp_path)
    csd("image", "export", "image", "raw", cwd=tmp_path)
    written = (tmp_path / "disk").read_bytes()
    assert any(written)
    assert (tmp_path / "raw").read_bytes()[:len(written)] == written


@pytest.mark.parametrize("text, status, named", [
    ("", 2, "neither a recording nor an iolog"),
    ("csd recording 1\n", 2, "damaged"),
    ("fio version 2 iolog\nx add\nx read 1 512\n", 2, "log:3: offset"),
    ("fio version 2 iolog\nx read\n", 2, "log:2: expected"),
    ("fio version 3 iolog\n0 x hop 0 512\n", 2, "unknown action"),
    ("fio version 2 iolog\nx read 1099511627776 512\n", 1, "log:2 failed"),
])
def test_bad_file_is_named(tmp_path, text, status, named):
    (tmp_path / "log").write_text(text)
    assert_refused(attempt("replay", tmp_path / "log", *TINY), status, named)


def test_recording_overwrites_no_input(tmp_path, recording):
    before = recording.read_bytes()
    for call in (["replay"], ["run", "wc"]):
        assert_refused(attempt(*call, recording, "--record", recording), 2,
                       "both an input and an output")
    assert recording.read_bytes() == before


def test_log_tells_what_was_mounted(tmp_path):
    (tmp_path / "log").write_text("fio version 2 iolog\nx write 0 28672\n")
    drive = [*TINY, "--image", tmp_path / "image"]
    csd("replay", tmp_path / "log", *drive)
    first, second = json.loads(csd("log", "--json", *drive))["lines"]
    assert first["level"] == "info" and "7 pages mapped" in first["text"]
    assert 0 < first["drive_time_ns"] < second["drive_time_ns"]
    assert csd("log", *drive).endswith(b" info    controller enabled\n")
