# SPDX-License-Identifier: MIT
"""Sections 4 and 5 of the iSSD paper, "Active disk meets flash"."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import mean

import numpy as np

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import recipes, tables
from benchmarks.papers.lab import Lab, Recipe, Run, Workload, listing

# Table 2, in GHz and GB/s.
CHANNELS = [8, 32, 64]
GHZ, HOST_GHZ, HOST_CORES = 0.4, 3.2, 8
SATA, FAST_LINK = 0.6, 8
# Figure 10.
INSTRUCTION_PJ = 192
HOST_NJ, HOST_WATTS = 0.82, 0.42 + 5.49 + 9.61

# The FTL keeps 128 KiB together on a channel, and this many images fill that.
IMAGES = 167
RUN_BYTES = IMAGES * recipes.PIXELS
CHANNEL_MB = RUN_BYTES / 1e6
# The two inputs of each measurement, in such runs for each channel.
SIZES, LARGER = (1, 3), (3, 6)


@dataclass(frozen=True)
class Steady:
    """What a larger input adds.  The paper's model is of an endless one."""
    small: Run
    large: Run

    def added(self, key: str) -> float:
        return self.large[key] - self.small[key]

    @property
    def rate(self) -> float:
        """In GB/s."""
        return self.added("input_bytes") / self.added("drive_time_ns")

    @property
    def work_per_byte(self) -> float:
        return ((self.large.work_cycles - self.small.work_cycles) /
                self.added("input_bytes"))

    @property
    def nanojoules(self) -> float:
        """For a byte."""
        small, large = (float(run.stats["energy_pj"]["total"])
                        for run in (self.small, self.large))
        return (large - small) / 1000 / self.added("input_bytes")

    @property
    def firmware_share(self) -> float:
        small, large = (float(run.stats["utilisation"]["firmware"]) *
                        run["drive_time_ns"]
                        for run in (self.small, self.large))
        return (large - small) / self.added("drive_time_ns")


def scan(size_bytes: int) -> Recipe:
    """One row in a hundred, and one number of it, as in section 4.3."""
    header, rows = tables.text_of("lineitem")
    rows = rows[:rows.rfind(b"\n", 0, RUN_BYTES) + 1]
    column = {name: f"c{number}" for number, name
              in enumerate(header.decode().strip().split("|"), 1)}
    dates = "1995-09-01", "1995-09-25"
    count = round(size_bytes / RUN_BYTES)
    return Recipe(
        "sql", [*tables.FORMAT, "header=0", f"select={column['l_partkey']}",
                f"where={tables.within(column['l_shipdate'], *dates)}"],
        [rows * count],
        [tables.sqlite(header + rows, "l_partkey",
                       tables.within("l_shipdate", *dates)) * count])


@dataclass(frozen=True)
class Kernel:
    """A workload, with the paper's cycles a byte from Table 2."""
    workload: Workload
    on_core: float
    on_stream_processor: float
    on_host: float
    host_instructions: float  # a byte, from Table 1
    differs: str
    sizes: Sequence[float] = SIZES

    @property
    def name(self) -> str:
        return self.workload.name

    def host_rate(self, link: float, cores: int = HOST_CORES) -> float:
        """Equation 1 for a conventional system, in GB/s."""
        return min(link, cores * HOST_GHZ / self.on_host)


LINREG = Kernel(
    Workload("linear regression", partial(recipes.linreg, images=IMAGES),
             CHANNEL_MB), 33.6, 10.1, 31.5, 40.2,
    "the linreg kernel on pairs of bytes, where the paper ports Phoenix's")
MATCH = Kernel(
    Workload("string match", recipes.match, CHANNEL_MB), 38.8, 28.3, 46.4, 54.0,
    "the match kernel with 4 strings, where the paper ports Phoenix's")
KMEANS = Kernel(
    Workload("k-means", partial(recipes.kmeans, images=IMAGES), CHANNEL_MB),
    157.6, 32.4, 117.0, 117.1,
    "one step of the kmeans kernel with isa=scalar, 10 clusters and rows of "
    "784 bytes, reduced on the host; the paper does not give its clusters",
    LARGER)  # its cores take longer to fall into step
SCAN = Kernel(
    Workload("scan", scan, CHANNEL_MB), 4.0, 1.0, 3.1, 3.9,
    "the sql kernel with isa=scalar on lineitem as text, where the paper scans "
    "binary rows")
