# SPDX-License-Identifier: MIT
"""Running the variants of the VarVE kernels, and comparing their cycles.

Speed-ups compare one core's working cycles.  Its waits for flash are left out,
as the dissertation's core has its data in memory.
"""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from benchmarks.figure import Chart, brief
from benchmarks.papers.lab import Lab, Run, Workload, names

# The dissertation's four, and two with RVV's register groups.
PAPERS = ("scalar", "sve", "sve-pup", "full")
ALL = (*PAPERS, "rvv", "pup")
# The nearest to section 8.3.1: the same caches, and DDR4-4800.
CACHED = ("arch=prefetch", "dram.mbps=38400")

DIFFERS = ["one RV32 core, where the dissertation has an in-order AArch64 one",
           "sve is RVV without register groups, and sve-pup adds VarVE-pup"]
LEFT_OUT = ["waits for memory"]

Runs = Mapping[str, Sequence[Run]]


def on_one_core(lab: Lab, workloads: Sequence[Workload], *settings: str,
                variants: Sequence[str] = ALL) -> Runs:
    return lab.grid(workloads, {isa: ["--cores=1", f"-pisa={isa}", *settings]
                                for isa in variants})


def cycles(run: Run) -> float:
    """With the waits for memory, which only CACHED has."""
    waits = run.stats["stalls"]["memory"]
    return float(run.work_cycles
                 + waits * (run.stats["config"]["arch"] == "prefetch"))


def gains(runs: Runs, isa: str, over: str) -> list[float]:
    return [cycles(other) / cycles(run)
            for run, other in zip(runs[isa], runs[over])]


def gain(runs: Runs, isa: str, over: str) -> float:
    return geometric_mean(gains(runs, isa, over))


def fewer(runs: Runs, isa: str, than: str) -> list[float]:
    return [other.of_cores("instructions") / run.of_cores("instructions")
            for run, other in zip(runs[isa], runs[than])]


def only(runs: Runs, index: int) -> Runs:
    return {isa: [row[index]] for isa, row in runs.items()}


def speed_ups(workloads: Sequence[Workload], runs: Runs) -> Chart:
    return Chart("", "speed-up over scalar", names(workloads), {
        isa: gains(runs, isa, "scalar") for isa in runs if isa != "scalar"})


def counts(runs: Runs, index: int, items: float) -> str:
    return ", ".join(
        f"{isa} {brief(row[index].of_cores('instructions') / items)} / "
        f"{brief(row[index].work_cycles / items)}" for isa, row in runs.items())
