# SPDX-License-Identifier: MIT
"""The parts of test_shared_drive.py that run inside the guest."""

import contextlib
import errno
import os
import signal
import subprocess
import time

from csd_ioctl import copy_through_drive
from drive_cases import LARGE
from driver_cases import NOBODY, command, fails, noise, write
from store_cases import read_uncached


@contextlib.contextmanager
def running(*words):
    process = subprocess.Popen(["/run/public/bin/csd", "run", "-q", *words],
                               user=NOBODY, group=NOBODY, extra_groups=[],
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def io_goes_on():
    data = write("busy", noise(300_000, time.monotonic()))
    os.sync()
    assert read_uncached("busy") == data


def is_pinned(path):
    """Asks by a rename, which unlike a writer cannot get the file refused."""
    os.makedirs("occupied/by", exist_ok=True)
    try:
        os.rename(path, "occupied")
    except OSError as error:
        return error.errno == errno.EPERM


def changes_to_an_input_are_held_off(directory):
    os.chdir(directory)
    data = write("held", noise(1 << 20) * (LARGE >> 20))
    write("replacement", b"new")
    with running("copy", "held") as process:
        output = process.stdout.read(1)
        for change in (lambda: os.truncate("held", 0),
                       lambda: write("held", b"")):
            with fails(errno.ETXTBSY):
                change()
        for change in (lambda: os.unlink("held"),
                       lambda: os.rename("replacement", "held")):
            with fails(errno.EPERM):
                change()
        assert output + process.stdout.read() == data
        assert process.wait() == 0
    os.unlink("held")


def stopped_readers_hold_nobody_up(directory):
    os.chdir(directory)
    data = write("long", noise(1 << 20) * (LARGE >> 20))
    short = write("short", noise(1 << 20, 1))
    with running("copy", "long") as full, running("copy", "long") as stopped:
        first = full.stdout.read(1)
        assert stopped.stdout.read(1) == first
        stopped.send_signal(signal.SIGSTOP)
        assert copy_through_drive("short") == short
        assert command("csd", "run", "-q", "copy", "short", "--then", "copy",
                       "--then", "copy") == short
        io_goes_on()
        stopped.send_signal(signal.SIGCONT)
        for process in full, stopped:
            assert first + process.stdout.read() == data
    os.unlink("long")


def interrupt_ends_a_kernel_that_never_would(directory, deed):
    os.chdir(directory)
    data = write("input", noise(5000))
    with running("./rogue.elf", "-p", f"does={deed}", "--budget", "0", "input",
                 "-o", "public/endless") as process:
        while not is_pinned("input"):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        io_goes_on()
        assert copy_through_drive("input") == data
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.wait() in (-signal.SIGINT, 128 + signal.SIGINT)
    assert not [name for name in os.listdir("public") if "endless" in name]
    os.unlink("input")
