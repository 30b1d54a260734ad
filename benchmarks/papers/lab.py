# SPDX-License-Identifier: MIT
"""Running workloads on the drive and on this host, and checking each output."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.figure import CSD, Chart, Experiment, Figure

MB = 1_000_000
STEADY_PERCENT = 5

Row = TypeVar("Row")


@dataclass(frozen=True)
class Recipe:
    kernel: str
    params: Sequence[str]  # NAME=VALUE
    inputs: Sequence[bytes]
    outputs: Sequence[bytes]  # by an oracle
    decode: Callable[[bytes], bytes] = bytes  # if many outputs are right


@dataclass(frozen=True)
class Workload:
    name: str
    make: Callable[[int], Recipe]  # for about so many bytes of input
    megabytes: float  # in a quick run


@dataclass(frozen=True)
class Case:
    """A recipe whose inputs are in files."""
    kernel: str
    arguments: list[str]
    digests: list[bytes]
    decode: Callable[[bytes], bytes]

    def execute(self, command: Sequence[str | Path], work: Path) -> float:
        """Returns its seconds, or exits if an output is wrong."""
        paths = [work / f"out{i}" for i in range(len(self.digests))]
        named = [f"-o{path}" for path in paths] if paths[1:] else []
        start = time.perf_counter()
        with open(paths[0], "wb") as output:
            subprocess.run([*command, *self.arguments, *named], check=True,
                           stdout=output)
        seconds = time.perf_counter() - start
        if [digest(self.decode(p.read_bytes())) for p in paths] != self.digests:
            sys.exit(f"{command} {self.arguments} differs from its oracle")
        return seconds


@dataclass(frozen=True)
class Run:
    stats: dict[str, Any]

    def __getitem__(self, key: str) -> float:
        return float(self.stats[key])

    def of_cores(self, key: str) -> int:
        return sum(core[key] for core in self.stats["cores"])

    @property
    def rate(self) -> float:
        """In GB/s."""
        return self["input_bytes"] / self["drive_time_ns"]

    @property
    def work_cycles(self) -> int:
        return self.of_cores("cycles") - self.of_cores("stall_cycles")

    @property
    def work_per_byte(self) -> float:
        return self.work_cycles / self["input_bytes"]

    @property
    def memory_per_byte(self) -> float:
        return float(self.stats["stalls"]["memory"] / self["input_bytes"])

    @property
    def channel_bytes(self) -> list[int]:
        return [each["bytes"] for each in self.stats["flash"]["channels"]]

    @property
    def limit(self) -> str:
        name: str = self.stats["bottleneck"]
        if name == "latency":
            return name
        return f"{name} {self.stats['utilisation'][name]:.0%}"


def digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def as_option(setting: str) -> str:
    return setting if setting.startswith("-") else f"--set={setting}"


@dataclass
class Lab:
    """A setting is KEY=VALUE, or an option of csd run in one word."""
    directory: Path
    scale: float  # of the inputs
    cases: dict[tuple[Workload, float], Case] = field(default_factory=dict)
    runs: dict[tuple[str, ...], Run] = field(default_factory=dict)

    def store(self, data: bytes) -> str:
        path = self.directory / digest(data).hex()[:16]
        if not path.exists():
            path.write_bytes(data)
        return str(path)

    def case_of(self, recipe: Recipe) -> Case:
        return Case(recipe.kernel,
                    [*(f"-p{param}" for param in recipe.params),
                     *map(self.store, recipe.inputs)],
                    list(map(digest, recipe.outputs)), recipe.decode)

    def case(self, workload: Workload, times: float = 1) -> Case:
        if (workload, times) not in self.cases:
            size = int(workload.megabytes * MB * self.scale * times)
            self.cases[workload, times] = self.case_of(workload.make(size))
        return self.cases[workload, times]

    def run_afresh(self, case: Case, *settings: str) -> Run:
        with tempfile.TemporaryDirectory(dir=self.directory) as work:
            stats = Path(work) / "stats.json"
            case.execute([CSD, "run", "-q", case.kernel, "--stats", stats,
                          *map(as_option, settings)], Path(work))
            return Run(json.loads(stats.read_text()))

    def run_all(self, calls: Iterable[tuple[Case, Sequence[str]]]) -> list[Run]:
        """Several at once: drive time does not depend on the host."""
        def run(call: tuple[Case, Sequence[str]]) -> Run:
            case, settings = call
            key = (case.kernel, *case.arguments, *settings)
            if key not in self.runs:
                self.runs[key] = self.run_afresh(case, *settings)
            return self.runs[key]

        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            return list(pool.map(run, list(calls)))

    def each(self, workloads: Iterable[Workload], *settings: str) -> list[Run]:
        return self.run_all((self.case(each), settings) for each in workloads)

    def grid(self, workloads: Sequence[Workload],
             drives: Mapping[Row, Sequence[str]]) -> dict[Row, list[Run]]:
        runs = iter(self.run_all((self.case(each), settings)
                                 for settings in drives.values()
                                 for each in workloads))
        return {row: [next(runs) for _ in workloads] for row in drives}

    def steady_state(self, workloads: Sequence[Workload], drive: str,
                     *settings: str) -> Experiment:
        sizes = {"a quarter": 0.25, "half": 0.5, "as used": 1}
        runs = {name: self.run_all((self.case(each, times), settings)
                                   for each in workloads)
                for name, times in sizes.items()}
        rates = {name: ratios(row, runs["as used"])
                 for name, row in runs.items()}
        change, worst = max((abs(ratio - 1), each.name) for ratio, each
                            in zip(rates["half"], workloads))
        return Experiment(
            "Are the inputs large enough?",
            f"Each workload again on smaller inputs, on {drive}. What halving "
            "loses is about what an endless input would still gain. "
            "The sizes used are " + listing(
                workloads, (f"{run['input_bytes'] / MB:.3g} MB"
                            for run in runs["as used"])) + ".",
            [Chart("", "relative throughput", names(workloads), rates)],
            [self.steadiness(f" ({worst})", change)])

    def steadiness(self, where: str, change: float) -> Figure:
        """Only a full run has to be steady."""
        return Figure(f"largest change on halving an input{where}",
                      100 * change, "%",
                      limit=STEADY_PERCENT if self.scale > 1 else None)


def names(workloads: Iterable[Workload]) -> list[str]:
    return [each.name for each in workloads]


def ratios(runs: Iterable[Run], over: Iterable[Run]) -> list[float]:
    return [run.rate / other.rate for run, other in zip(runs, over)]


def listing(workloads: Iterable[Workload], texts: Iterable[str]) -> str:
    return "; ".join(map(" ".join, zip(names(workloads), texts)))
