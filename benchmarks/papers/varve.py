# SPDX-License-Identifier: MIT
"""Section 8.3 of the ASSASIN dissertation.

Speed-ups compare one core's working cycles.  Its waits for flash are left out,
as the paper's core has its data in memory.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from statistics import geometric_mean

import network
import numpy as np

from benchmarks.figure import Chart, Experiment, Figure, brief
from benchmarks.papers import alignment, columns, recipes, tpch
from benchmarks.papers.lab import Lab, Run, Workload, listing, names

VARIANTS = ("scalar", "rvv", "pup", "full")
ALIGNMENTS = [8, 4, 2, 1]
METHOD = ("One core's working cycles at 256 bits, without its waits for flash. "
          "RVV stands in for SVE. ")

FILTERS, PACKED_FILTERS = (
    [Workload(name, partial(columns.filtered, name, packs=packs),
              columns.MEGABYTES) for name in tpch.FILTERS]
    for packs in (False, True))
PACKING = [Workload(f"pack to {bits}", partial(columns.bitpack, bits),
                    columns.MEGABYTES) for bits in (5, 15)]
RAID5 = [Workload(f"RAID5 {mode}", partial(columns.raid5, mode),
                  columns.MEGABYTES) for mode in ("encode", "decode")]
NETWORKS = [Workload(model, partial(columns.infer, model), 0.032)
            for model in ("dense", "pruned")]

Runs = Mapping[str, Sequence[Run]]


def on_one_core(lab: Lab, workloads: Sequence[Workload], *settings: str,
                variants: Sequence[str] = VARIANTS) -> Runs:
    return lab.grid(workloads, {isa: ["--cores=1", f"-pisa={isa}", *settings]
                                for isa in variants})


def gains(runs: Sequence[Run], over: Sequence[Run]) -> list[float]:
    return [other.work_cycles / run.work_cycles
            for run, other in zip(runs, over)]


def beside(name: str, runs: Runs,
           paper: Mapping[tuple[str, str], float]) -> list[Figure]:
    return [Figure(f"{name}: {isa} over {over}",
                   geometric_mean(gains(runs[isa], runs[over])), "x",
                   paper=theirs) for (isa, over), theirs in paper.items()]


def speed_ups(workloads: Sequence[Workload], runs: Runs) -> Chart:
    return Chart("", "speed-up over scalar", names(workloads), {
        isa: gains(runs[isa], runs["scalar"]) for isa in VARIANTS[1:]})


def counts(runs: Runs, index: int, items: float) -> str:
    return ", ".join(
        f"{isa} {brief(row[index].of_cores('instructions') / items)} / "
        f"{brief(row[index].work_cycles / items)}" for isa, row in runs.items())


def storage(lab: Lab) -> Experiment:
    five, fifteen = (on_one_core(lab, [each]) for each in PACKING)
    raid = on_one_core(lab, RAID5)
    values = five["full"][0]["input_bytes"]
    return Experiment(
        "Figure 8.10: bit packing and RAID5", METHOD,
        [speed_ups(PACKING + RAID5, on_one_core(lab, PACKING + RAID5))],
        [*beside("packing to 5 bits", five, {
            ("pup", "scalar"): 78, ("full", "scalar"): 60,
            ("rvv", "scalar"): 1}),
         *beside("packing to 15 bits", fifteen, {
            ("pup", "scalar"): 26, ("full", "scalar"): 38,
            ("rvv", "scalar"): 1}),
         *beside("RAID5", raid, {("full", "scalar"): 13.1, ("full", "rvv"): 3.7,
                                 ("rvv", "scalar"): 3.5})],
        "Instructions / cycles for a value packed to 5 bits: "
        f"{counts(five, 0, values)}. To 15 bits: {counts(fifteen, 0, values)}. "
        f"For a word of parity: {counts(raid, 0, values / 4)}. Scalar packing "
        "here has a routine for each width; the paper's speed-ups need one of "
        "ten cycles a value or more. RVV, unlike the paper's SVE, can pack, "
        "and it groups eight registers under one instruction. On RAID5, full "
        "is bound by its pack unit, which moves five words for each of parity.")


def filters(lab: Lab) -> Iterator[Experiment]:
    runs = on_one_core(lab, FILTERS)
    rows = columns.ROWS * columns.repeats(int(4 * columns.ROWS * lab.scale))
    yield Experiment(
        "Figure 8.12: TPC-H filters",
        METHOD + f"Each filter selects one column of {rows:,} rows. Means are "
        "geometric.",
        [speed_ups(FILTERS, runs)],
        beside("filters", runs, {
            ("full", "scalar"): 5.7, ("full", "rvv"): 2.1, ("pup", "rvv"): 1.5,
            ("rvv", "scalar"): 5.7 / 2.1}),
        "Instructions / cycles for a row of q03c: "
        f"{counts(runs, names(FILTERS).index('q03c'), rows)}. Of q06l: "
        f"{counts(runs, names(FILTERS).index('q06l'), rows)}. The order of the "
        "variants is the paper's. There an instruction of full takes 1.75 "
        "times as long as a scalar one; here they take about the same.")

    fewer = {isa: [scalar.of_cores("instructions")
                   / run.of_cores("instructions")
                   for run, scalar in zip(runs[isa], runs["scalar"])]
             for isa in VARIANTS[1:]}
    full, rvv = geometric_mean(fewer["full"]), geometric_mean(fewer["rvv"])
    yield Experiment(
        "Figure 8.13: instruction counts", "The same runs.",
        [Chart("", "scalar's instructions over these", names(FILTERS), fewer)],
        [Figure("instructions, scalar over full", full, "x", paper=10),
         Figure("instructions, rvv over full", full / rvv, "x", paper=3.4)],
        "The scalar filter is unrolled, and visits only the rows that are "
        f"still alive. With its groups of registers, RVV runs {rvv:.1f} times "
        "fewer instructions than that, where SVE runs 2.9 times fewer.")


def inference(lab: Lab) -> Experiment:
    runs = on_one_core(lab, NETWORKS)
    images = runs["full"][0]["input_bytes"] / recipes.PIXELS
    dense = {isa: row[:1] for isa, row in runs.items()}
    _, labels = recipes.images(int(lab.scale * 2500) * recipes.PIXELS)
    accuracy = []
    for each in NETWORKS:
        recipe = each.make(len(labels) * recipes.PIXELS)
        lab.run_afresh(lab.case_of(recipe), "-pisa=scalar", "host.threads=2")
        right = np.array(recipe.outputs[0].split(), int) == labels
        accuracy.append(Figure(
            f"{each.name}: accuracy on {len(labels):,} images",
            100 * right.mean(), "%"))
    return Experiment(
        "Figure 8.14: inference",
        METHOD + "The network of Table 8.2, in 8 bits, on Fashion-MNIST.",
        [speed_ups(NETWORKS, {**runs, "scalar": [runs["scalar"][0]] * 2})],
        [*beside("dense", dense, {("pup", "scalar"): 2.7, ("full", "rvv"): 1.4,
                                  ("full", "scalar"): 3.7}),
         *beside("pruned", {**dense, "full": runs["full"][1:]},
                 {("full", "scalar"): 5.1}), *accuracy],
        "Thousands of instructions / cycles for an image: "
        f"{counts(runs, 0, 1000 * images)}; pruned, "
        f"{counts({'full': runs['full']}, 1, 1000 * images)}. RVV multiplies "
        "16 elements of 16 bits at once, where the paper's SVE has 8 of 32 "
        "bits. So the padding that full removes there is already gone here.")


def traffic(lab: Lab) -> Experiment:
    plain, narrow = (lab.each(workloads, "--cores=1", "arch=baseline")
                     for workloads in (FILTERS, PACKED_FILTERS))
    savings = [a["dram_bytes"] / b["dram_bytes"] for a, b in zip(plain, narrow)]
    return Experiment(
        "Figure 8.15: memory traffic with VarWidth input",
        "DRAM's bytes under full, on baseline.",
        [Chart("", "padded over VarWidth", names(FILTERS), {"full": savings})],
        [Figure("least saving", min(savings), "x", paper=1.3),
         Figure("most saving", max(savings), "x", paper=4.3)],
        "Columns here have 32 bits at most, and a VarWidth value has a byte of "
        "metadata: a date shrinks from 4 bytes to 2.7, and the output stays "
        "plain. A saving of over 4 needs columns of 64 bits.")


def widths(lab: Lab) -> Experiment:
    scalar = on_one_core(lab, FILTERS, variants=["scalar"])
    runs = {bits: {**scalar, **on_one_core(lab, FILTERS, f"vector.bits={bits}",
                                           variants=VARIANTS[1:])}
            for bits in (128, 256, 512, 1024)}
    return Experiment(
        "Figure 8.16: the width of the datapath",
        "The filters' geometric mean. The paper has full growing in proportion "
        "to the width, from 5.7 at 256 bits.",
        [Chart("bits", "speed-up over scalar", list(map(str, runs)), {
            isa: [geometric_mean(gains(each[isa], each["scalar"]))
                  for each in runs.values()] for isa in VARIANTS[1:]})],
        [figure for bits, each in runs.items()
         for figure in beside(f"{bits} bits", each, {
             ("full", "scalar"): 5.7 * bits / 256, ("full", "rvv"): 2.2})],
        "RVV turns pages in software, and that work does not shrink as the "
        "datapath grows. Full needs no instruction for a page.")


def finer_raid5(lab: Lab) -> Experiment:
    sizes = alignment.widths(columns.table()["l_linenumber"])
    model = [alignment.elements(sizes, sizes, max, bits) / 8
             for bits in ALIGNMENTS]
    rvv = on_one_core(lab, RAID5[:1])["rvv"]
    measured = [gains(lab.each(RAID5[:1], "--cores=1",
                               f"vector.alignment={bits}"), rvv)[0]
                for bits in ALIGNMENTS]
    alone = alignment.elements(sizes, {0: 1}, max, 1) / 8
    return Experiment(
        "Figure 8.17: RAID5 at finer alignments",
        "The model of section 8.3.7: the elements that fit in 256 bits, if an "
        "XOR takes the wider of two operands, over the 8 of a fixed vector.",
        [Chart("alignment, bits", "speed-up over fixed vectors",
               list(map(str, ALIGNMENTS)),
               {"the model": model, "emulated": measured})],
        [Figure("the model, at 8 bits", model[0], "x", paper=3.7),
         Figure("the model, at 1 bit", model[-1], "x", paper=15),
         Figure("emulated, at 1 bit", measured[-1], "x", paper=15)],
        f"With the width of one operand alone, the model gives {alone:.1f}. It "
        "counts only the datapath. The emulated core must also unpack and pack "
        "32-bit words, and finer alignment leaves that bound as it is.")


def finer_network() -> Experiment:
    weights = network.weights("dense")["weights"].astype(int)
    left = alignment.widths(np.round(weights * 7 / abs(weights).max()))
    right = alignment.widths(recipes.images(1 << 20)[0] >> 4)
    model = [alignment.elements(left, right, int.__add__, bits) / 32
             for bits in ALIGNMENTS]
    return Experiment(
        "Figure 8.18: a heavily quantised network at finer alignments",
        "The same model, for products against fixed vectors of 8 bits. The "
        "paper's GAN is not included. In its place are the dense layer of "
        "Figure 8.14 and the images' pixels, each rounded to 4 bits.",
        [Chart("alignment, bits", "speed-up over fixed vectors",
               list(map(str, ALIGNMENTS)), {"the model": model})],
        [Figure("the model, at 8 bits", model[0], "x", paper=1),
         Figure("the model, at 1 bit", model[-1], "x", paper=3)],
        f"Here {left[0]:.0%} of the weights and {right[0]:.0%} of the pixels "
        "are zero, and two zeros take no bits. The paper's network gains only "
        "slightly from its zeros.")


def steady_state(lab: Lab) -> Experiment:
    workloads = [FILTERS[0], FILTERS[7], *PACKING, RAID5[0], NETWORKS[0]]
    once, twice = (lab.run_all((lab.case(each, times), ["--cores=1"])
                               for each in workloads) for times in (1, 2))
    ratios = [b.work_per_byte / a.work_per_byte for a, b in zip(once, twice)]
    sizes = listing(workloads,
                    (f"{run['input_bytes'] / 1e6:.2g} MB" for run in once))
    return Experiment(
        "Are the inputs large enough?",
        f"Full on twice the input, and on the sizes used: {sizes}.",
        [Chart("", "relative cycles a byte", names(workloads),
               {"double": ratios})],
        [lab.steadiness("", max(abs(1 / ratio - 1) for ratio in ratios))])


def experiments(lab: Lab) -> Iterator[Experiment]:
    """VarVE: vectors whose elements have their own widths"""
    yield storage(lab)
    yield from filters(lab)
    for experiment in inference, traffic, widths, finer_raid5:
        yield experiment(lab)
    yield finer_network()
    yield steady_state(lab)
