# SPDX-License-Identifier: MIT
"""Replay every measured point on its preset, and compare."""

import os
import statistics
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.drives import guest, points
from benchmarks.drives.points import Point, Result
from benchmarks.figure import Chart, Experiment, Figure

MEASURES = {"mean_us": "mean latency", "iops": "IOPS", "mb_s": "bandwidth"}
# In percent.
MEAN_ERROR, WORST_ERROR, MEAN_TAIL_ERROR = 10, 25, 30

Results = Mapping[Point, Result]


def errors(results: Results, chosen: Sequence[Point],
           measure: str) -> list[float]:
    return [100 * abs(getattr(results[point], measure)
                      / getattr(point.real, measure) - 1) for point in chosen]


def summary(preset: str, results: Results) -> Iterator[Figure]:
    chosen = [point for point in results if point.preset == preset]
    for measure, name in MEASURES.items():
        each = errors(results, chosen, measure)
        yield Figure(f"{preset}: {name}, mean error of {len(each)} points",
                     statistics.mean(each), "%", MEAN_ERROR)
        yield Figure(f"{preset}: {name}, worst error", max(each), "%",
                     WORST_ERROR)
    for is_mixed, name in enumerate(["reads", "reads beside a writer"]):
        each = errors(results, [
            point for point in chosen if not point.is_write
            and bool(point.write_cap) == is_mixed], "p99_us")
        if each:
            yield Figure(f"{preset}: 99th percentile of {name}, mean error",
                         statistics.mean(each), "%", MEAN_TAIL_ERROR)
            yield Figure(f"{preset}: 99th percentile of {name}, worst error",
                         max(each), "%")
    yield Figure(f"{preset}: 99th percentile of writes, mean error",
                 statistics.mean(errors(results, [
                     point for point in chosen if point.is_write], "p99_us")),
                 "%")


def chart(results: Results, curve: Sequence[Point], x_label: str,
          xs: Sequence[int], title: str) -> Chart:
    series = {}
    for measure, name in [("mean_us", "mean"), ("p99_us", "99%")]:
        series[f"{name}, real"] = [getattr(p.real, measure) for p in curve]
        series[f"{name}, model"] = [getattr(results[p], measure) for p in curve]
    return Chart(f"{x_label}: {title}", "latency, us", list(map(str, xs)),
                 series, log=True)


def charts(preset: str, results: Results) -> Iterator[Chart]:
    curves: dict[str, list[Point]] = {}
    for point in results:
        if point.preset == preset and point.write_cap:
            curves.setdefault(f"{point.curve}, reader at depth "
                              f"{point.reader_depth}", []).append(point)
        elif point.preset == preset and "beside" not in point.series:
            # Reads beside a writer that is capped at 0 would repeat these.
            curves.setdefault(point.curve, []).append(point)
    for title, curve in curves.items():
        if curve[0].write_cap:
            yield chart(results, curve, "MiB/s written",
                        [point.write_cap for point in curve], title)
        else:
            yield chart(results, curve, "depth",
                        [point.depth for point in curve], title)


def replay_all(every: Sequence[Point]) -> Results:
    def replay(point: Point) -> Result:
        with tempfile.TemporaryDirectory(dir="/var/tmp") as work:
            return points.replay(point, every, Path(work))

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return dict(zip(every, pool.map(replay, every)))


def experiments() -> Iterator[Experiment]:
    """the fitted presets beside every measurement of their real drives"""
    every = points.load()
    results = replay_all(every)
    for preset in dict.fromkeys(point.preset for point in every):
        chosen = [point for point in every if point.preset == preset]
        worst = max(zip(errors(results, chosen, "mean_us"),
                        (point.name for point in chosen)))
        yield Experiment(
            f"{preset}, which was fitted to these points",
            "Each point is a run of csd replay with the size, depth and rate "
            "of writes of the measurement.", list(charts(preset, results)),
            list(summary(preset, results)),
            f"The mean latency is furthest off for {worst[1]}.")
    yield guest.experiment(results)
