# SPDX-License-Identifier: MIT
"""Section V of the EISC paper."""

from collections.abc import Iterator
from statistics import mean

from benchmarks.figure import Chart, Experiment, Figure
from benchmarks.papers import fpga, recipes
from benchmarks.papers.fpga import LANE_GBPS
from benchmarks.papers.lab import Lab, Run, Workload, listing, names, ratios

UNFRIENDLY = [
    Workload("AES", recipes.aes, 16), Workload("Gzip", recipes.deflate, 16),
    Workload("SW", recipes.sw, 2), Workload("Equal", recipes.equalize, 24),
    Workload("Stencil", recipes.stencil, 20),
    Workload("Conv", recipes.conv, 12)]
APPLICATIONS = fpga.REDUCING + UNFRIENDLY
# The drive's GB/s, and lanes of PCIe that are no faster.
SETTINGS = [(gbps, lanes) for gbps in (16, 12, 8, 4) for lanes in (16, 12, 8, 4)
            if lanes <= gbps]
GAIN = 1.05  # a smaller speed-up counts as none


def data_ratio(run: Run) -> float:
    return run["input_bytes"] / run["link_bytes"]


def computing_rate(run: Run) -> float:
    return fpga.CORES * fpga.GHZ / run.work_per_byte


def modelled(run: Run, flash_gbps: float, link_gbps: float) -> float:
    """The slowest of loading, computing and storing."""
    return min(flash_gbps, computing_rate(run), data_ratio(run) * link_gbps)


def comparison(lab: Lab) -> Iterator[Experiment]:
    inside = lab.grid(APPLICATIONS, {
        (gbps, lanes): fpga.drive(gbps, lanes * LANE_GBPS)
        for gbps, lanes in SETTINGS})
    outside = lab.grid(APPLICATIONS, {
        lanes: fpga.drive(lanes * LANE_GBPS, lanes * LANE_GBPS)
        for _, lanes in SETTINGS})
    gains = {(gbps, lanes): ratios(runs, outside[lanes])
             for (gbps, lanes), runs in inside.items()}
    wins = [sum(row[i] > GAIN for row in gains.values())
            for i in range(len(APPLICATIONS))]
    friendly = [count == len(SETTINGS) for count in wins]
    sample = inside[16, 4]
    yield Experiment(
        "Figure 4 and Table IV: which applications gain",
        fpga.STAND_IN + "As in the paper, the decoupled architecture is the "
        "same drive with its flash as slow as PCIe. An application is friendly "
        "if it gains in all ten settings; a gain is over 5%.",
        [Chart("", f"speed-up with a drive of {drive} GB/s",
               names(APPLICATIONS),
               {f"PCIe x{lanes}": row for (gbps, lanes), row in gains.items()
                if gbps == drive}) for drive in (16, 12, 8, 4)],
        [Figure("of the paper's friendly six, those that are here",
                sum(friendly[:6]), "", paper=6),
         Figure("of its unfriendly six, those that are here",
                6 - sum(friendly[6:]), "", paper=6)],
        "Settings with a gain: " + listing(APPLICATIONS, map(str, wins)) +
        ". The busiest resource at 16 GB/s and x4: " +
        listing(APPLICATIONS, (run.limit for run in sample)) +
        ". The paper's Gzip computes at under 4 GB/s, and so never gains; this "
        f"one reaches {computing_rate(sample[7]):.1f} GB/s, which beats x4. "
        "Those whose output is as large as their input gain a little, like the "
        "paper's unoptimised Equal: with flash and PCIe both just fast enough, "
        "the decoupled drive does not overlap them perfectly.")

    errors, agree, unforeseen = [], [], [1.0]
    for (gbps, lanes), runs in inside.items():
        link = lanes * LANE_GBPS
        for run, known, gain in zip(runs, sample, gains[gbps, lanes]):
            rate = modelled(known, gbps, link)
            errors.append(abs(rate / run.rate - 1))
            pays = rate / modelled(known, link, link) > GAIN
            agree.append(pays == (gain > GAIN))
            if not pays:
                unforeseen.append(gain)
    yield Experiment(
        "Figures 5 and 6, and equation 1: when an offload pays",
        "It pays if it puts out less than it reads, and computes faster than "
        "PCIe. Both rates are taken from one setting, and predict all ten.",
        [Chart("", "bytes read over bytes sent", names(APPLICATIONS),
               {"here": list(map(data_ratio, sample))}, log=True),
         Chart("", "computing rate, GB/s", names(APPLICATIONS),
               {"here": list(map(computing_rate, sample))}, log=True)],
        [Figure("cases in which equation 1 is right", 100 * mean(agree), "%",
                paper=100),
         Figure("mean error of the model's throughput", 100 * mean(errors),
                "%")],
        "The model assumes a perfect pipeline. Where it predicts no gain, the "
        f"largest here is {max(unforeseen):.2f}x, for the reason above. It "
        "also leaves out starting the cores, merging their results, and the "
        "waits of cores that meet at one channel.")


def saturation(lab: Lab) -> Experiment:
    workloads = [fpga.SQL, fpga.INTG, fpga.RELIEF]
    speeds = [1, 4, 8, 12, 16]
    runs = lab.grid(workloads, {gbps: fpga.drive(gbps, LANE_GBPS)
                                for gbps in speeds})
    series, figures = {}, []
    for i, each in enumerate(workloads):
        series[each.name] = [row[i].rate for row in runs.values()]
        series[f"{each.name}, equation 2"] = model = [
            modelled(runs[1][i], gbps, LANE_GBPS) for gbps in speeds]
        figures.append(Figure(f"{each.name} at 16 GB/s, over equation 2",
                              series[each.name][-1] / model[-1], "x",
                              paper=None if each is fpga.RELIEF else 1))
    uneven = listing(workloads, (
        f"{max(run.channel_bytes) / mean(run.channel_bytes):.2f}"
        for run in runs[16]))
    return Experiment(
        "Figure 8 and equation 2: how fast a drive is of use",
        "One lane of PCIe. A faster drive helps until the kernel's computing "
        "rate, or the link times its data ratio, is the less.",
        [Chart("drive, GB/s", "GB/s", speeds, series)], figures,
        "The busiest resource at 16 GB/s: " +
        listing(workloads, (run.limit for run in runs[16])) +
        ". The paper finds the equation exact for SQL and Intg, and not for "
        "Relief, which works in two stages. Here a split of lines also reads "
        "the page after it, and those pages all lie on two channels. The "
        f"busiest channel carries this much of the mean: {uneven}.")


def experiments(lab: Lab) -> Iterator[Experiment]:
    """EISC: twelve applications, over drive and PCIe bandwidths"""
    yield from comparison(lab)
    yield saturation(lab)
    yield lab.steady_state(APPLICATIONS, "a drive of 16 GB/s behind x8",
                           *fpga.drive(16, 8 * LANE_GBPS))