KERNELS = [LINREG, MATCH, KMEANS, SCAN]
READING = Workload("read", recipes.copy, CHANNEL_MB)

DRIVE = ["the issd preset, with RISC-V cores for ARM9 and one firmware core "
         "for four", "by the difference between inputs of 128 and 384 KiB "
         "a channel (384 and 768 for k-means), in which starting and reducing "
         "cancel"]
HOST = "the host is the paper's model, from Table 2"
STREAM_PROCESSOR = ("the stream processor is an accelerator with Table 2's "
                    "cycles a byte")
COMPUTED = "computed from Table 2 and equation 2"
SAME_CYCLES = ("The published figure follows from the cycles that are "
               "declared, so this shows only that the drive keeps up.")
FAST_FIRMWARE = "firmware.mhz=6400"


def declared(cycles_a_byte: float) -> list[str]:
    return [f"accelerator.cycles={cycles_a_byte}", "accelerator.flit=1",
            f"accelerator.mhz={1000 * GHZ:g}"]


def design(name: str, kernel: Kernel) -> list[str]:
    """The three drives of Figure 7, from the preset."""
    designs: dict[str, list[str]] = {
        "iSSD-400": [], "iSSD-800": ["core.mhz=800", "link.mbps=4000"],
        "iSSD-XL": [*declared(kernel.on_stream_processor), "link.mbps=8000"]}
    return designs[name]


def label(name: str) -> str:
    return name + " (declared)" * (name == "iSSD-XL")


def drive(channels: int) -> list[str]:
    return ["--drive=issd", f"flash.channels={channels}", f"cores={channels}"]


def measure(lab: Lab, workload: Workload, channels: int, *settings: str,
            sizes: Sequence[float] = SIZES) -> Steady:
    # The paper times only the map, and this reduction is a long one.
    mapping = ["--reduce=host"] * (workload is KMEANS.workload)
    return Steady(*lab.run_all((lab.case(workload, channels * size),
                                [*drive(channels), *settings, *mapping])
                               for size in sizes))


def run_on(lab: Lab, kernel: Kernel, channels: int, *settings: str) -> Steady:
    return measure(lab, kernel.workload, channels, *settings,
                   sizes=kernel.sizes)


def sweep(lab: Lab, kernel: Kernel, settings: Sequence[str]) -> list[Steady]:
    return [run_on(lab, kernel, channels, *settings) for channels in CHANNELS]


def rates(lab: Lab, kernel: Kernel, settings: Sequence[str]) -> list[float]:
    return [run.rate for run in sweep(lab, kernel, settings)]


def channels_to_reach(rate: float, curve: Sequence[float]) -> float:
    """Between the drives that were run, by a straight line; 0 if none does."""
    best = np.maximum.accumulate([0, *curve])
    return float(np.interp(rate, best, [0, *CHANNELS], right=0))


def other_program(lab: Lab, kernel: Kernel, *evidence: Figure) -> Cause:
    cycles = run_on(lab, kernel, 32).work_per_byte
    return Cause(
        f"The program is not the paper's: it takes {cycles:.3g} cycles a byte, "
        f"and Table 2 has {kernel.on_core:g}. The paper's model uses the "
        "latter.", [replace(each, retrial=True) for each in evidence])


def gain_over_host(lab: Lab, kernel: Kernel) -> Figure:
    host = kernel.host_rate(SATA)
    as_paper = run_on(lab, kernel, 32, *declared(kernel.on_core))
    return Figure(
        f"{kernel.name}: 32 cores at 400 MHz over the host",
        run_on(lab, kernel, 32).rate / host, "x",
        paper=round(32 * GHZ / kernel.on_core / host, 2), source=COMPUTED,
        differs=[kernel.differs],
        cause=other_program(lab, kernel, Figure(
            "with the paper's cycles", as_paper.rate / host, "x")))


def crossing(lab: Lab, kernel: Kernel, printed: int) -> Figure:
    host = kernel.host_rate(FAST_LINK)
    return Figure(
        f"{kernel.name}: stream processors that match the host",
        channels_to_reach(host, rates(lab, kernel, design("iSSD-XL", kernel))),
        "", paper=round(host * kernel.on_stream_processor / GHZ, 1),
        source=f"{COMPUTED}; section 5.2 has {printed}, in steps of 8",
        differs=[STREAM_PROCESSOR], declared=True, foregone=SAME_CYCLES)


