# SPDX-License-Identifier: MIT
"""The columns of a sweep over offloads, and of one over replays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import points

RESOURCES = ("flash", "compute", "dram", "link", "firmware", "crossbar")
TOTALS = ("drive_time_ns", "input_bytes", "output_bytes", "link_bytes",
          "dram_bytes", "host_seconds")
OF_CORES = ("cycles", "instructions", "stall_cycles")
OF_REPLAY = ("drive_time_ns", "commands", "write_amplification",
             "unwritten_reads")
WAYS = ("read", "write")
OF_WAY = ("count", "bytes", "iops", "mean_ns", "p50_ns", "p99_ns", "p999_ns",
          "max_ns")

Row = dict[str, str | float]


@dataclass(frozen=True)
class Columns:
    figures: tuple[str, ...]
    texts: tuple[str, ...]
    read: Callable[[dict[str, Any]], Row]

    def row_of(self, point: points.Point) -> Row:
        outcome = point.outcome()
        row: Row = {**point.values, "error": outcome.error}
        return row | self.read(outcome.stats) if outcome.stats else row


def mbps(size: int, stats: dict[str, Any]) -> float:
    return float(round(1000 * size / max(stats["drive_time_ns"], 1), 3))


def of_offload(stats: dict[str, Any]) -> Row:
    return {
        "mbps": mbps(stats["input_bytes"], stats),
        "bottleneck": stats["bottleneck"],
        "caveat": stats.get("caveat", ""),
        "timing": stats.get("timing", "modelled"),
        **{name: stats[name] for name in TOTALS},
        **{name: sum(core[name] for core in stats["cores"])
           for name in OF_CORES},
        **{name: stats[name]["total"] for name in ("energy_pj", "area_mm2")},
        **{f"utilisation.{name}": stats["utilisation"][name]
           for name in RESOURCES},
    }


def of_ways(prefix: str, figures: dict[str, Any]) -> Row:
    return {f"{prefix}{way}.{name}": figures[way][name]
            for way in WAYS for name in OF_WAY}


def of_replay(stats: dict[str, Any]) -> Row:
    row: Row = {
        "mbps": mbps(sum(stats[way]["bytes"] for way in WAYS), stats),
        **{name: stats[name] for name in OF_REPLAY},
        **of_ways("", stats),
    }
    if len(stats["flows"]) > 1:
        for index, flow in enumerate(stats["flows"]):
            row |= of_ways(f"flows.{index}.", flow)
    return row


OFFLOAD = Columns(("mbps", *TOTALS, *OF_CORES, "energy_pj", "area_mm2",
                   *(f"utilisation.{name}" for name in RESOURCES)),
                  ("bottleneck", "error", "timing"), of_offload)
REPLAY = Columns(("mbps", *OF_REPLAY,
                  *(f"{way}.{name}" for way in WAYS for name in OF_WAY)),
                 ("error",), of_replay)


def caveats(rows: list[Row]) -> list[str]:
    return sorted({str(row["caveat"]) for row in rows if row.get("caveat")})


def choose(words: list[str]) -> Columns:
    return REPLAY if points.is_replay(words) else OFFLOAD
