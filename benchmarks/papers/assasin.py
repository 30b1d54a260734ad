# SPDX-License-Identifier: MIT
"""Chapter 7 of the ASSASIN dissertation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import geometric_mean, mean

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import assasin_tpch, recipes, scans
from benchmarks.papers.assasin_drives import (ARCHS, DRIVE_DIFFERS, NO_LENDING,
                                              mean_ratio, sizes, speed_ups)
from benchmarks.papers.lab import (Lab, Recipe, Run, Workload, listing, names,
                                   ratios)

STAT = Workload("Stat", recipes.stat, 32)
# On less, its speed depends on the luck of where its members lie.
RAID4 = Workload("RAID4", partial(recipes.raid, 4), 100)
RAID6 = Workload("RAID6", partial(recipes.raid, 6), 50)
AES = Workload("AES", recipes.aes, 4)
FUNCTIONS = [STAT, RAID4, RAID6, AES]
FUNCTIONS_DIFFER = ["Stat also finds the least and the greatest value",
                    "RAID has four data members",
                    "AES has isa=scalar (default: AES instructions)"]

ADJUSTED = {arch: [*ARCHS[arch], "core.adjusted_clock=on"]
            for arch in ("scratchpad", "streambuffer")}


def functions(lab: Lab) -> Experiment:
    runs = lab.grid(FUNCTIONS, ARCHS)
    stream, plain = runs["streambuffer"], runs["scratchpad"]
    gains = speed_ups(runs)
    source = "section 7.3.2"
    return Experiment(
        "Figure 7.12: one function on six architectures",
        "Random bytes on the default drive.",
        [Chart("", "GB/s", names(FUNCTIONS), {
            arch: [run.rate for run in row] for arch, row in runs.items()})],
        [*(Figure(f"{each.name}: streambuffer over baseline", ratio, "x",
                  paper=1.3, paper_high=2, source=source)
           for each, ratio in zip(FUNCTIONS[:3], gains["streambuffer"])),
         Figure("those three: streambuffer over scratchpad",
                mean_ratio(stream[:3], plain), "x", paper=1.1, source=source),
         Figure("all four: streambuffer-cache over streambuffer",
                mean_ratio(runs["streambuffer-cache"], stream), "x", paper=1,
                source=source, foregone="These kernels do not use the cache, "
                "here or in the paper."),
         Figure("AES: streambuffer over baseline", gains["streambuffer"][3],
                "x")],
        "The busiest resource on prefetch is: " +
        listing(FUNCTIONS, (run.limit for run in runs["prefetch"])) +
        ". That is the paper's memory wall. On streambuffer it is: " +
        listing(FUNCTIONS, (run.limit for run in stream)) +
        ". RAID4's cores mostly wait for pages, so scratchpad does as well. "
        "That depends on where its members lie, which the group raid sweeps.",
        differs=[*DRIVE_DIFFERS, *FUNCTIONS_DIFFER,
                 f"{sizes(FUNCTIONS, stream)}, where the paper has 8 GiB"],
        left_out=["AES's speed-up, for which the text gives no number"])


def scaling(lab: Lab) -> Experiment:
    kernel = scans.compiled(lab.directory, "scan")
    scan = Workload("scan", lambda size: Recipe(
        str(kernel), [], [recipes.noise(size // 4 * 4)], [b""]), 24)
    counts = [1, 2, 4, 6, 8, 12, 16]
    ideal = [min(count, 8) for count in counts]
    runs = lab.run_all((lab.case(scan, most), [f"cores={count}", NO_LENDING])
                       for count, most in zip(counts, ideal))
    shares = [100 * run.rate / most for run, most in zip(runs, ideal)]
    eight = runs[counts.index(8)]
    channels = [size / eight["drive_time_ns"] for size in eight.channel_bytes]
    source = "section 7.3.4"
    return Experiment(
        "Figures 7.15 to 7.17: scaling, utilisation and channel balance",
        "A kernel that looks at one byte a cycle. The ideal is 1 GB/s a core, "
        "up to the channels' 8 GB/s.",
        [Chart("cores", "GB/s", counts,
               {"here": [run.rate for run in runs], "ideal": ideal}),
         Chart("cores", "utilisation, % of the ideal", counts,
               {"here": shares}),
         Chart("channel", "GB/s with 8 cores", list("01234567"),
               {"here": channels})],
        [Figure("throughput with 8 cores", eight.rate, "GB/s", paper=8,
                source=source),
         Figure("least utilisation, with 1 to 16 cores", min(shares), "%",
                paper=98, paper_high=100, source=source),
         Figure("busiest channel over the mean", max(channels) / mean(channels),
                "x")],
        "A core loses time between splits, when it calls the firmware, and "
        "whenever cores that need all of the flash meet at one channel.",
        differs=[*DRIVE_DIFFERS,
                 f"{runs[0]['input_bytes'] / 1e6:.0f} MB of random bytes for "
                 "each of up to 8 cores, where the paper scans TPC-H"],
        left_out=["the channels' balance, for which the text gives no number"])


def skew(lab: Lab) -> Experiment:
    workloads = [STAT, RAID6, assasin_tpch.queries(lab)["q06l"], AES]
    skews = [0, 0.25, 0.5, 0.75, 1]
    runs = {topology: lab.grid(workloads, {
        skew: [f"topology={topology}", f"ftl.skew={skew}", NO_LENDING]
        for skew in skews})
        for topology in ("crossbar", "channel-local")}
    kept = {topology: {skew: ratios(row, grid[0]) for skew, row in grid.items()}
            for topology, grid in runs.items()}
    gains = [shared / local for shared, local
             in zip(kept["crossbar"][1], kept["channel-local"][1])]
    return Experiment(
        "Figure 7.18: skewed layouts",
        "At a skew of 1 every page is on one channel. Each topology is "
        "relative to itself with no skew.",
        [Chart("skew", f"{topology}: relative throughput", skews, {
            each.name: [row[i] for row in rows.values()]
            for i, each in enumerate(workloads)})
         for topology, rows in kept.items()],
        [Figure("most that the crossbar gains", max(gains), "x", paper=8,
                source="section 7.3.5")],
        "At a skew of 1 the crossbar gains: " +
        listing(workloads, (f"{gain:.1f}x" for gain in gains)) +
        ". Its busiest resource is then: " +
        listing(workloads, (run.limit for run in runs["crossbar"][1])) +
        ". As in the paper, it helps most where one channel can feed all the "
        "cores. RAID6 here is faster than one channel, so it keeps less than "
        "the paper's does.",
        differs=[*DRIVE_DIFFERS, *FUNCTIONS_DIFFER,
                 sizes(workloads, runs["crossbar"][0]),
                 "Q6's scan of lineitem stands for TPC-H"])


def adjusted_gains(lab: Lab) -> dict[str, list[float]]:
    """Over baseline: for each function, and last for TPC-H as a whole."""
    drives = {arch: ARCHS[arch] for arch in ("baseline", "udp", "prefetch")}
    runs = lab.grid([*FUNCTIONS, *assasin_tpch.queries(lab).values()],
                    drives | ADJUSTED)
    return {arch: [*row[:len(FUNCTIONS)], geometric_mean(row[len(FUNCTIONS):])]
            for arch, row in speed_ups(runs).items()}


def aes_is_bound_by_work(lab: Lab) -> dict[str, Cause]:
    hardware = Workload("AES", lambda size: replace(
        recipes.aes(size), params=[f"key={recipes.KEY}"]), 16)
    [scalar] = lab.each([AES], *ARCHS["baseline"])
    gains = speed_ups(lab.grid([hardware], {"baseline": ARCHS["baseline"]}
                               | ADJUSTED))
    return {arch: Cause(
        "Scalar AES is nearly all work, so there are few cache misses to save. "
        "The paper's AES is scalar too, so its range may not cover AES, as "
        "that of section 7.3.2 does not.",
        [Figure("cache misses in baseline's cycles", 100 *
                scalar.memory_per_byte
                / (scalar.memory_per_byte + scalar.work_per_byte), "%"),
         Figure("the row with AES instructions", gains[arch][0], "x")])
        for arch in ADJUSTED}


def second_cycle_is_hidden(lab: Lab) -> Cause:
    def loss(case: Workload, *settings: str) -> float:
        [plain], [slow] = (lab.each([case], *drives["scratchpad"], *settings)
                           for drives in (ARCHS, ADJUSTED))
        return 100 * (1 - slow.rate / plain.rate)

    return Cause(
        "Eight cores wait for flash, which hides the second cycle of each "
        "access. In the paper that cycle takes the best gain from 2 to 1.4, "
        "a loss of 30%. One core does not wait.",
        [Figure("the loss with eight cores", loss(RAID4), "%"),
         Figure("with one", loss(replace(RAID4, megabytes=16), "cores=1"),
                "%")])


def adjusted(lab: Lab) -> Experiment:
    gains = adjusted_gains(lab)
    labels = [*names(FUNCTIONS), "TPC-H"]
    causes = {("AES", arch): cause
              for arch, cause in aes_is_bound_by_work(lab).items()}
    causes["RAID4", "scratchpad"] = second_cycle_is_hidden(lab)
    source = "section 7.3.6"
    further = (geometric_mean(gains["streambuffer"])
               / geometric_mean(gains["scratchpad"]))
    return Experiment(
        "Figure 7.20: adjusted clocks",
        "streambuffer's cycle is 11% shorter, and each access to scratchpad's "
        "memories takes two cycles.",
        [Chart("", "speed-up over baseline", labels, gains)],
        [*(Figure(f"{label}: {arch} over baseline", gain, "x", paper=low,
                  paper_high=high, source=source,
                  cause=causes.get((label, arch)))
           for arch, low, high in (("streambuffer", 1.5, 2.4),
                                   ("scratchpad", 1.1, 1.4))
           for label, gain in zip(labels, gains[arch])),
         Figure("all five: streambuffer over scratchpad", further, "x",
                paper=1.5, source=source)],
        "The second cycle costs scratchpad little where a load is a small part "
        "of the work (Stat) or the cores are not the limit (RAID4).",
        differs=[*DRIVE_DIFFERS, "core.adjusted_clock=on (default off)",
                 "the kernels and inputs of Figures 7.12 and 7.13"])


def efficiency(lab: Lab) -> Experiment:
    def milliwatts(run: Run) -> float:
        parts = run.stats["energy_pj"]
        return float(sum(parts[name] for name in ("cores", "sram", "crossbar"))
                     / run["drive_time_ns"])

    shown = ["baseline", "udp", "streambuffer"]
    gains = {arch: geometric_mean(row)
             for arch, row in adjusted_gains(lab).items()}
    # Table 7.4 has one power for each part, whatever the clock.
    runs = {arch: lab.each([STAT], *ARCHS[arch])[0] for arch in shown}
    power = {arch: milliwatts(run) for arch, run in runs.items()}
    area = {arch: run.stats["area_mm2"]["total"] for arch, run in runs.items()}
    per_power, per_area = ([gains[arch] * cost["baseline"] / cost[arch]
                            for arch in shown] for cost in (power, area))

    def row(name: str, ours: float, paper: float, unit: str,
            costs: dict[str, float], totals: tuple[float, float]) -> Figure:
        return Figure(
            f"{name} efficiency: streambuffer over baseline", ours, "x",
            paper=paper, source="section 7.3.7", cause=Cause(
                "The model adds up the parts in Table 7.4. The table's total "
                f"for ASSASIN is larger, at {totals[1]:g} {unit}, and it does "
                "not say what else that holds.",
                [Figure("the sum of the parts", costs["streambuffer"], unit),
                 Figure("the row with the table's totals",
                        gains["streambuffer"] * totals[0] / totals[1], "x",
                        retrial=True)]))

    return Experiment(
        "Figure 7.21: power and area",
        "The geometric mean of Figure 7.20's five speed-ups, over the relative "
        "power or area of the cores, their memories and the crossbar.",
        [Chart("", "relative to baseline", shown, {
            "speed-up": [gains[arch] for arch in shown],
            "for its power": per_power, "for its area": per_area})],
        [row("power", per_power[2], 2, "mW", power, (14.048, 12.625)),
         row("area", per_area[2], 3.2, "mm²", area, (2.923, 1.625))],
        differs=[*DRIVE_DIFFERS,
                 "the mean of Figure 7.20's five speed-ups, with AES",
                 "power.vector_mw=0 and area.vector=0, as the paper's cores "
                 "are scalar", "power at 1 GHz, not at the adjusted clock"])


def experiments(lab: Lab) -> Iterator[Experiment]:
    """ASSASIN: stream buffers and a crossbar, against a cache and DRAM"""
    for experiment in (assasin_tpch.binary_filter, functions,
                       assasin_tpch.pipelines, assasin_tpch.end_to_end,
                       scaling, skew, adjusted, efficiency):
        yield experiment(lab)
    queries = assasin_tpch.queries(lab)
    yield lab.steady_state([*FUNCTIONS, queries["q01l"], queries["q04o"]],
                           "streambuffer", *ARCHS["streambuffer"])