def scan_at_flash_speed(lab: Lab) -> Figure:
    settings = design("iSSD-XL", SCAN)
    run = measure(lab, SCAN.workload, 32, *settings, sizes=LARGER)
    hastened = measure(lab, SCAN.workload, 32, *settings, FAST_FIRMWARE,
                       sizes=LARGER)
    return Figure(
        "scan: 32 stream processors", run.rate, "GB/s", paper=12.8,
        source="section 5.2", declared=True,
        differs=[STREAM_PROCESSOR, SCAN.differs, "inputs of 384 and 768 KiB"],
        cause=Cause(
            "The paper's model has no firmware. Here one core of 400 MHz asks "
            "for every page, so a faster one should narrow the gap. What "
            "remains is not explained.",
            [Figure("the firmware core is busy",
                    100 * run.firmware_share, "%"),
             Figure("with it 16 times as fast", hastened.rate, "GB/s",
                    retrial=True)]))


def scan_short_of_the_host(lab: Lab) -> Figure:
    """In place of a number of channels, if none is enough."""
    settings, host = design("iSSD-XL", SCAN), SCAN.host_rate(FAST_LINK, 16)
    hastened = measure(lab, SCAN.workload, 32, *settings, FAST_FIRMWARE,
                       sizes=LARGER)
    return Figure(
        "scan, 8 GB/s: the best of up to 64 stream processors, over the host",
        max(rates(lab, SCAN, settings)) / host, "x", paper=1,
        source="section 5.2, where under 41 match the host", declared=True,
        differs=[STREAM_PROCESSOR, SCAN.differs], cause=Cause(
            "The paper's model has no firmware, and here one core of 400 MHz "
            "asks for every page.",
            [Figure("32 stream processors, with that core 16 times as fast",
                    hastened.rate / host, "x")]))


def throughput(lab: Lab) -> Experiment:
    links = {"HOST-SATA": SATA, "HOST-4G": 4, "HOST-8G": FAST_LINK}
    charts = [Chart("channels", f"{each.name}, GB/s", CHANNELS, {
        **{name: [min(each.host_rate(link), 0.4 * count) for count in CHANNELS]
           for name, link in links.items()},
        **{label(name): rates(lab, each, design(name, each))
           for name in ("iSSD-400", "iSSD-800", "iSSD-XL")}})
        for each in KERNELS]
    return Experiment(
        "Figure 7: throughput with 8 to 64 channels",
        "Each channel of 400 MB/s has a core of 400 or 800 MHz, or a stream "
        "processor (XL). The host has 8 cores of 3.2 GHz. The paper's figure "
        "is a plot of its model, so its points are computed from that.",
        charts,
        [*(gain_over_host(lab, each) for each in KERNELS),
         crossing(lab, KMEANS, 24), crossing(lab, MATCH, 40),
         scan_at_flash_speed(lab)],
        "The busiest resource with 64 stream processors: " + listing(
            [each.workload for each in KERNELS],
            (run_on(lab, each, 64, *design("iSSD-XL", each)).large.limit
             for each in KERNELS)) + ". Where the firmware is the limit, these "
        "small inputs overstate the rate; see the last experiment.",
        differs=[*DRIVE, HOST])


def equal_performance(lab: Lab) -> Experiment:
    hosts = [4, 8, 16]

    def needed(kernel: Kernel, settings: Sequence[str], link: float,
               cores: int = 16) -> float:
        return channels_to_reach(kernel.host_rate(link, cores),
                                 rates(lab, kernel, settings))

    def accelerated(kernel: Kernel, link: float) -> float:
        return needed(kernel, design("iSSD-XL", kernel), link)

    charts = [Chart(
        "", f"channels of {label(name)}, link {link:g} GB/s",
        [f"{cores} host cores" for cores in hosts],
        {each.name: [needed(each, design(name, each), link, cores)
                     for cores in hosts] for each in KERNELS})
        for link in (SATA, FAST_LINK) for name in ("iSSD-400", "iSSD-XL")]
    counts = {each: accelerated(each, FAST_LINK)
              for each in (LINREG, KMEANS, SCAN)}
    return Experiment(
        "Figure 8: the channels that match a host of 16 cores",
        "From the runs of Figure 7, with straight lines between them. There is "
        "no bar where 64 channels are too few.", charts,
        [Figure("linear regression, SATA: cores", needed(LINREG, [], SATA), "",
                paper=52, source="section 5.2", differs=[LINREG.differs],
                cause=other_program(lab, LINREG, Figure(
                    "with the paper's cycles",
                    needed(LINREG, declared(LINREG.on_core), SATA), ""))),
         Figure("linear regression, SATA: stream processors",
                accelerated(LINREG, SATA), "", paper=15, source="section 5.2",
                differs=[STREAM_PROCESSOR], declared=True,
                foregone=SAME_CYCLES),
         *(Figure(f"{each.name}, 8 GB/s: stream processors", count, "",
                  paper=round(each.host_rate(FAST_LINK, 16) *
                              each.on_stream_processor / GHZ, 1),
                  source=f"{COMPUTED}; section 5.2 has under 41",
                  differs=[STREAM_PROCESSOR], declared=True,
                  foregone=SAME_CYCLES)
           for each, count in counts.items() if count),
         *([] if counts[SCAN] else [scan_short_of_the_host(lab)])],
        differs=[*DRIVE, HOST, "8, 32 and 64 channels, with lines between"],
        left_out=[f"{each.name} at 8 GB/s, a miss: 64 stream processors are "
                  "too few here, where the paper needs under 41"
                  for each, count in counts.items()
                  if not count and each is not SCAN])


