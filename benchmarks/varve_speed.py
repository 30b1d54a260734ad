# SPDX-License-Identifier: MIT
"""The host time that VarVE takes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.figure import Figure
from benchmarks.papers import columns
from benchmarks.papers.lab import Lab, Workload

SCALE = 16  # 4 Mi rows
ROUNDS = 7  # the best of them counts, on either side


def full_over_scalar(lab: Lab, workload: Workload) -> float:
    rounds = [[lab.run_afresh(lab.case(workload), "--cores=1",
                              f"-pisa={isa}")["host_seconds"]
               for isa in ("full", "scalar")] for _ in range(ROUNDS)]
    full, scalar = zip(*rounds)
    return float(min(full) / min(scalar))


def against_scalar() -> Iterator[Figure]:
    """host time of VarVE's kernels, over that of their scalar variants"""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as work:
        lab = Lab(Path(work), SCALE)
        ratios = [full_over_scalar(lab, each) for each in columns.FILTERS]
        yield Figure("filters, geometric mean", geometric_mean(ratios), "x", 1)
        yield Figure("the worst filter", max(ratios), "x")
        for each in columns.PACKING:
            yield Figure(each.name, full_over_scalar(lab, each), "x", 1)
