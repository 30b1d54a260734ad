# SPDX-License-Identifier: MIT
"""The measurements of real drives, and how each is replayed.

measured.csv holds figures from fio's output in two repositories under the MIT
licence, stonet-research/NVMeBenchmarks (at 01f40f1c) and
stonet-research/icpe24_io_scheduler_study_artifact (at 013f1e15).  Each row
names its file.  They were taken with SPDK, so the host adds little.
"""

import csv
import json
import random
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import traces
from benchmarks.figure import CSD

PRESETS = {"wd-conventional-960G": "wd-960g", "samsung-980pro-1T": "980pro",
           "samsung-980pro-2T": "980pro"}
READ_SPAN, WRITE_SPAN = 100 << 30, 40 << 30
# Enough that neither the buffer nor the queue's filling and draining matters.
LEAST_WRITTEN_BYTES, ROUNDS_OF_THE_QUEUE = 160 << 20, 30
# The fill packs what is read into few rows, and reads of one row that wait
# together share their time in the die.  With this many, few do.
LEAST_READS, READS_FOR_EACH_QUEUED = 6000, 400
LEAST_PACED_WRITES, MIXED_SECONDS = 24, 0.2
OUTLAST = 1.5  # by which the other trace is longer than the one measured


@dataclass(frozen=True)
class Result:
    iops: float
    mb_s: float
    mean_us: float
    p99_us: float


@dataclass(frozen=True)
class Point:
    preset: str
    series: str
    is_write: bool
    size: int
    depth: int
    write_cap: int     # in MiB/s, of the writer beside a reader
    reader_depth: int  # beside that writer
    real: Result
    is_filled: bool = True

    @property
    def name(self) -> str:
        if self.write_cap:
            return (f"{'writer' if self.is_write else 'reader'}, with reads at "
                    f"depth {self.reader_depth} and {self.write_cap} MiB/s of "
                    "writes")
        return f"{self.curve}, depth {self.depth}"

    @property
    def curve(self) -> str:
        order = "sequential" if self.series.startswith("seq") else "random"
        return (f"{order} {'writes' if self.is_write else 'reads'} of "
                f"{self.size >> 10} KiB")


def number_after(words: str, text: str, fallback: int) -> int:
    found = re.search(words + r" (\d+)", text)
    return int(found[1]) if found else fallback


def load() -> list[Point]:
    """Those of the drives that have a preset."""
    with Path(__file__).with_name("measured.csv").open() as file:
        next(file)  # its licence
        return [
            Point(PRESETS[row["drive"]], row["series"],
                  row["direction"] == "write", int(row["bytes"]),
                  int(row["depth"]), number_after("cap", row["condition"], 0),
                  number_after("depth", row["condition"], int(row["depth"])),
                  Result(float(row["kiops"]) * 1e3, float(row["mb_s"]),
                         float(row["mean_us"]), float(row["p99_us"])))
            for row in csv.DictReader(file) if row["drive"] in PRESETS]


def reads(size: int, count: int) -> Iterator[traces.Request]:
    for place in random.Random(1).sample(range(READ_SPAN // size), count):
        yield traces.Request(0, False, place * size, size)


def writes(size: int, count: int, is_random: bool = False,
           gap_us: float = 0) -> Iterator[traces.Request]:
    chance = random.Random(2)
    for index in range(count):
        place = chance.randrange(WRITE_SPAN // size) if is_random else index
        yield traces.Request(round(index * gap_us), True,
                             READ_SPAN + place * size, size)


def mixed_traces(point: Point,
                 points: Sequence[Point]) -> list[Iterator[traces.Request]]:
    """A reader's and a writer's, each sized by the real drive's rate."""
    reader, writer = sorted(
        (each for each in points
         if (each.preset, each.write_cap, each.reader_depth)
         == (point.preset, point.write_cap, point.reader_depth)),
        key=lambda each: each.is_write)
    seconds = max(MIXED_SECONDS, LEAST_PACED_WRITES / writer.real.iops,
                  0 if point.is_write else LEAST_READS / 2 / reader.real.iops)

    def count(each: Point) -> int:
        return round(each.real.iops * seconds * (each is point or OUTLAST))

    return [reads(reader.size, count(reader)),
            writes(writer.size, count(writer),
                   gap_us=writer.size / (point.write_cap << 20) * 1e6)]


def replay(point: Point, points: Sequence[Point], work: Path) -> Result:
    depths = str(point.depth)
    if point.write_cap:
        flows = mixed_traces(point, points)
        depths = f"{point.reader_depth},timed:1"
    elif point.is_write:
        flows = [writes(point.size,
                        max(LEAST_WRITTEN_BYTES // point.size,
                            ROUNDS_OF_THE_QUEUE * point.depth),
                        point.series.startswith("rand"))]
    else:
        flows = [reads(point.size, max(
            LEAST_READS, READS_FOR_EACH_QUEUED * point.depth))]
    paths = [work / f"trace-{index}" for index in range(len(flows))]
    for path, requests in zip(paths, flows):
        path.write_text(traces.text("alibaba", requests))
    done = subprocess.run(
        [CSD, "replay", *paths, "--format=alibaba", "--json",
         *["--fill"] * point.is_filled,
         f"--drive={point.preset}", f"--depth={depths}"],
        capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{point.name}: {done.stderr}")
    report = json.loads(done.stdout)
    figures = (report["flows"][-1]["write"] if point.is_write
               else report["flows"][0]["read"])
    return Result(figures["iops"], figures["iops"] * point.size / 1e6,
                  figures["mean_ns"] / 1e3, figures["p99_ns"] / 1e3)
