# SPDX-License-Identifier: MIT
"""Section V of the EISC paper."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import mean

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import fpga, hosts, recipes
from benchmarks.papers.fpga import FULL_GBPS, LANE_GBPS
from benchmarks.papers.lab import Lab, Recipe, Workload

# The drive's GB/s, and lanes of PCIe that are no faster.
SETTINGS = [(gbps, lanes) for gbps in (16, 12, 8, 4) for lanes in (16, 12, 8, 4)
            if lanes <= gbps]
GAIN = 1.05  # a smaller speed-up counts as none
STEP_GAIN = 1.01  # the same for a step of Figure 8, which is 6.7% or more
# The paper's inputs are so large that the time to start is lost in them.  Here
# it is taken out: an outcome is the difference between these parts of an input.
PARTS = (1 / 3, 1)
INTERLEAVED = "flash.planes=1"  # section IV-B3


@dataclass(frozen=True)
class Application:
    name: str
    offloads: Sequence[Workload]  # one after the other
    cycles: float = 1  # for each flit; 0 runs it on the RISC-V cores

    @property
    def computing_gbps(self) -> float:
        return FULL_GBPS / self.cycles


@dataclass(frozen=True)
class Outcome:
    input_bytes: float
    link_bytes: float
    time_ns: float

    @property
    def rate(self) -> float:
        return self.input_bytes / self.time_ns

    @property
    def data_ratio(self) -> float:
        return self.input_bytes / max(self.link_bytes, 1)


def application(name: str, *makers: Callable[[int], Recipe],
                megabytes: float = 6, cycles: float = 1) -> Application:
    return Application(name, [fpga.tuned(Workload(name, make, megabytes))
                              for make in makers], cycles)


FRIENDLY = [
    *(application(each.name, each.make)
      for each in (fpga.KNN, fpga.STATS, fpga.SQL, fpga.GREP, fpga.INTG)),
    application("Relief", fpga.RELIEF.make, fpga.FILTERING.make)]
_, _, SQL, GREP, INTG, RELIEF = FRIENDLY
# Section V-C: under 4 GB/s, for which this is the fewest whole cycles.
GZIP = application("Gzip", recipes.deflate, megabytes=3, cycles=5)
UNFRIENDLY = [
    application("AES", recipes.aes), GZIP,
    application("SW", recipes.sw, megabytes=3, cycles=5),
    application("Equal", recipes.equalize, cycles=FULL_GBPS / 5),
    application("Stencil", recipes.stencil), application("Conv", recipes.conv)]
APPLICATIONS = FRIENDLY + UNFRIENDLY
NAMES = [each.name for each in APPLICATIONS]

RELIEF_DIFFERS = (
    "Relief trains on 32 samples, the default, and then keeps "
    f"{recipes.KEPT_FEATURES} of 784 features; the paper gives neither number")
DECLARED_RATES = (
    "the paper's computing rates are a picture, so a kernel is declared at 1 "
    "cycle a flit (16 GB/s), except where section V-C gives a figure: Equal at "
    "5 GB/s, and Gzip and SW, which are under 4 GB/s, at 5 cycles (3.2 GB/s)")
THRESHOLD = f"a gain is a speed-up of over {GAIN}"


def shared_differences(lab: Lab) -> list[str]:
    return ["the paper's inputs have 4 to 30 GiB, so to leave out the time to "
            f"start, a rate is the slope from {2 * lab.scale:g} to "
            f"{6 * lab.scale:g} MB (half that for Gzip and SW)",
            "our own kernels and data, as Table II gives only a line on each",
            *fpga.DRIVE_DIFFERS,
            f"{INTERLEAVED}, for the paper's interleaving by 4 KiB"]


def drive_of(app: Application, flash_gbps: float, lanes: int) -> list[str]:
    return [*fpga.drive(flash_gbps, lanes * LANE_GBPS, app.cycles), INTERLEAVED]


def run_ahead(lab: Lab, apps: Sequence[Application],
              drives: Sequence[tuple[float, int]]) -> None:
    """Several at once; measure() then finds them done."""
    lab.run_all((lab.case(each, part), drive_of(app, gbps, lanes))
                for app in apps for each in app.offloads
                for gbps, lanes in drives for part in PARTS)


def measure(lab: Lab, app: Application, flash_gbps: float,
            lanes: int) -> Outcome:
    drive = drive_of(app, flash_gbps, lanes)
    small, large = (lab.run_all((lab.case(each, part), drive)
                                for each in app.offloads) for part in PARTS)
    return Outcome(*(
        sum(more[key] - less[key] for less, more in zip(small, large))
        for key in ("input_bytes", "link_bytes", "drive_time_ns")))


def gain(lab: Lab, app: Application, gbps: int, lanes: int) -> float:
    """Over the decoupled architecture: flash that is as slow as the link."""
    return (measure(lab, app, gbps, lanes).rate /
            measure(lab, app, lanes * LANE_GBPS, lanes).rate)


def always_gains(lab: Lab, app: Application) -> bool:
    return all(gain(lab, app, *setting) > GAIN for setting in SETTINGS)


def modelled(app: Application, data_ratio: float, flash_gbps: float,
             link_gbps: float) -> float:
    """The slowest of loading, computing and storing."""
    return min(flash_gbps, app.computing_gbps, data_ratio * link_gbps)


def classification(lab: Lab) -> Experiment:
    run_ahead(lab, APPLICATIONS, [
        *SETTINGS, *{(lanes * LANE_GBPS, lanes) for _, lanes in SETTINGS}])
    gains = {setting: [gain(lab, app, *setting) for app in APPLICATIONS]
             for setting in SETTINGS}
    wins = [sum(each > GAIN for each in column)
            for column in zip(*gains.values())]
    on_cores = [replace(app, cycles=0) for app in FRIENDLY]
    fast_gzip = gain(lab, replace(GZIP, cycles=4), 16, 4)
    least = min(min(row[:6]) for row in gains.values())
    greatest = max(max(row[6:]) for row in gains.values())
    friendly = Figure(
        "of the six friendly applications, those that gain in all ten "
        "settings", wins[:6].count(len(SETTINGS)), "", paper=6,
        source="Table IV", declared=True,
        differs=[DECLARED_RATES, f"the least gain is {least:.2f}x"],
        foregone="The declared rates and our kernels' output sizes decide it.")
    return Experiment(
        "Which applications gain over the same accelerator behind PCIe",
        "The paper's baseline computes on the same FPGA, behind PCIe. As in "
        "the paper, it is the same drive with its flash as slow as the link. "
        "The settings are 4 to 16 GB/s of flash and 4 to 16 lanes.",
        [Chart("", f"speed-up with a drive of {drive} GB/s, in declared time",
               NAMES, {f"PCIe x{lanes}": row for (gbps, lanes), row
                       in gains.items() if gbps == drive})
         for drive in (16, 12, 8, 4)],
        [friendly,
         replace(friendly, value=wins[6:].count(0), name="of the six "
                 "unfriendly ones, those that gain in no setting", differs=[
                     DECLARED_RATES, f"the greatest gain is {greatest:.2f}x",
                     "the rate decides for Gzip, which at a "
                     f"full 4 GB/s would gain {fast_gzip:.2f}x with 4 lanes"]),
         Figure("the friendly six again, on RISC-V cores",
                sum(always_gains(lab, app) for app in on_cores), "", paper=6,
                source="Table IV", differs=[
                    "16 cores at 1 GHz with vector units and "
                    "offload.split=128K, in place of the accelerator and the "
                    "settings that feed it"],
                cause=Cause(
                    "To gain with 16 lanes, a kernel must compute faster than "
                    f"their {16 * LANE_GBPS:.3g} GB/s, and these cores do "
                    "not.", [
                        *(Figure(f"{app.name} on the cores",
                                 measure(lab, app, 16, 16).rate, "GB/s")
                          for app in on_cores),
                        replace(friendly, name="the number that gain with "
                                "the accelerator", retrial=True),
                    ])),
         Figure("the least gain of a friendly application", least, "x",
                declared=True),
         Figure("the greatest gain of an unfriendly one", greatest, "x",
                declared=True)],
        "Settings with a gain: " + "; ".join(
            f"{name} {count}" for name, count in zip(NAMES, wins)) +
        ". The declared rates decide much of this.",
        differs=[*shared_differences(lab), RELIEF_DIFFERS, THRESHOLD])


def first_equation(lab: Lab) -> Experiment:
    ratios = [measure(lab, app, 16, 4).data_ratio for app in APPLICATIONS]
    errors, agree = [], []
    for gbps, lanes in SETTINGS:
        link = lanes * LANE_GBPS
        for app, ratio in zip(APPLICATIONS, ratios):
            rate = modelled(app, ratio, gbps, link)
            errors.append(abs(rate / measure(lab, app, gbps, lanes).rate - 1))
            pays = rate / modelled(app, ratio, link, link) > GAIN
            agree.append(pays == (gain(lab, app, gbps, lanes) > GAIN))
    return Experiment(
        "Equation 1: when an offload pays",
        "It pays if it puts out less than it reads, and computes faster than "
        "PCIe. The data ratio is measured in one setting, for all ten.",
        [Chart("", "bytes read over bytes sent", NAMES, {"here": ratios},
               log=True)],
        [Figure(f"of {len(agree)} cases, those in which the equation says "
                "rightly whether there is a gain", 100 * mean(agree), "%",
                paper=100, source="section V-D, which names no exception in "
                "Figure 4 but gives no count"),
         Figure("mean error of the model's throughput", 100 * mean(errors),
                "%")],
        "The model assumes a perfect pipeline, with no time to start.",
        differs=[*shared_differences(lab), RELIEF_DIFFERS, THRESHOLD,
                 DECLARED_RATES], declared=True)


def second_equation(lab: Lab) -> Experiment:
    speeds = list(range(1, 17))
    series, figures = {}, []
    run_ahead(lab, [SQL, INTG, RELIEF], [(gbps, 1) for gbps in speeds])
    for app in SQL, INTG, RELIEF:
        ratio = measure(lab, app, 1, 1).data_ratio
        rates = series[app.name] = [measure(lab, app, gbps, 1).rate
                                    for gbps in speeds]
        model = series[f"{app.name}, equation 2"] = [
            modelled(app, ratio, gbps, LANE_GBPS) for gbps in speeds]
        right = mean(
            (faster / slower > STEP_GAIN) == (after / before > STEP_GAIN)
            for (slower, faster), (before, after)
            in zip(pairwise(rates), pairwise(model)))
        figures.append(Figure(
            f"{app.name}: of 15 steps up in the flash's rate, those whose "
            "effect the equation foresees", 100 * right, "%",
            paper=None if app is RELIEF else 100, source="Figure 8"))
    return Experiment(
        "Equation 2: how fast a drive is of use",
        "One lane of PCIe. A faster drive helps until the kernel's computing "
        "rate, or the link times its data ratio, is the less.",
        [Chart("drive, GB/s", "GB/s", speeds, series)], figures,
        "The paper finds the equation wrong for Relief, whose training does "
        "not overlap with the link, and gives no count for it.",
        differs=[*shared_differences(lab), "kernels declared at 16 GB/s",
                 "Intg joins with 600 of 10,000 keys, and so sends a "
                 "fourteenth of its input",
                 f"a step gains if it gives a speed-up of over {STEP_GAIN}"],
        left_out=["Relief, which the paper finds not to match at all and gives "
                  "no count for, while here the equation foresees "
                  f"{figures[-1].quantity} of its steps"], declared=True)


def against_a_processor(lab: Lab) -> Experiment:
    outcomes = [measure(lab, app, 16, 4) for app in FRIENDLY]
    [grep] = hosts.rates([hosts.Tool(Workload("Grep", recipes.grep, 4),
                                     'grep -F Intel "$1"')])
    return Experiment(
        "Beyond the paper: a host that computes on its processors",
        "The paper has no such host. These are the rates at which one would "
        "equal a drive of 16 GB/s, if its link were no limit. GNU grep runs on "
        f"one processor of the timed guest, at {hosts.GUEST_MIPS} MIPS.", [],
        [*(Figure(f"{app.name}: the host's rate that breaks even",
                  hosts.break_even(each.input_bytes / len(app.offloads),
                                   each.time_ns), "GB/s", declared=True)
           for app, each in zip(FRIENDLY, outcomes)),
         Figure("GNU grep, with its input in memory", grep, "GB/s")],
        f"Four lanes let a host read {4 * LANE_GBPS:.3g} GB/s at most.")


def experiments(lab: Lab) -> Iterator[Experiment]:
    """EISC: twelve applications, over drive and PCIe bandwidths"""
    yield classification(lab)
    yield first_equation(lab)
    yield second_equation(lab)
    yield against_a_processor(lab)
