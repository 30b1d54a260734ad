# SPDX-License-Identifier: MIT
"""INSIDER's applications, and how a host does them without the drive's help."""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import analytics_cases as cases

from benchmarks.papers import columns, fpga, hosts, recipes
from benchmarks.papers.hosts import Tool
from benchmarks.papers.lab import Lab, Recipe, Workload

LANES = 8, 16
MANY_QUERIES = 32
READING = Workload("read", recipes.copy, 32)
UNPACKING = Workload("Bitmap", partial(columns.bitunpack, 15), 32)


@dataclass(frozen=True)
class Application:
    name: str
    stages: Sequence[Tool]  # one after the other, over the same file
    writes: bool = False


def tool(workload: Workload, command: str, megabytes: float = 4) -> Tool:
    return Tool(replace(workload, megabytes=megabytes), command)


def knn_of_many(size_bytes: int) -> Recipe:
    rows, _ = recipes.images(size_bytes)
    return recipes.from_call(cases.knn(rows, rows[:MANY_QUERIES] // 2, 32))


KNN = Application("KNN", [tool(fpga.KNN, '$PROGRAMS knn "$@"')])
SQL = Application("SQL", [tool(fpga.SQL, """
    awk -F '|' 'NR > 1 && $11 <= "1998-09-02" { sum[$9 "," $10] += $5 }
        END { for (key in sum) print key "," sum[key] }' "$1" | sort""")])
APPLICATIONS = [
    KNN, SQL,
    Application("Stats", [tool(fpga.STATS, '$PROGRAMS stats "$1"')]),
    Application("Grep", [tool(fpga.GREP, 'grep -F Intel "$1"')]),
    Application("Intg", [tool(fpga.INTG, """
        awk -F '|' -v OFS='|' 'NR == FNR { name[$1] = $2; next }
            $3 in name { key = $3; $3 = $2; $2 = $1; $1 = key
                         print $0, name[key] }' "$2" "$1" """)]),
    Application("Relief", [tool(fpga.RELIEF, '$PROGRAMS relief "$1"', 2),
                           tool(fpga.FILTERING, '$PROGRAMS features "$@"', 2)]),
    Application("Bitmap", [tool(UNPACKING, '$PROGRAMS bitmap "$1"')],
                writes=True)]
HEAVY_KNN = tool(Workload("KNN", knn_of_many, 1), KNN.stages[0].command, 1)


def posix(lanes: int, writes: bool) -> Tool:
    """One thread moves 2 MiB a call, as in the paper's published programs."""
    target = "/mnt/copy conv=fsync" if writes else "/dev/null"
    return Tool(replace(READING, megabytes=16),
                f'dd if="$1" bs=2M status=none of={target}',
                is_cold=not writes, is_silent=True,
                settings=(f"link.mbps={1000 * lanes * fpga.LANE_GBPS:g}",))


def rates(lab: Lab) -> dict[Tool, float]:
    """Of every tool here, in GB/s on one processor."""
    programs = lab.directory / "host-programs"
    subprocess.run(["cc", "-O3", "-mavx2", "-static", "-o", programs,
                    f"-DKEPT_FEATURES={recipes.KEPT_FEATURES}",
                    Path(__file__).with_name("host-programs.c")], check=True)
    tools = [*(stage for app in APPLICATIONS for stage in app.stages),
             HEAVY_KNN,
             *(posix(lanes, writes) for lanes in LANES
               for writes in (False, True))]
    return dict(zip(tools, hosts.rates(
        [replace(each, command=f"PROGRAMS={programs}\n{each.command}")
         for each in tools], "--drive=insider")))
