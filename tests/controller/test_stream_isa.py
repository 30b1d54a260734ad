# SPDX-License-Identifier: MIT
"""The Stream ISA, and the runtime's stand-in for it, on a real core."""

import os
import random
import re
import struct
import subprocess

import pytest

from built import ROOT
from command import assert_refused, csd
from probe import (TEST_FIRMWARE, attempt_probe, probe, probe_call,
                   probe_numbers, settings)

T0 = 5
LOAD, STORE, READ_INPUT, READ_OUTPUT = range(4)


def encode(funct, stream=0, log_width=0, rd=0, rs2=0):
    return (funct << 25 | rs2 << 20 | stream << 15 | log_width << 12 |
            rd << 7 | 0x0b)


@pytest.fixture
def noise(tmp_path):
    def make(size, name="noise"):
        path = tmp_path / name
        path.write_bytes(random.Random(size).randbytes(size))
        return path
    return make


@pytest.mark.parametrize("arch", ["streambuffer", "scratchpad", "baseline"])
@pytest.mark.parametrize("seed, page", [(1, "4K"), (2, "4K"), (3, "16K")])
def test_accesses_of_mixed_widths_straddle_pages(noise, arch, seed, page):
    path = noise(600_000 + seed)
    assert probe("widths", path, "--arch", arch,
                 *settings(f"flash.page_size={page}"),
                 seed=seed) == path.read_bytes()


@pytest.mark.parametrize("arch", ["streambuffer", "udp"])
def test_two_inputs_advance_apart(noise, arch):
    first, second = noise(70_001, "first"), noise(50_003, "second")
    pairs = zip(first.read_bytes(), second.read_bytes())
    assert probe("interleave", first, second, "--arch", arch) == bytes(
        byte for pair in pairs for byte in pair)


@pytest.mark.parametrize("arch", ["streambuffer", "prefetch"])
@pytest.mark.parametrize("offset", [0, 4095, 150_001, 200_000, 900_000])
def test_seek_goes_on_at_any_offset(noise, arch, offset):
    path = noise(200_000)
    assert probe("seek", path, "--arch", arch,
                 n=offset) == path.read_bytes()[offset:]


def test_heads_tails_and_looking_back(noise):
    path = noise(100)
    data = path.read_bytes()
    stored, numbers = probe("pointers", path).splitlines()
    assert stored == b"abc"
    assert list(map(int, numbers.split())) == [
        *struct.unpack("<H", data[:2]), 2, 100,
        *struct.unpack("<I", data[-4:]), data[0], 98, 2,
        *struct.unpack("<H", b"bc"), 4, 8192, 8192]


@pytest.mark.parametrize("cores", [1, 3, 8])
def test_kernel_that_ends_by_hanging_is_flushed_and_restarted(noise, cores):
    path = noise(3_000_001)
    assert csd("run", *TEST_FIRMWARE, "paper", path, "--cores",
               cores) == path.read_bytes().upper()


@pytest.mark.parametrize("instruction", [
    encode(LOAD, stream=8, rd=T0), encode(STORE, stream=31),
    encode(LOAD, log_width=3, rd=T0), encode(STORE, log_width=7),
    encode(READ_INPUT, stream=8), encode(READ_OUTPUT, log_width=4),
    encode(4), encode(LOAD, rs2=1), 0x10500073,
], ids=hex)
def test_bad_stream_width_or_function_is_illegal(instruction):
    assert_refused(attempt_probe("execute", n=instruction), 1,
                   "illegal instruction", f"0x{instruction:08x}")


def test_stream_isa_is_illegal_where_the_core_lacks_it():
    store = encode(STORE, rs2=T0)
    assert probe("execute", "/dev/null", n=store, stride=65) == b"A65\n"
    assert_refused(attempt_probe("execute", "--arch", "scratchpad", n=store),
                   1, "illegal instruction")


@pytest.mark.parametrize("funct, distance", [
    (READ_INPUT, 4), (READ_OUTPUT, 3), (READ_OUTPUT, 8193),
    (READ_OUTPUT, 0xffffffff)])
def test_looking_outside_the_buffer_faults(funct, distance):
    instruction = encode(funct, log_width=2, rd=T0, rs2=T0)
    assert_refused(attempt_probe("execute", n=instruction, stride=distance), 1,
                   "load fault", f"0x{distance:08x}")


def test_head_cannot_be_moved_out_of_its_window():
    write_ihead = 0x800 << 20 | T0 << 15 | 0x1073
    assert probe_numbers("execute", n=write_ihead, stride=0) == [0]
    assert_refused(attempt_probe("execute", n=write_ihead, stride=1), 1,
                   "store fault")


def test_instructions_are_disassembled(noise, tmp_path):
    log = tmp_path / "log"
    csd(*probe_call("pointers", noise(100)),
        env={**os.environ, "CSD_LOG": "in_asm", "CSD_LOG_FILE": str(log)})
    text = log.read_text()
    for line in (r"stream.load +\w+,0,2", r"stream.store +\w+,0,4",
                 r"stream.readi +\w+,0,\w+,4", r"stream.reado +\w+,0,\w+,2"):
        assert re.search(line + "$", text, re.M)


@pytest.mark.parametrize("call, complaint", [
    ("stream_load(8, 1)", "streams are numbered"),
    ("stream_store(0, 3, 0)", "the width is")])
def test_wrong_intrinsic_does_not_compile(call, complaint):
    done = subprocess.run(
        ["riscv64-unknown-elf-gcc", "-march=rv32im", "-mabi=ilp32",
         "-ffreestanding", "-fsyntax-only", "-I", ROOT, "-xc", "-"],
        input=f'#include "isa-ext/stream.h"\nvoid f(void) {{ {call}; }}',
        text=True, capture_output=True)
    assert done.returncode and complaint in done.stderr
