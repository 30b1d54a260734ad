# SPDX-License-Identifier: MIT
"""Whether fio in a timed guest finds what csd replay does."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from benchmarks.drives import points
from benchmarks.drives.points import Point, Result
from benchmarks.figure import Experiment, Figure
from benchmarks.guest_io import DRIVE, FILL, fio, run_in_guest

PRESET = "wd-960g"
CHOSEN = ["random reads of 4 KiB, depth 1", "random reads of 4 KiB, depth 8",
          "sequential writes of 4 KiB, depth 1",
          "sequential writes of 128 KiB, depth 8"]
REQUESTS = 2000
MOST_DIFFERENCE = 10  # percent


def job(point: Point) -> str:
    return (f"--rw={'write' if point.is_write else 'randread'} "
            f"--bs={point.size} --iodepth={point.depth} "
            f"--number_ios={REQUESTS}")


def experiment(results: Mapping[Point, Result]) -> Experiment:
    chosen = [next(point for point in results
                   if (point.preset, point.name) == (PRESET, name))
              for name in CHOSEN]
    jobs = run_in_guest(
        [fio("empty", DRIVE, job(chosen[0])), fio("fill", DRIVE, FILL),
         *(f"sleep 1; {fio(str(index), DRIVE, job(point))}"
           for index, point in enumerate(chosen))],
        "--timed", f"--drive={PRESET}")

    def mean_us(name: str, is_write: bool = False) -> float:
        way = jobs[name]["jobs"][0]["write" if is_write else "read"]
        return float(way["lat_ns"]["mean"]) / 1e3

    with tempfile.TemporaryDirectory() as work:
        empty = points.replay(replace(chosen[0], is_filled=False), [],
                              Path(work))
    own_us = mean_us("empty") - empty.mean_us
    figures = [Figure("the guest's own time for a request", own_us, "us")]
    for index, point in enumerate(chosen):
        found_us = mean_us(str(index), point.is_write)
        figures += [
            Figure(f"fio, {point.name}", found_us, "us"),
            Figure(f"fio less the guest's time, from the replay: {point.name}",
                   100 * abs((found_us - own_us) / results[point].mean_us - 1),
                   "%", MOST_DIFFERENCE)]
    return Experiment(
        f"fio in a timed guest, on {PRESET}",
        "The guest's own time is what fio finds beyond csd replay for reads of "
        "blocks that were never written.", [], figures)
