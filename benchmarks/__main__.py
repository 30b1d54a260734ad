# SPDX-License-Identifier: MIT
"""Rerun the papers' experiments, measure the emulator, and write a report.
The exit status is 1 if a target is missed; a paper's figure is no target."""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks import (aging, analytics, demo, footprint, guest_io,
                        kernel_speed, kernels, manual, records, replay_speed,
                        report, scaling, speed, timed_guest, tpch_sqlite,
                        varve_speed)
from benchmarks.drives import match
from benchmarks.figure import PROJECT, Experiment, Figure, Group
from benchmarks.papers import assasin, eisc, insider, issd, together, varve
from benchmarks.papers.lab import Lab

PAPERS: dict[str, Callable[[Lab], Iterator[Experiment]]] = {
    "assasin": assasin.experiments,
    "varve": varve.experiments,
    "together": together.experiments,
    "eisc": eisc.experiments,
    "insider": insider.experiments,
    "issd": issd.experiments,
}
STUDIES: dict[str, Callable[[], Iterator[Experiment]]] = {
    "drives": match.experiments,
}
MEASURES: dict[str, Callable[[], Iterator[Figure]]] = {
    "speed": speed.against_stock,
    "threads": speed.threads,
    "fio": guest_io.against_nvme,
    "grep": footprint.long_search,
    "idle": footprint.idle,
    "startup": footprint.startup,
    "memory": footprint.memory,
    "pace": guest_io.paced,
    "timed": timed_guest.speed,
    "repeat": timed_guest.repeatability,
    "varve-speed": varve_speed.against_scalar,
    "analytics": analytics.cost,
    "tpch-sqlite": tpch_sqlite.joins,
    "replay": replay_speed.speed,
    "long-trace": replay_speed.memory,
    "aging": aging.steadiness,
    "aging-tlc": aging.large,
    "kernels": kernels.against_scalar,
    "kernel-speed": kernel_speed.against_scalar,
    "scaling": scaling.steps_up,
    "raid": scaling.several_streams,
    "demo": demo.warm,
    "cold": demo.cold,
}
TITLES = {name: str(group.__doc__)
          for name, group in [*PAPERS.items(), *STUDIES.items(),
                              *MEASURES.items()]}
ONLY_WHEN_NAMED = {"aging-tlc", "cold", "long-trace"}
FULL_SCALE = 4  # of the inputs, over a quick run's


def parse() -> argparse.Namespace:
    listing = "\n".join(f"  {name:<13}{title}"
                        for name, title in TITLES.items())
    parser = argparse.ArgumentParser(
        prog="./dev bench", description=__doc__, epilog=f"groups:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP")
    parser.add_argument("--quick", action="store_true",
                        help="smaller inputs, and by default the papers alone")
    parser.add_argument("--out", type=Path, metavar="DIR",
                        default=PROJECT / "build/bench",
                        help="for report.html, .txt, .json and .csv; default: "
                        "build/bench")
    parser.add_argument("--record", action="store_true",
                        help="keep each group's results in benchmarks/results, "
                        "and rewrite the manual's figures from them")
    parser.add_argument("--json", type=Path, metavar="FILE",
                        help="also write the figures here, as one list")
    arguments = parser.parse_args()
    for name in set(arguments.groups) - TITLES.keys():
        parser.error(f"no group is named '{name}'; try {', '.join(TITLES)}")
    if not arguments.groups:
        arguments.groups = list(PAPERS) if arguments.quick else [
            name for name in TITLES if name not in ONLY_WHEN_NAMED]
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"{arguments.out}: {error.strerror}")
    return arguments


def experiments_of(name: str, quick: bool) -> Iterator[Experiment]:
    if name in MEASURES:
        yield Experiment("", "", [], list(MEASURES[name]()))
        return
    if name in STUDIES:
        yield from STUDIES[name]()
        return
    with tempfile.TemporaryDirectory(dir="/var/tmp") as work:
        yield from PAPERS[name](Lab(Path(work), 1 if quick else FULL_SCALE))


def run_group(name: str, quick: bool) -> Group:
    start = time.perf_counter()
    experiments = []
    print(f"\n{name}: {TITLES[name]}", flush=True)
    for experiment in experiments_of(name, quick):
        print(*report.experiment_text(experiment), sep="\n", flush=True)
        experiments.append(experiment)
    return Group(name, TITLES[name], experiments, time.perf_counter() - start)


def main() -> None:
    arguments = parse()
    groups = []
    for name in arguments.groups:
        groups.append(run_group(name, arguments.quick))
        # After each, so that an interruption keeps what is done.
        page = report.write(arguments.out, groups, arguments.quick)
        if arguments.record:
            records.save(records.Record(groups[-1], arguments.quick,
                                        report.machine()))
    print("", *report.comparison_text(groups), sep="\n")
    print(f"\nThe report is {page}")
    if arguments.record:
        manual.main()

    figures = [figure for group in groups for figure in group.figures]
    if arguments.json:
        arguments.json.write_text(json.dumps(list(map(asdict, figures))) + "\n")
    sys.exit(any(figure.missed for figure in figures))


if __name__ == "__main__":
    main()
