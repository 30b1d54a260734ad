# SPDX-License-Identifier: MIT
"""The drive and the applications that EISC and INSIDER have in common."""

from benchmarks.papers import recipes, tables
from benchmarks.papers.lab import Workload

CORES, GHZ, CHANNELS = 16, 16, 16
LANE_GBPS = 0.84  # what EISC measures on one lane of PCIe 3
STAND_IN = (
    "The FPGA takes 64 bytes a cycle at 250 MHz, or 16 GB/s. In its place the "
    f"insider preset has {CORES} cores and its firmware at {GHZ} GHz, which "
    "reach that rate on a "
    f"kernel of {CORES * GHZ // 16} cycles a byte. No such core exists: only "
    "the limits of flash and PCIe carry over, and which kernels are heavy. ")

KNN = Workload("KNN", recipes.knn, 80)
STATS = Workload("Stats", recipes.rowstats, 32)
SQL = Workload("SQL", tables.grouped, 32)
GREP = Workload("Grep", recipes.grep, 32)
INTG = Workload("Intg", recipes.join, 32)
RELIEF = Workload("Relief", recipes.relief, 112)
REDUCING = [KNN, STATS, SQL, GREP, INTG, RELIEF]


def drive(flash_gbps: float, link_gbps: float) -> list[str]:
    # 256K is one round of the channels, so all splits would start on one.
    return ["--drive=insider", "offload.split=128K", f"core.mhz={GHZ * 1000}",
            f"firmware.mhz={GHZ * 1000}",
            f"flash.channel_mbps={1000 * flash_gbps / CHANNELS:g}",
            f"link.mbps={1000 * link_gbps:g}"]
