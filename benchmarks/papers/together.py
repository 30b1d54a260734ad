# SPDX-License-Identifier: MIT
"""Section 9.1 of the ASSASIN dissertation."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import geometric_mean

from benchmarks.figure import Chart, Experiment, Figure
from benchmarks.papers import varve
from benchmarks.papers.lab import Lab, Run, listing, names, ratios

CORES = 8
UNLIMITED = ["flash.channel_mbps=1000000", "flash.read_us=0",
             "crossbar.port_mbps=1000000", "firmware.mhz=100000",
             "core.adjusted_clock=on"]
# Eight cores with their memories: Table 9.1, and Baseline in Table 7.4.
MILLIWATTS, MM2 = 1000.9 / 14.048, 4.1 / 2.923

WORKLOADS = [
    *(replace(each, megabytes=32) for each in varve.FILTERS
      if each.name in ("q01l", "q03c", "q06l", "q19l")),
    replace(varve.PACKING[0], megabytes=128),
    replace(varve.PACKING[1], megabytes=32),
    replace(varve.RAID5[0], megabytes=50),
    replace(varve.NETWORKS[0], name="inference", megabytes=0.25)]


def rate_of_cores(run: Run) -> float:
    """In GB/s, if they never waited; the adjusted clock is 0.89 ns."""
    return CORES / run.work_per_byte / 0.89


def experiments(lab: Lab) -> Iterator[Experiment]:
    """ASSASIN and VarVE together, with unlimited flash"""
    drives = {f"{arch}, {isa}": [f"arch={arch}", f"-pisa={isa}", *UNLIMITED]
              for arch, isa in (("baseline", "scalar"),
                                ("streambuffer", "scalar"),
                                ("streambuffer", "full"))}
    runs = lab.grid(WORKLOADS, drives)
    base, _, full = runs.values()
    whole = geometric_mean(ratios(full, base))
    cores = geometric_mean(rate_of_cores(run) / other.rate
                           for run, other in zip(full, base))
    yield Experiment(
        "Figure 9.2: stream buffers and VarVE",
        "Eight cores of 256 bits, at the adjusted clock. Flash, the crossbar "
        "and the firmware that asks for pages are as fast as can be set; DRAM "
        "and PCIe are the default drive's. The last series counts only the "
        "cores' working cycles.",
        [Chart("", "GB/s", names(WORKLOADS), {
            **{name: [run.rate for run in row] for name, row in runs.items()},
            "its cores alone": list(map(rate_of_cores, full))}, log=True)],
        [Figure("the whole drive, over scalar baseline", whole, "x", paper=17),
         Figure("its cores alone, over scalar baseline", cores, "x", paper=17)],
        "The paper multiplies the gains of two simulations of cores. In a "
        "whole drive something else becomes the limit: " +
        listing(WORKLOADS, (run.limit for run in full)) +
        ". All output enters DRAM and leaves it again. The cores alone gain "
        "more than the paper's, as in Figures 8.12 and 8.14.")
    yield Experiment(
        "Figure 9.3: power and area",
        "Those speed-ups over the costs of Table 9.1 (1 W and 4.1 mm²), "
        "relative to Baseline's in Table 7.4 (14 mW and 2.9 mm²).",
        [Chart("", "relative to scalar baseline",
               ["speed-up", "for its power", "for its area"],
               {name: [gain, gain / MILLIWATTS, gain / MM2] for name, gain
                in (("the whole drive", whole), ("its cores alone", cores))}
               | {"the paper": [17, 4, 32]}, log=True)],
        [Figure("power efficiency of the cores", cores / MILLIWATTS, "x",
                paper=4),
         Figure("area efficiency of the cores", cores / MM2, "x", paper=32)],
        "The paper's own 17x and tables give "
        f"{17 / MILLIWATTS:.2f} and {17 / MM2:.0f}, not 4 and 32. Table 9.1 "
        "has 22 mW for an ASSASIN core, where Table 7.4 has 12.6 mW for eight. "
        "If Baseline's power is scaled alike, and the area is that of the "
        "ASSASIN cores without VarVE, 17x gives "
        f"{17 / MILLIWATTS * 22 * CORES / 12.625:.1f} and "
        f"{17 * 2.923 / 1.625:.0f}.")
    yield lab.steady_state(WORKLOADS, "streambuffer with full",
                           *drives["streambuffer, full"])
