# SPDX-License-Identifier: MIT
"""Section 9.1 of the ASSASIN dissertation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import geometric_mean

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import columns
from benchmarks.papers.lab import Lab, Run, listing, names, ratios

CORES = 8
UNLIMITED = ["flash.channel_mbps=1000000", "flash.read_us=0",
             "crossbar.port_mbps=1000000", "firmware.mhz=100000",
             "core.adjusted_clock=on"]
NO_VECTOR_UNIT = ["power.vector_mw=0", "area.vector=0"]
DRIVES = {
    "baseline, scalar": ["arch=baseline", "-pisa=scalar", *NO_VECTOR_UNIT],
    "streambuffer, scalar": ["-pisa=scalar", *NO_VECTOR_UNIT],
    "streambuffer, full": ["-pisa=full"]}
DIFFERS = [
    "four TPC-H filters, two packings, RAID5 and inference, on 0.25 to 128 MB; "
    "the dissertation's text does not name its workloads",
    "core.adjusted_clock=on",
    "flash, the crossbar and the firmware core as fast as they can be set, for "
    "its unlimited flash"]

WORKLOADS = [
    *(replace(each, megabytes=32) for each in columns.FILTERS
      if each.name in ("q01l", "q03c", "q06l", "q19l")),
    replace(columns.PACKING[0], megabytes=128),
    replace(columns.PACKING[1], megabytes=32),
    replace(columns.RAID5[0], megabytes=50),
    replace(columns.NETWORKS[0], name="inference", megabytes=0.25)]


def rate_of_cores(run: Run) -> float:
    """In GB/s, if they never waited; the adjusted clock is 0.89 ns."""
    return CORES / run.work_per_byte / 0.89


def milliwatts(run: Run) -> float:
    """Of the compute cores, their memories and the crossbar, all being on."""
    config, parts = run.stats["config"], run.stats["energy_pj"]
    firmware_pj = (config["power.core_mw"]
                   * run.stats["firmware_core"]["cycles"])
    period_ns = 0.89 if config["arch"] == "streambuffer" else 1
    return float((parts["cores"] - firmware_pj + parts["sram"]
                  + parts["crossbar"])
                 / (run.of_cores("cycles") * period_ns / CORES))


def mm2(run: Run) -> float:
    return float(run.stats["area_mm2"]["total"])


def of_cores_alone(runs: Sequence[Run], over: Sequence[Run]) -> float:
    return geometric_mean(rate_of_cores(run) / other.rate
                          for run, other in zip(runs, over))


def speed(runs: Mapping[str, Sequence[Run]]) -> Experiment:
    base, scalar, full = runs.values()
    cores, streams = of_cores_alone(full, base), of_cores_alone(scalar, base)
    return Experiment(
        "Figure 9.2: stream buffers and VarVE",
        "Eight cores of 256 bits. DRAM and PCIe are the default drive's. The "
        "last series counts only the cores' working cycles, as the "
        "dissertation multiplies the gains of two simulations of cores.",
        [Chart("", "GB/s", names(WORKLOADS), {
            **{name: [run.rate for run in row] for name, row in runs.items()},
            "its cores alone": list(map(rate_of_cores, full))}, log=True)],
        [Figure("the cores alone, over the scalar baseline", cores, "x",
                paper=17, source="section 9.1.2",
                left_out=["the cores' waits for input and output"],
                cause=Cause(
                    "VarVE gains more over scalar code on these workloads than "
                    "the mean of 6 in section 8.5, as the rows of Figures 8.10 "
                    "to 8.14 show.",
                    [Figure("full over scalar here", cores / streams, "x"),
                     Figure("the same row with that gain at 6", 6 * streams,
                            "x")])),
         Figure("the whole drive, over the scalar baseline",
                geometric_mean(ratios(full, base)), "x", paper=17,
                source="section 9.1.2",
                differs=["DRAM and PCIe of 8 GB/s, which all output crosses"],
                cause=Cause(
                    "The dissertation seems to count only the cores, which "
                    "in a whole drive wait for input and output.",
                    [Figure("without those waits", cores, "x",
                            retrial=True)]))],
        "What limits the whole drive: "
        + listing(WORKLOADS, (run.limit for run in full)) + ".",
        differs=DIFFERS)


def cost(lab: Lab, runs: Mapping[str, Sequence[Run]]) -> Experiment:
    base, _, full = runs.values()
    gain = of_cores_alone(full, base)
    power, area = (price(full[0]) / price(base[0])
                   for price in (milliwatts, mm2))
    free, = lab.each(WORKLOADS[-1:], *DRIVES["streambuffer, full"], *UNLIMITED,
                     "area.vector=0")
    unpriced = mm2(free) / mm2(base[0])
    source = "section 9.1.2"
    return Experiment(
        "Figure 9.3: power and area",
        "The speed-up of the cores alone, over their power or area relative to "
        "the baseline's, whose cores have no vector unit. The model gives "
        f"both, from Tables 7.4 and 9.1: {milliwatts(full[0]):.0f} mW and "
        f"{mm2(full[0]):.2f} mm², against {milliwatts(base[0]):.1f} mW and "
        f"{mm2(base[0]):.2f} mm².",
        [Chart("", "relative to scalar baseline",
               ["speed-up", "for its power", "for its area"],
               {"the cores alone": [gain, gain / power, gain / area],
                "the paper": [17, 4, 32]}, log=True)],
        [Figure("power efficiency", gain / power, "x", paper=4, source=source,
                cause=Cause(
                    "The dissertation's tables disagree: a scalar core draws "
                    "22 mW in Table 9.1, and eight draw 12.6 mW in Table 7.4. "
                    "Its own speed-up over its own totals gives "
                    f"{17 * 14.048 / 1000.9:.2f}, and nears 4 only with the "
                    "baseline priced as in Table 9.1.",
                    [Figure("ours with the baseline priced so",
                            gain / power * 22 * CORES / 12.625, "x",
                            retrial=True)])),
         Figure("area efficiency", gain / area, "x", paper=32, source=source,
                cause=Cause(
                    "The dissertation's own figures give "
                    f"{17 * 2.923 / 4.1:.0f}, and near 32 only if the vector "
                    "units take no area. Leaving them out here overshoots, as "
                    "our speed-up is higher and Table 7.4's parts add up to "
                    "less than its total.",
                    [Figure("with area.vector=0", gain / unpriced, "x",
                            retrial=True),
                     Figure("the same at its speed-up of 17", 17 / unpriced,
                            "x")]))],
        differs=[*DIFFERS, "power follows the adjusted clock",
                 "power.vector_mw=0 and area.vector=0 for the baseline"],
        left_out=["the cores' waits for input and output"])


def experiments(lab: Lab) -> Iterator[Experiment]:
    """ASSASIN and VarVE together, with unlimited flash"""
    drives = {name: [*each, *UNLIMITED] for name, each in DRIVES.items()}
    runs = lab.grid(WORKLOADS, drives)
    yield speed(runs)
    yield cost(lab, runs)
    yield lab.steady_state(WORKLOADS, "streambuffer with full",
                           *drives["streambuffer, full"])
