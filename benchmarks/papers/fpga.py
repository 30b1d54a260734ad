# SPDX-License-Identifier: MIT
"""The drive and the applications that EISC and INSIDER have in common."""

from dataclasses import dataclass, replace

from benchmarks.papers import recipes, tables
from benchmarks.papers.lab import Recipe, Workload

CHANNELS = 16
FULL_GBPS = 16  # a flit of 64 bytes in each cycle of 250 MHz
LANE_GBPS = 0.84  # what EISC measures on one lane of PCIe 3
# The preset is sized to feed sixteen slow cores, not one fast one.
ONE_ACCELERATOR = ["cores=1", "crossbar.port_mbps=32000", "stream.pages=8",
                   "offload.read_ahead=256", "offload.split=64M"]
DRIVE_DIFFERS = [
    "the insider preset, with flash that reads in 5 us and firmware on a core "
    "of 2 GHz, where the paper has DRAM and logic",
    f"a lane of PCIe carries {LANE_GBPS} GB/s, as EISC measures",
    "to feed one accelerator, " + ", ".join(ONE_ACCELERATOR)]

KNN = Workload("KNN", recipes.knn, 80)
STATS = Workload("Stats", recipes.rowstats, 32)
SQL = Workload("SQL", tables.grouped, 32)
GREP = Workload("Grep", recipes.grep, 32)
INTG = Workload("Intg", recipes.join, 32)
RELIEF = Workload("Relief", recipes.relief, 8)  # its training
FILTERING = Workload("Relief's filtering", recipes.features, 8)
REDUCING = [KNN, STATS, SQL, GREP, INTG, RELIEF]


@dataclass(frozen=True)
class Tuned:
    """Equal for equal workloads, so that a Lab makes their inputs once."""
    workload: Workload

    def __call__(self, size_bytes: int) -> Recipe:
        recipe = self.workload.make(size_bytes)
        return replace(recipe, params=[each for each in recipe.params
                                       if each != "isa=scalar"])


def tuned(workload: Workload) -> Workload:
    """With vectors: quicker to emulate, and the same in declared time."""
    return replace(workload, make=Tuned(workload))


def drive(flash_gbps: float, link_gbps: float, cycles: float = 1) -> list[str]:
    """With 0 cycles a flit, the preset's RISC-V cores do the work."""
    # 256K is one round of the channels, so all splits would start on one.
    return ["--drive=insider",
            *([*ONE_ACCELERATOR, f"accelerator.cycles={cycles:g}"] if cycles
              else ["offload.split=128K"]),
            f"flash.channel_mbps={1000 * flash_gbps / CHANNELS:g}",
            f"link.mbps={1000 * link_gbps:g}"]
