# SPDX-License-Identifier: MIT
"""The six drives of Table 7.3 of the ASSASIN dissertation, and their ratios."""

from collections.abc import Sequence
from statistics import geometric_mean

from benchmarks.papers.lab import MB, Run, Workload, ratios

# Each of the paper's streams has only its own buffer.
NO_LENDING = "stream.lending=off"
NO_VECTOR_UNIT = ["power.vector_mw=0", "area.vector=0"]
ARCHS = {arch: [f"arch={arch}", NO_LENDING, *NO_VECTOR_UNIT] for arch in (
    "baseline", "udp", "prefetch", "scratchpad", "streambuffer",
    "streambuffer-cache")}
# The authors' script, src/main/python3/gem5.py of their repository, runs gem5's
# TimingSimpleCPU.  That has no pipeline, so no instruction delays another.
NO_HAZARDS = ["core.load_use_cycles=0", "core.branch_cycles=0",
              "core.jump_cycles=0"]
DRIVE_DIFFERS = [
    f"{NO_LENDING} (default on)",
    "cores with a pipeline of five stages, where the authors' script runs "
    "gem5's TimingSimpleCPU, which has none",
    "the default latencies of DRAM, L2 and flash, as the paper gives none"]


def speed_ups(runs: dict[str, list[Run]]) -> dict[str, list[float]]:
    return {arch: ratios(row, runs["baseline"]) for arch, row in runs.items()}


def mean_ratio(runs: Sequence[Run], over: Sequence[Run]) -> float:
    return geometric_mean(ratios(runs, over))


def sizes(workloads: Sequence[Workload], runs: Sequence[Run]) -> str:
    return ", ".join(f"{run['input_bytes'] / MB:.0f} MB for {each.name}"
                     for each, run in zip(workloads, runs))
