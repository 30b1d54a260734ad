# SPDX-License-Identifier: MIT
"""A running kernel's registers, as csd run --peek shows them."""

import re
import subprocess

import pytest

from built import CSD, ROOT, csd_cc

LINE = b"sixteen bytes .\n"
LINES = 1 << 17
LEAST = 1 - 2**63


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    path = tmp_path_factory.mktemp("peek")
    source = ROOT / "testlib/kernels/tally.c"
    csd_cc(source, "-o", path / "tally.elf")
    csd_cc("--native", source, "-o", path / "tally")
    (path / "lines").write_bytes(LINE * LINES)
    (path / "few").write_bytes(LINE * 3)
    (path / "loud").write_bytes(LINE * 5 + b"!")
    return path


def run(home, words, status=0):
    done = subprocess.run([CSD, "run", "-q", "--peek", *words.split()],
                          cwd=home, capture_output=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done.stdout, done.stderr.decode().splitlines()


def registers(lines):
    return f"r0={lines} r1={LEAST} r15={-lines << 32}"


@pytest.mark.parametrize("drive", ["--cores=1", "--arch=baseline"])
def test_a_count_grows_to_the_sum_of_all_cores(home, drive):
    output, lines = run(home, f"./tally.elf lines {drive}")
    assert output == LINE * LINES
    assert lines[-1].endswith(f", 100% done, 0 cores; {registers(LINES)}")
    counts = list(map(int, re.findall(r"r0=(\d+)", "".join(lines))))
    assert counts == sorted(counts) and 0 < counts[0] < LINES


def test_peeks_repeat_whatever_the_threads(home):
    one, two = (run(home, f"./tally.elf lines --set host.threads={threads}")[1]
                for threads in (1, 2))
    assert one == two and len(one) > 1


def test_each_stage_and_each_file_has_its_own_registers(home):
    _, lines = run(home, "./tally.elf few few --then wc --then ./tally.elf")
    assert sum(line.endswith(
        f"0 cores; stage 0: {registers(3)}; stage 2: {registers(1)}")
        for line in lines) == 2


def test_a_kernel_with_no_registers_shows_its_share_done(home):
    _, lines = run(home, "wc -p isa=scalar lines --cores=1")
    shares = [int(re.fullmatch(r"peek: [\d.]+ ms, (\d+)% done, \d cores?",
                               line)[1]) for line in lines]
    assert shares == sorted(shares) and len(shares) > 3 and shares[-1] == 100


def test_a_failed_kernel_leaves_its_last_values(home):
    _, lines = run(home, "./tally.elf loud", status=1)
    assert lines[-2].endswith(f"s, 0 cores; {registers(5)}")
    assert "an exclamation" in lines[-1]


def test_a_register_that_does_not_exist_fails_the_offload(home):
    _, lines = run(home, "./tally.elf -p id=16 few", status=1)
    assert "register 16 is not from 0 to 15" in lines[-1]


def test_the_native_build_drops_the_values(home):
    assert subprocess.check_output(["./tally", "few"], cwd=home) == LINE * 3
