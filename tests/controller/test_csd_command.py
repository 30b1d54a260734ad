# SPDX-License-Identifier: MIT
"""How the csd command treats its arguments, files, signals and terminal."""

import contextlib
import json
import os
import pty
import random
import re
import signal
import subprocess
from pathlib import Path

import pytest

import oracles
from built import CSD
from command import (assert_refused, attempt, controller_of, csd, stats_of,
                     wait_until)
from edge_inputs import KERNELS, MIB, text

DATA = text(50000)


@pytest.fixture(autouse=True)
def directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)
    Path("old").write_bytes(b"previous")


@contextlib.contextmanager
def reading_a_pipe(*arguments, stderr=subprocess.PIPE, **options):
    """A csd run that is under way, and waits for the rest of its input."""
    with subprocess.Popen([CSD, "run", *arguments, "-"], stderr=stderr,
                          stdin=subprocess.PIPE, bufsize=0,
                          **options) as process:
        try:
            process.stdin.write(DATA * 4)  # more than a pipe holds
            yield process
        finally:
            process.kill()


def test_help_and_version_succeed():
    assert csd("--help").startswith(b"Usage: csd run")
    assert csd("run", "-h") == csd("--help")
    assert re.fullmatch(rb"csd \d+\.\d+\.\d+\n", csd("--version"))


def test_kernels_are_listed_with_their_parameters():
    listing = csd("kernels").decode()
    assert set(KERNELS) <= set(re.findall(r"^\S+", listing, re.M))
    assert re.search(r"^grep .*\n +parameters: pattern", listing, re.M)


@pytest.mark.parametrize("call, named", [
    ("", "command"),
    ("frobnicate", "frobnicate"),
    ("run", "kernel"),
    ("run wc", "file"),
    ("run nosuch in", "nosuch"),
    ("run " + "k" * 100 + " in", "k" * 100),
    ("run wc in --frob", "--frob"),
    ("run wc in -Z", "-Z"),
    ("run wc in --cores", "--cores"),
    ("run wc in --cores 0", "--cores"),
    ("run wc in --cores -1", "--cores"),
    ("run wc in --cores 3x", "3x"),
    ("run wc in --cores 9", "cores"),
    ("run wc in -p colour=red", "colour"),
    ("run wc in -p colour", "colour"),
    ("run grep in", "pattern"),
    ("run grep in -p pattern=" + "x" * 5000, "pattern"),
    ("run wc in -o a -o b", "-o"),
    ("run wc in --json", "--json"),
    ("run wc in --set nokey=1", "nokey"),
    ("run wc in --set cores=65", "cores"),
    ("run wc in --set cores=1;arch=udp", "';'"),
    ("run wc in --arch vax", "vax"),
    ("run wc in --drive nodrive", "nodrive"),
    ("run wc in --device in", "in is not a csd device"),
    ("info extra", "extra"),
    ("kernels -o a", "-o"),
    ("set link.mbps=1", "--set"),
], ids=lambda value: value[:30])
def test_wrong_call_is_named_and_exits_with_2(call, named):
    done = attempt(*call.split())
    assert_refused(done, 2, named)
    assert done.stdout == b""
    assert sorted(os.listdir()) == ["in", "old"]


@pytest.mark.parametrize("call, named", [
    ("wc in absent", "absent: No such file"),
    ("wc in .", ".: Is a directory"),
    ("wc in -o absent/out", "absent/out"),
    ("wc in -o .", ".: Is a directory"),
    ("wc in --stats absent/stats", "absent/stats"),
    ("wc in -o /dev/full", "No space left"),
])
def test_unusable_file_is_named_and_exits_with_1(call, named):
    done = attempt("run", *call.split())
    assert_refused(done, 1, named)
    assert done.stdout == b""


def test_error_stays_on_one_line_whatever_the_name():
    assert_refused(attempt("run", "wc", "two\nlines"), 1, "two?lines")


def test_wrong_parameter_is_refused_before_the_input_is_read():
    reader, writer = os.pipe()
    with open(reader), open(writer, "w"):
        done = attempt("run", "wc", "-p", "colour=red", "-", stdin=reader)
    assert_refused(done, 2, "colour")


def test_no_match_is_a_success():
    assert csd("run", "grep", "-p", "pattern=absent", "in") == b""


def test_quiet_prints_only_results():
    done = attempt("run", "-q", "wc", "in")
    assert (done.stdout, done.stderr) == (oracles.wc(DATA), b"")


def test_output_to_dev_stdout_appends_as_the_shell_asked():
    with open("old", "ab") as file:
        csd("run", "copy", "in", "-o", "/dev/stdout", stdout=file)
    assert Path("old").read_bytes() == b"previous" + DATA


def test_empty_output_still_replaces_the_file():
    csd("run", "grep", "-p", "pattern=absent", "in", "-o", "old")
    assert Path("old").read_bytes() == b""