def modelled(run: Steady, known: Steady) -> float:
    """Equation 1, in GB/s: the slowest of flash, cores, DRAM and the link."""
    config = run.large.stats["config"]
    residue = max(known.added("link_bytes"), 1) / known.added("input_bytes")
    return float(min(config["cores"] * config["flash.channel_mbps"],
                     config["cores"] * 1000 * GHZ / known.work_per_byte,
                     config["dram.mbps"] / residue,
                     config["link.mbps"] / residue) / 1000)


def model(lab: Lab) -> Experiment:
    errors = {}
    for each in LINREG, MATCH, KMEANS:
        for name in "iSSD-400", "iSSD-XL":
            runs = sweep(lab, each, design(name, each))
            errors[f"{each.name}, {name}"] = [
                100 * abs(run.rate / modelled(run, runs[0]) - 1)
                for run in runs]
    every = [error for row in errors.values() for error in row]
    return Experiment(
        "Figure 6: the error of the paper's analytical model",
        "Equation 1, with each kernel's cycles a byte and output from the run "
        "on 8 channels, against the emulator.",
        [Chart("channels", "error, %", CHANNELS, errors)],
        [Figure(f"{name} error", value, "%", paper=0, paper_high=bound,
                source="section 4.3, taken as a bound")
         for name, value, bound in [("mean", mean(every), 5.1),
                                    ("largest", max(every), 17.9)]],
        differs=[*DRIVE, "three kernels, with and without the stream "
                 "processor, against this emulator and not the paper's "
                 "simulator", "the model's cycles a byte are measured on the "
                 "emulator with 8 channels, which is a third of the points"],
        declared=True)


def prototype(lab: Lab) -> Experiment:
    settings = ["flash.channel_mbps=40", "link.mbps=250"]
    read = measure(lab, READING, 16, *settings)
    cycles = run_on(lab, SCAN, 16, *settings).work_per_byte

    def gain(*others: str) -> float:
        return run_on(lab, SCAN, 16, *settings, *others).rate / read.rate

    return Experiment(
        "Section 4.3: the prototype",
        "16 channels of 40 MB/s behind a link of 250 MB/s.", [],
        [Figure("scan, over reading the table out", gain(), "x", paper=2.3,
                source="section 4.3, measured",
                cause=other_program(lab, SCAN, Figure(
                    "with the paper's cycles", gain(*declared(SCAN.on_core)),
                    "x")))],
        differs=[SCAN.differs, DRIVE[1],
                 "a core on each channel, where the prototype scans in DRAM "
                 "with one", "one core here could scan only "
                 f"{1000 * GHZ / cycles:.0f} MB/s, against the link's 250",
                 "the host only reads"],
        left_out=["the prototype's saving of 5.2 times in energy"])


