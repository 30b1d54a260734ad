# SPDX-License-Identifier: MIT
"""Sections 4 and 5 of the iSSD paper, "Active disk meets flash"."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import mean

from benchmarks.figure import Chart, Experiment, Figure
from benchmarks.papers import recipes, tables
from benchmarks.papers.lab import Lab, Run, Workload, listing, names

CHANNELS = [8, 16, 24, 32]
HOST_CORES = 8
HOST_NJ, HOST_WATTS = 0.82, 0.42 + 5.49 + 9.61  # Figure 10

# One row in a hundred, and one number of it, as in section 4.3.
SCAN = Workload("scan", partial(tables.filtered, tables.Query(
    "lineitem", "l_partkey",
    tables.within("l_shipdate", "1995-09-01", "1995-09-25"))), 88)
KERNELS = [Workload("linear regression", recipes.linreg, 88),
           Workload("string match", recipes.match, 64),
           Workload("k-means", recipes.kmeans, 44), SCAN]
READING = Workload("read", recipes.copy, 16)


def drive(channels: int) -> list[str]:
    return ["--drive=issd", f"flash.channels={channels}", f"cores={channels}"]


def modelled(known: Run, channels: int) -> float:
    """Equation 1, in GB/s: the slowest of flash, cores, DRAM and the link."""
    config = known.stats["config"]
    residue = known["link_bytes"] / known["input_bytes"]
    return float(min(channels * config["flash.channel_mbps"],
                     channels * config["core.mhz"] / known.work_per_byte,
                     config["dram.mbps"] / residue,
                     config["link.mbps"] / residue) / 1000)


def throughput(lab: Lab, host: Sequence[float]) -> Iterator[Experiment]:
    runs = lab.grid(KERNELS, {count: drive(count) for count in CHANNELS})
    rates = {each.name: [row[i].rate for row in runs.values()]
             for i, each in enumerate(KERNELS)}
    prototype = [*drive(16), "flash.channel_mbps=40", "link.mbps=250"]
    scan, read = lab.each([SCAN, READING], *prototype)
    yield Experiment(
        "Figure 7: kernels over channel counts",
        "The issd preset: a 400 MHz core on each channel of 400 MB/s, behind "
        "SATA. A drive has 32 cores at most, where the paper goes on to 64. "
        "The host is the slower of SATA and the kernel's native build on this "
        f"machine, times the paper's {HOST_CORES} cores.",
        [Chart("channels", "throughput over the host's", CHANNELS, {
            name: [rate / own for rate in row]
            for (name, row), own in zip(rates.items(), host)})],
        [*(Figure(f"{name}: 32 channels over the host", row[-1] / own, "x",
                  paper=2, paper_high=4)
           for (name, row), own in zip(rates.items(), host)),
         Figure("scan on the paper's prototype, over the host",
                scan.rate / read.rate, "x", paper=2.3)],
        "The cores are the limit, at these cycles a byte: " +
        listing(KERNELS, (f"{run.work_per_byte:.1f}" for run in runs[8])) +
        ". The paper's are 33.6, 38.8, 157.6 and 4.0; its scan reads binary "
        "rows, and this one parses text. It too needs its stream processor, "
        "which is not modelled, to beat the host at k-means. The prototype has "
        "16 channels of 40 MB/s behind a link of 250 MB/s; there every core "
        "also reads the table's header from the first channel, and the end of "
        "its last line from the next.")

    errors = {each.name: [100 * abs(modelled(runs[8][i], count)
                                    / row[i].rate - 1)
                          for count, row in runs.items()]
              for i, each in enumerate(KERNELS)}
    every = [error for row in errors.values() for error in row]
    waits = listing(KERNELS, (
        f"{1 - run.work_cycles / run.of_cores('cycles'):.0%}"
        for run in runs[32]))
    yield Experiment(
        "Figure 6: the analytical model",
        "Equation 1, with each kernel's cycles a byte and output from the run "
        "on 8 channels.",
        [Chart("channels", "error, %", CHANNELS, errors)],
        [Figure("mean error", mean(every), "%", paper=0, paper_high=5.1),
         Figure("largest error", max(every), "%", paper=0, paper_high=17.9)],
        "The model has no firmware. Here one core of 400 MHz asks for every "
        "page and deals out every split, in order. With 32 channels the cores "
        f"wait, for it or for input, this much of their time: {waits}.")


def strategies(lab: Lab, host: Sequence[float]) -> Experiment:
    kernels = KERNELS[:3]
    alone = lab.each(kernels, *drive(32))
    piped = lab.each(kernels, *drive(32), "--reduce=host")
    shared = lab.run_all(
        (lab.case(each),
         [*drive(32), f"--host-share={own / (own + run.rate):.3f}"])
        for each, run, own in zip(kernels, alone, host))
    both = [run["input_bytes"] / max(run["drive_time_ns"],
                                     run["host_input_bytes"] / own)
            for run, own in zip(shared, host)]
    return Experiment(
        "Figure 9: pipelining and partitioning",
        "32 channels. In a pipeline the drive maps and the host reduces. With "
        "a partition the host also maps a share, in proportion to its speed; "
        "its time is from the rate above, and its reads do not disturb the "
        "drive. The paper's scan gains nothing from either, and is left out.",
        [Chart("", "GB/s", names(kernels), {
            "host": host[:3], "drive": [run.rate for run in alone],
            "pipeline": [run.rate for run in piped], "partition": both})],
        [Figure(f"{each.name}: partition over host plus drive",
                rate / (own + run.rate), "x", paper=1)
         for each, rate, own, run in zip(kernels, both, host, alone)])


def energy(lab: Lab, host: Sequence[float]) -> Experiment:
    def nanojoules(run: Run) -> float:
        picojoules = float(run.stats["energy_pj"]["total"])
        return picojoules / 1000 / run["input_bytes"]

    *runs, read = lab.each([*KERNELS, READING], *drive(8))
    inside = list(map(nanojoules, runs))
    outside = [HOST_NJ * run.of_cores("instructions") / run["input_bytes"] +
               HOST_WATTS / own + nanojoules(read)
               for run, own in zip(runs, host)]
    return Experiment(
        "Figure 10: energy",
        f"Eight channels. The host is the paper's model: {HOST_NJ} nJ for each "
        f"of as many instructions as the drive runs, {HOST_WATTS:.1f} W for "
        "its memory, chipset and I/O, and the drive's energy for reading.",
        [Chart("", "nJ a byte", names(KERNELS),
               {"host": outside, "drive": inside})],
        [Figure(f"{each.name}: the host's over the drive's", theirs / ours, "x",
                paper=5, paper_high=27)
         for each, theirs, ours in zip(KERNELS, outside, inside)])


def experiments(lab: Lab) -> Iterator[Experiment]:
    """iSSD: a small core on every channel"""
    *runs, read = lab.each([*KERNELS, READING], *drive(8))
    host = [min(read.rate,
                HOST_CORES * run["input_bytes"] / lab.native_ns(lab.case(each)))
            for each, run in zip(KERNELS, runs)]
    yield from throughput(lab, host)
    yield strategies(lab, host)
    yield energy(lab, host)
    yield lab.steady_state(KERNELS, "32 channels", *drive(32))
