# SPDX-License-Identifier: MIT
"""Small offloads take the cycles that they took when they were recorded.

A change to the model, the firmware or a kernel shows here.  If it is meant,
record them again, and rerun the benchmarks that the manual quotes:

    CSD_RECORD_CYCLES=1 ./dev test controller -k recorded_cycles

Another compiler makes other code, so each version has its own record.
"""

import os
import random
import subprocess
from pathlib import Path

import pytest

from command import stats_of

CASES = [
    "stat text --arch baseline",
    "stat text --arch prefetch",
    "stat text --arch udp",
    "wc text --arch scratchpad --set core.adjusted_clock=on",
    "grep -p pattern=ab text",
    "raid4 text words --cores 4",
    "gzip text --arch streambuffer-cache",
    "wc text --drive issd --set ftl.skew=0.5",
    "copy text --drive tlc --then stat",
    "bitpack -p bits=15 -p isa=rvv words",
    "bitpack -p bits=15 -p isa=full words --drive insider",
]
HEAD = ("# SPDX-License-Identifier: MIT\n"
        "# Drive ns, cycles, stalls, instructions, the firmware's; the call.\n")


def line_for(case, directory):
    stats = stats_of(*case.split(), cwd=directory)
    counts = [sum(core[key] for core in stats["cores"])
              for key in ("cycles", "stall_cycles", "instructions")]
    return " ".join(map(str, [stats["drive_time_ns"], *counts,
                              stats["firmware_core"]["instructions"], case]))


def test_recorded_cycles(tmp_path):
    version = subprocess.check_output(
        ["riscv64-unknown-elf-gcc", "-dumpversion"], text=True).strip()
    record = Path(__file__).with_name("cycles") / f"gcc-{version}.txt"
    generator = random.Random(0)
    (tmp_path / "text").write_bytes(
        bytes(generator.choices(b"abcdefghijklmnop   \n", k=600_000)))
    (tmp_path / "words").write_bytes(b"".join(
        generator.getrandbits(15).to_bytes(4, "little")
        for _ in range(100_000)))

    lines = [line_for(case, tmp_path) for case in CASES]
    if os.environ.get("CSD_RECORD_CYCLES"):
        record.write_text(HEAD + "".join(f"{line}\n" for line in lines))
        pytest.skip(f"recorded in {record}")
    if not record.exists():
        pytest.skip(f"no cycles are recorded for GCC {version}")
    assert lines == record.read_text().removeprefix(HEAD).splitlines()