def strategies(lab: Lab) -> Experiment:
    kernels, host_cores = [LINREG, MATCH, KMEANS], 4
    series: dict[str, list[float]] = {"host": [], "drive": [], "both": []}
    for each in kernels:
        host = each.host_rate(SATA, host_cores)
        settings = declared(each.on_stream_processor)
        alone = run_on(lab, each, 32, *design("iSSD-XL", each)).rate
        share = round(host / (host + alone), 3)
        shared = measure(lab, each.workload, 32, *settings,
                         f"--host-share={share}",
                         sizes=[size / (1 - share) for size in SIZES])
        both = shared.added("input_bytes") / max(
            shared.added("drive_time_ns"),
            shared.added("host_input_bytes") / host)
        for row, rate in zip(series.values(), (host, alone, both)):
            row.append(rate)
    return Experiment(
        "Figure 9: sharing the input with the host",
        "32 stream processors behind SATA. The host maps a share in proportion "
        "to its speed. The paper's scan gains nothing from that.",
        [Chart("", "GB/s", [each.name for each in kernels], series)],
        [Figure("linear regression: host and drive together", series["both"][0],
                "GB/s", paper=1.7, source="section 5.2, as nearly 1,700 MB/s",
                foregone="The host's cores were chosen to give this figure, "
                "and the drive's rate is declared.")],
        differs=[*DRIVE, HOST, STREAM_PROCESSOR,
                 "4 host cores and stream processors, which the text does not "
                 "state but which give its figure in its model"],
        left_out=["the load of the host's reads on the drive"], declared=True)


def energy(lab: Lab) -> Experiment:
    read = measure(lab, READING, 8)

    def on_host(kernel: Kernel) -> float:
        return (HOST_NJ * kernel.host_instructions +
                HOST_WATTS / kernel.host_rate(SATA) + read.nanojoules)

    def on_drive(kernel: Kernel, *settings: str) -> float:
        return run_on(lab, kernel, 8, *settings).nanojoules

    def saving(kernel: Kernel, *settings: str) -> float:
        return on_host(kernel) / on_drive(kernel, *settings)

    # A core that runs an instruction in every cycle.
    busy_core = f"power.accelerator_mw={INSTRUCTION_PJ * GHZ:g}"
    stream = design("iSSD-XL", LINREG)
    return Experiment(
        "Figure 10: the host's energy over the drive's",
        f"Eight channels. The host takes {HOST_NJ} nJ for each instruction of "
        f"Table 1, {HOST_WATTS:.1f} W for its memory, chipset and I/O, and the "
        "drive's energy for reading.",
        [Chart("", "nJ a byte", [each.name for each in KERNELS], {
            "host": list(map(on_host, KERNELS)),
            "iSSD-400": list(map(on_drive, KERNELS)),
            "iSSD-XL (declared)": [on_drive(each, *design("iSSD-XL", each))
                                   for each in KERNELS]}, log=True)],
        [*(Figure(f"{each.name}: cores", saving(each), "x", paper=printed,
                  source="section 5.2", differs=[each.differs],
                  cause=other_program(lab, each, Figure(
                      "with the paper's cycles, an instruction in each",
                      saving(each, *declared(each.on_core), busy_core,
                             "energy.accelerator_pj=0"), "x")))
           for each, printed in [(LINREG, 9), (KMEANS, 5)]),
         Figure("linear regression: stream processors", saving(LINREG, *stream),
                "x", paper=27, source="section 5.2", declared=True,
                differs=[STREAM_PROCESSOR, "0.123 nJ a byte, the paper's "
                         "figure for string match"],
                cause=Cause(
                    "Here the accelerator replaces the core, and the paper "
                    "counts both, though its text does not say how busy the "
                    "core is.",
                    [Figure("with a core that runs in every cycle",
                            saving(LINREG, *stream, busy_core), "x",
                            retrial=True)]))],
        differs=[*DRIVE, "the host is the paper's model, from Tables 1 and 2 "
                 "and Figure 10"],
        left_out=["the energy of the scratchpads"])


def steadiness(lab: Lab) -> Experiment:
    changes = []
    for each in KERNELS:
        settings = design("iSSD-XL", each)
        sizes = each.sizes[1], 2 * each.sizes[1]
        changes.append(100 * (
            measure(lab, each.workload, 32, *settings, sizes=sizes).rate /
            run_on(lab, each, 32, *settings).rate - 1))
    return Experiment(
        "Are the inputs large enough?",
        "32 stream processors again, from the larger input to twice that.", [],
        [Figure(f"{each.name}: change in throughput", change, "%")
         for each, change in zip(KERNELS, changes)], declared=True)


def experiments(lab: Lab) -> Iterator[Experiment]:
    """iSSD: a small core on every channel"""
    yield throughput(lab)
    yield equal_performance(lab)
    yield model(lab)
    yield prototype(lab)
    yield strategies(lab)
    yield energy(lab)
    yield steadiness(lab)
