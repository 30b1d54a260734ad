# SPDX-License-Identifier: MIT
"""Instructions a second with timing on, against QEMU's plain RISC-V machine."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import CSD, PROJECT, Figure

QEMU = PROJECT / "build/libexec/csd/qemu-system-riscv32"
TEXT = Path("/usr/share/ieee-data/oui.csv")
PASSES = 32
ROUNDS = 3  # the best of them counts, on either side
TARGETS = {"streambuffer": 0.5, "streambuffer-cache": 0.1, "baseline": 0.1,
           "prefetch": 0.1, "scratchpad": None, "udp": None}


def build_loop(work: Path, kernel: str, passes: int) -> Path:
    program = work / f"{kernel}-{passes}.elf"
    subprocess.run(
        ["riscv64-unknown-elf-gcc", "-march=rv32im", "-misa-spec=2.2",
         "-mabi=ilp32", "-O2", "-ffreestanding", "-nostdlib", "-mno-relax",
         "-fno-toplevel-reorder", "-Wl,--section-start=.text=0x80000000",
         f"-DPASSES={passes}", f"-DIS_WC={int(kernel == 'wc')}",
         PROJECT / "benchmarks/stock-loop.c", "-lgcc", "-o", program],
        cwd=work, check=True)
    return program


def run_loop(program: Path, *options: str) -> tuple[float, int, int]:
    """Its seconds, its instructions and its result."""
    start = time.perf_counter()
    output = subprocess.check_output(
        [QEMU, "-M", "virt", "-nodefaults", "-display", "none", "-serial",
         "stdio", "-bios", program, *options], stdin=subprocess.DEVNULL)
    seconds = time.perf_counter() - start
    instructions, result = (int(word, 16) for word in output.split())
    return seconds, instructions, result


def stock_rate(work: Path, kernel: str) -> tuple[float, int]:
    """Instructions a second, start-up aside; and the loop's result."""
    programs = [build_loop(work, kernel, passes) for passes in (PASSES, 0)]
    (_, many, result), (_, few, _) = (
        run_loop(program, "-icount", "shift=0,sleep=off")
        for program in programs)
    long, short = (min(run_loop(program)[0] for _ in range(ROUNDS))
                   for program in programs)
    return (many - few) / (long - short), result


def drive_rate(work: Path, kernel: str, result: int, *options: str) -> float:
    rates = []
    for _ in range(ROUNDS):
        output = subprocess.check_output(
            [CSD, "run", "-q", kernel, "large", "--stats", "stats.json",
             *options], cwd=work)
        if int(output.split()[1]) != result:
            sys.exit(f"{kernel} printed {output!r}; the loop had {result}")
        stats = json.loads((work / "stats.json").read_text())
        rates.append(sum(core["instructions"] for core in stats["cores"]) /
                     stats["host_seconds"])
    return float(max(rates))


def against_stock() -> Iterator[Figure]:
    """instructions a second on each architecture, against plain QEMU"""
    text = TEXT.read_bytes()
    text = text[:len(text) // 32 * 32 - 1] + b"\n"
    with tempfile.TemporaryDirectory(dir="/var/tmp") as name:
        work = Path(name)
        (work / "input").write_bytes(text)
        (work / "large").write_bytes(text * PASSES)
        for kernel in ("wc", "stat"):
            stock, result = stock_rate(work, kernel)
            yield Figure(f"{kernel}, plain QEMU", stock / 1e6, "MIPS")
            for arch, target in TARGETS.items():
                rate = drive_rate(work, kernel, result, "--arch", arch)
                yield Figure(f"{kernel}, {arch}", rate / stock, "x",
                             at_least=target)
            rate = drive_rate(work, kernel, result, "--set", "host.threads=2")
            yield Figure(f"{kernel}, streambuffer, two host threads",
                         rate / stock, "x")