@pytest.mark.parametrize("call", ["wc absent", "nosuch in", "wc in -p a=b"])
@pytest.mark.parametrize("option", ["-o", "--stats"])
def test_failure_leaves_the_previous_file(call, option):
    assert attempt("run", *call.split(), option, "old").returncode != 0
    assert Path("old").read_bytes() == b"previous"
    assert sorted(os.listdir()) == ["in", "old"]


@pytest.mark.parametrize("option", ["-o", "--stats", "--trace", "--image"])
def test_an_input_cannot_be_written_to(option):
    os.link("in", "alias")
    assert_refused(attempt("run", "wc", "in", option, "alias"), 2, "alias")
    assert Path("in").read_bytes() == DATA


def test_standard_output_cannot_be_an_input():
    with open("in", "ab") as file:
        assert_refused(attempt("run", "copy", "in", stdout=file), 2, "input")
    assert Path("in").read_bytes() == DATA


@pytest.mark.parametrize("option", ["--stats", "--trace", "--image"])
def test_two_outputs_cannot_share_a_file(option):
    done = attempt("run", "wc", "in", "-o", "new", option, "./new")
    assert_refused(done, 2, "new")


def test_names_may_hold_commas_and_start_with_a_dash():
    Path("-a,b").write_bytes(DATA)
    assert csd("run", "--image", "x,y=z", "copy", "--", "-a,b") == DATA
    assert Path("x,y=z").exists()


@pytest.mark.parametrize("size", [0, 1, MIB, 5 * MIB + 1])
def test_standard_input_may_be_a_pipe(size):
    data = random.Random(size).randbytes(size)
    assert csd("run", "copy", "-", input=data) == data


def test_named_pipe_waits_for_its_writer():
    os.mkfifo("fifo")
    with subprocess.Popen(["sh", "-c", "sleep 0.5; cat in >fifo"]):
        assert csd("run", "copy", "fifo") == DATA


def test_file_that_misreports_its_size_is_read_whole():
    version = Path("/proc/version")
    assert csd("run", "copy", version) == version.read_bytes()


def test_holes_take_no_room_on_the_drive():
    with open("sparse", "wb") as file:
        file.seek(12 * MIB)
        file.write(DATA)
    stats = stats_of("stat", "sparse", "--drive", "tiny", "--set",
                     "capacity=8M")
    assert stats["input_bytes"] == 12 * MIB + len(DATA)


def test_each_file_gives_its_room_back():
    data = random.Random(0).randbytes(5 * MIB)
    Path("big").write_bytes(data)
    output = csd("run", "stat", *["big"] * 5, "--drive", "tiny", "--set",
                 "capacity=8M")
    assert output == oracles.stat(data) * 5


@pytest.mark.parametrize("name", ["big", "-"])
def test_input_larger_than_the_drive_is_refused(name):
    data = b"x" * (9 * MIB)
    Path("big").write_bytes(data)
    done = attempt("run", "wc", name, "--drive", "tiny", "--set", "capacity=8M",
                   input=data)
    assert_refused(done, 1, "capacity")


def test_offload_leaves_the_data_in_an_image_alone(initiator):
    host = initiator(image="flash")
    assert host.io(0x01, 1, cdw12=63, data=DATA[:32768]).status == 0
    host.shut_down()

    drive = ["--drive", "tiny", "--image", "flash"]
    assert csd("run", "copy", "old", *drive) == b"previous"
    assert json.loads(csd("info", "--json", *drive))["ftl"]["mapped_pages"] == 8

    host = initiator(image="flash")
    assert host.io(0x02, 1, cdw12=63, size=32768).data == DATA[:32768]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_leaves_no_partial_file_and_no_controller(number):
    with reading_a_pipe("copy", "-o", "old", preexec_fn=lambda: signal.signal(
            number, signal.SIG_DFL)) as process:
        controller = controller_of(process)
        process.send_signal(number)
        assert process.wait() == -number
        assert process.stderr.read() == b""
    assert not Path(f"/proc/{controller}").exists()
    assert Path("old").read_bytes() == b"previous"
    assert sorted(os.listdir()) == ["in", "old"]


def test_controller_ends_when_csd_is_killed():
    with reading_a_pipe("wc") as process:
        status = Path(f"/proc/{controller_of(process)}/status")

    def has_ended():
        try:
            return "(zombie)" in status.read_text()
        except (FileNotFoundError, ProcessLookupError):
            return True

    assert wait_until(has_ended)


def test_death_of_the_controller_is_reported():
    with reading_a_pipe("wc") as process:
        os.kill(controller_of(process), signal.SIGKILL)
        process.stdin.close()
        assert process.wait() == 1
        assert process.stderr.read() == b"csd: the controller died: Killed\n"


def test_progress_bar_is_drawn_on_a_terminal_and_erased():
    screen, terminal = pty.openpty()
    with reading_a_pipe("wc", "-o", "out", stderr=terminal,
                        env={**os.environ, "TERM": "xterm"}) as process:
        shown = b""
        while b"copying in [" not in shown:
            shown += os.read(screen, 4096)
        process.stdin.close()
        assert process.wait() == 0
        while b"\n" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"\r\x1b[Kwc: " in shown
