# SPDX-License-Identifier: MIT
"""Section 8.3 of the ASSASIN dissertation."""

from collections.abc import Callable, Iterator, Sequence
from statistics import geometric_mean

import numpy as np

from benchmarks.figure import CLOSE, Cause, Chart, Experiment, Figure
from benchmarks.papers import alignment, columns, plain, recipes
from benchmarks.papers.columns import (FILTERS, NETWORKS, PACKED_FILTERS,
                                       PACKING, RAID5)
from benchmarks.papers.lab import Lab, listing, names
from benchmarks.papers.variants import (CACHED, DIFFERS, LEFT_OUT, PAPERS, Runs,
                                        counts, fewer, gain, gains, on_one_core,
                                        only, speed_ups)

METHOD = ("One core's working cycles at 256 bits, without its waits for flash. "
          "rvv and pup have register groups, which the dissertation's variants "
          "lack. ")
OWN_FILTERS = ("18 filters of our own choice, each selecting one column, as "
               "the dissertation's text does not list its own")
UNROLLED = "scalar is unrolled, and so is full for a single test"
MEMORY = ("The dissertation's core reads through caches from DRAM, and waiting "
          "for them costs a faster variant relatively more.")
WIDE = ("A VarWidth value has a byte of metadata, so a column of 32 bits can "
        "shrink little. The dissertation's values are padded to up to 64.")
WITH_MEMORY = "with waits for memory (arch=prefetch, dram.mbps=38400)"


def rows_of(lab: Lab) -> int:
    return columns.ROWS * columns.repeats(int(4 * columns.ROWS * lab.scale))


def by_memory(value: float, paper: float) -> Cause:
    more = " With our caches that overshoots the gap."
    return Cause(MEMORY + more * (value < (1 - CLOSE) * paper),
                 [Figure(WITH_MEMORY, value, "x", retrial=True)])


def with_groups(runs: Runs, name: str = "") -> list[Figure]:
    return [Figure(f"{name}{isa} over {over}", gain(runs, isa, over), "x")
            for isa, over in (("rvv", "scalar"), ("pup", "rvv"),
                              ("full", "rvv"))]


def packing(lab: Lab) -> Experiment:
    runs = on_one_core(lab, PACKING)
    untuned = on_one_core(lab, plain.packings(lab, [5, 15]),
                          variants=["scalar", "sve-pup", "full"])
    source = "section 8.3.2"
    figures = []
    for i, (bits, pup, full) in enumerate([(5, 78, 60), (15, 26, 38)]):
        ours, name = only(runs, i), f"to {bits} bits: "
        figures += [
            Figure(f"{name}{isa} over scalar", gain(ours, isa, "scalar"), "x",
                   paper=paper, source=source, cause=Cause(
                       "Scalar packing here has an unrolled routine for each "
                       "width, and every variant checks that the values fit. "
                       "That accounts for much of the gap, but not all.",
                       [Figure("with plain loops and no check",
                               gains(untuned, isa, "scalar")[i], "x",
                               retrial=True)]))
            for isa, paper in (("sve-pup", pup), ("full", full))]
        figures += [
            Figure(f"{name}sve over scalar", gain(ours, "sve", "scalar"), "x",
                   paper=1, source=source, cause=Cause(
                       "The dissertation's SVE variant runs its scalar code. "
                       "Ours packs with vectors.",
                       [Figure("scalar's instructions over sve's",
                               fewer(ours, "sve", "scalar")[0], "x")])),
            *with_groups(ours, name)]
    values = rows_of(lab)
    return Experiment(
        "Figure 8.10: bit packing", METHOD, [speed_ups(PACKING, runs)], figures,
        "Instructions / cycles for a value packed to 5 bits: "
        f"{counts(runs, 0, values)}. To 15 bits: {counts(runs, 1, values)}. "
        f"With plain loops: {counts(untuned, 0, values)}; and "
        f"{counts(untuned, 1, values)}.",
        differs=[*DIFFERS, f"{values:,} values", "scalar and full are unrolled",
                 "every variant checks that the values fit"],
        left_out=LEFT_OUT)


def raid5(lab: Lab) -> Experiment:
    runs = on_one_core(lab, RAID5)
    cached = on_one_core(lab, RAID5, *CACHED, variants=["sve", "sve-pup"])
    unstalled = on_one_core(lab, RAID5, "core.load_use_cycles=0",
                            variants=["scalar", "sve", "full"])
    slower = {row: Cause(
        "The scalar loop here often uses a word straight after loading it, "
        "and stalls for a cycle. The vector loops do not.",
        [Figure(f"{isa} over scalar with core.load_use_cycles=0",
                gain(unstalled, isa, "scalar"), "x", retrial=isa == row)
         for isa in ("full", "sve")]) for row in ("full", "sve")}
    return Experiment(
        "Figure 8.10: RAID5",
        METHOD + "The geometric mean of encoding and decoding.",
        [speed_ups(RAID5, runs)],
        [*(Figure(f"{isa} over {over}", gain(runs, isa, over), "x", paper=paper,
                  source="section 8.3.2", cause=cause)
           for isa, over, paper, cause in (
               ("sve", "scalar", 3.5, slower["sve"]),
               ("sve-pup", "sve", 1,
                by_memory(gain(cached, "sve-pup", "sve"), 1)),
               ("full", "scalar", 13.1, slower["full"]),
               ("full", "sve", 3.7, None))),
         *with_groups(runs)],
        "Instructions / cycles for a word of parity: "
        f"{counts(runs, 0, rows_of(lab) / 4)}. full is bound by its pack unit, "
        "which moves five words for each of parity.",
        differs=[*DIFFERS, "four members, a number that the dissertation does "
                 f"not give, of {rows_of(lab) // 4:,} words each",
                 "scalar and full are unrolled"],
        left_out=LEFT_OUT)


def by_printed_loops(lab: Lab, runs: Runs, cached: Runs) -> Cause:
    """For the largest gain, which is that of a filter on one byte, as q03c."""
    printed = on_one_core(lab, [plain.printed_filter(lab)],
                          variants=["sve", "full"])
    return Cause(
        "Our sve loop is longer than the one that Figure 8.8 prints for q03c, "
        "which accounts for part of the gap. The dissertation's core also "
        "waits for memory, and with our caches that overshoots it.",
        [Figure("q03c", gains(runs, "full", "sve")[
            names(FILTERS).index("q03c")], "x"),
         Figure("q03c with loops like that figure's",
                gain(printed, "full", "sve"), "x"),
         Figure(f"the row {WITH_MEMORY}", max(gains(cached, "full", "sve")),
                "x", retrial=True)])


def filter_speeds(lab: Lab, runs: Runs, cached: Runs,
                  untuned: Runs) -> Experiment:
    def row(isa: str, over: str, paper: float, name: str = "mean",
            of: Callable[[Sequence[float]], float] = geometric_mean,
            source: str = "section 8.3.3") -> Figure:
        ours = of(gains(runs, isa, over))
        cause = by_memory(of(gains(cached, isa, over)), paper)
        if ours < paper and over == "scalar":
            cause = Cause(
                "The scalar filter here is unrolled, and tests a column at a "
                "time. The dissertation's is generated for each query, and its "
                "figure lies between the two.",
                [Figure("over a generated loop that takes a row at a time",
                        of(gains(untuned, isa, over)), "x", retrial=True)])
        elif (isa, over, of) == ("full", "sve", max):
            cause = by_printed_loops(lab, runs, cached)
        elif of is not geometric_mean and abs(
                cause.evidence[0].value / paper - 1) >= abs(ours / paper - 1):
            cause = Cause("The ends of a range depend on the filters chosen.")
        return Figure(f"{isa} over {over}, {name}", ours, "x", paper=paper,
                      source=source, cause=cause)

    rows = rows_of(lab)
    return Experiment(
        "Figure 8.12: TPC-H filters", METHOD + "Means are geometric.",
        [speed_ups(FILTERS, runs)],
        [row("sve", "scalar", 5.7 / 2.1,
             source="computed from section 8.3.3, as 5.7 / 2.1"),
         row("sve-pup", "sve", 1.5), row("full", "scalar", 5.7),
         row("full", "sve", 2.1),
         *(row(isa, over, paper, name, of) for isa, over, ends in (
             ("sve-pup", "scalar", (1.2, 7.5)), ("full", "scalar", (2.6, 15)),
             ("full", "sve", (1.3, 5.4)))
           for paper, name, of in zip(ends, ("least", "most"), (min, max))),
         *with_groups(runs)],
        "Instructions / cycles for a row of q03c: "
        f"{counts(runs, names(FILTERS).index('q03c'), rows)}. Of q06l: "
        f"{counts(runs, names(FILTERS).index('q06l'), rows)}.",
        differs=[*DIFFERS, OWN_FILTERS, f"{rows:,} rows", UNROLLED],
        left_out=LEFT_OUT)


def filter_instructions(lab: Lab, runs: Runs, untuned: Runs) -> Experiment:
    def mean(runs: Runs, than: str) -> float:
        return geometric_mean(fewer(runs, "full", than))

    return Experiment(
        "Figure 8.13: the filters' instructions", "The same runs.",
        [Chart("", "scalar's instructions over these", names(FILTERS), {
            isa: fewer(runs, isa, "scalar") for isa in runs
            if isa != "scalar"})],
        [Figure("scalar's over full's", mean(runs, "scalar"), "x", paper=10,
                source="section 8.3.3", cause=Cause(
                    "The scalar filter here is unrolled, and tests a column at "
                    "a time. The dissertation's is generated for each query.",
                    [Figure("with a generated loop that takes a row at a time",
                            mean(untuned, "scalar"), "x", retrial=True)])),
         Figure("sve's over full's", mean(runs, "sve"), "x", paper=3.4,
                source="section 8.3.3"),
         Figure("rvv's over full's", mean(runs, "rvv"), "x")],
        differs=[*DIFFERS, OWN_FILTERS, f"{rows_of(lab):,} rows", UNROLLED])


def filters(lab: Lab) -> Iterator[Experiment]:
    runs = on_one_core(lab, FILTERS)
    untuned: Runs = {**runs,
                     "scalar": lab.each(plain.filters(lab), "--cores=1")}
    yield filter_speeds(lab, runs,
                        on_one_core(lab, FILTERS, *CACHED, variants=PAPERS),
                        untuned)
    yield filter_instructions(lab, runs, untuned)


def accuracies(lab: Lab) -> Iterator[Figure]:
    _, labels = recipes.images(int(lab.scale * 2500) * recipes.PIXELS)
    for each in NETWORKS:
        recipe = each.make(len(labels) * recipes.PIXELS)
        lab.run_afresh(lab.case_of(recipe), "-pisa=scalar", "host.threads=2")
        right = np.array(recipe.outputs[0].split(), int) == labels
        yield Figure(f"{each.name}: accuracy on {len(labels):,} images",
                     100 * right.mean(), "%")


def inference(lab: Lab) -> Experiment:
    runs = on_one_core(lab, NETWORKS)
    runs = {**runs, "scalar": [runs["scalar"][0]] * 2}
    quick = on_one_core(lab, NETWORKS[:1], "core.multiply_cycles=1",
                        variants=["scalar"])["scalar"]
    images = runs["full"][0]["input_bytes"] / recipes.PIXELS
    unbiased = gains(on_one_core(lab, plain.unbiased_networks(lab),
                                 variants=["sve", "full"]), "full", "sve")
    biases = Cause(
        "Our convolution adds a bias to each sum, which keeps the elements "
        "wide even where pruning has made the sums zero. The dissertation "
        "does not say whether its network has biases.",
        [Figure("with biases of zero", unbiased[1], "x", retrial=True),
         Figure("the dense model with biases of zero", unbiased[0], "x")])

    def row(index: int, isa: str, over: str, paper: float) -> Figure:
        cause = biases if index else None
        if over == "scalar":
            cause = Cause(
                "The gap is in the scalar baseline, as the vector variants "
                "agree with each other. RV32IM takes three cycles to multiply "
                "and one more to add, which accounts for part of it.",
                [Figure("with core.multiply_cycles=1", gain(
                    {**only(runs, index), "scalar": quick}, isa, over), "x",
                    retrial=True)])
        return Figure(f"{NETWORKS[index].name}: {isa} over {over}",
                      gains(runs, isa, over)[index], "x", paper=paper,
                      source="section 8.3.4", cause=cause)

    return Experiment(
        "Figure 8.14: inference",
        METHOD + "The network of Table 8.2. Scalar runs the dense model.",
        [speed_ups(NETWORKS, runs)],
        [row(0, "sve-pup", "scalar", 2.7), row(0, "sve-pup", "sve", 1.03),
         row(0, "full", "scalar", 3.7), row(0, "full", "sve", 1.4),
         row(1, "full", "scalar", 5.1), row(1, "full", "sve", 2),
         *with_groups(only(runs, 0), "dense: "), *accuracies(lab)],
        "Thousands of instructions / cycles for an image: "
        f"{counts(runs, 0, 1000 * images)}; pruned, "
        f"{counts({'full': runs['full']}, 1, 1000 * images)}.",
        differs=[*DIFFERS, f"{images:.0f} images of Fashion-MNIST, not MNIST",
                 "weights and activations of 8 bits, which sve widens to the "
                 "dissertation's 32", "full adds up its products with RVV"],
        left_out=LEFT_OUT)


def traffic(lab: Lab) -> Experiment:
    padded, narrow = (lab.each(workloads, "--cores=1", "arch=baseline")
                      for workloads in (FILTERS, PACKED_FILTERS))
    savings = [a["dram_bytes"] / b["dram_bytes"]
               for a, b in zip(padded, narrow)]
    widened = []
    for each, a, b in zip(FILTERS, padded, narrow):
        wide = sum(map(columns.could_be_long, columns.columns_of(each.name)))
        widened.append((a["input_bytes"] + 4 * wide * rows_of(lab))
                       / b["input_bytes"])
    return Experiment(
        "Figure 8.15: memory traffic saved by VarWidth input",
        "DRAM's bytes under full, on baseline.",
        [Chart("", "padded over VarWidth", names(FILTERS), {"full": savings})],
        [Figure(name, of(savings), "x", paper=paper, source="section 8.3.5",
                cause=Cause(text, [
                    Figure("the inputs' sizes with keys and decimals padded "
                           "to 64 bits", of(widened), "x", retrial=True)]))
         for name, of, paper, text in (
             ("least", min, 1.3, WIDE), ("most", max, 4.3, WIDE + " That "
                                         "accounts for part of the gap."))],
        differs=["arch=baseline", OWN_FILTERS, "columns of at most 32 bits",
                 "columns of bytes and the output are not packed"])


def widths(lab: Lab) -> Experiment:
    scalar = on_one_core(lab, FILTERS, variants=["scalar"])
    shown = ["sve", "sve-pup", "full", "rvv"]

    def at(bits: int, *settings: str, variants: Sequence[str] = shown) -> Runs:
        width = [f"vector.bits={bits}"] * (bits != 256)  # which has been run
        return on_one_core(lab, FILTERS, *width, *settings, variants=variants)

    runs = {bits: {**scalar, **at(bits)} for bits in (128, 256, 512, 1024)}
    cached = {bits: at(bits, *CACHED, variants=["sve", "full"])
              for bits in (128, 1024)}
    whole = {bits: lab.run_all(
        (lab.case(each, 4),
         ["--cores=1", f"vector.bits={bits}", "offload.split=64M"])
        for each in FILTERS) for bits in (128, 1024)}
    source = "section 8.3.6"
    return Experiment(
        "Figure 8.16: the width of the datapath",
        "The filters' geometric mean.",
        [Chart("bits", "speed-up over scalar", list(map(str, runs)), {
            isa: [gain(each, isa, "scalar") for each in runs.values()]
            for isa in shown})],
        [*(Figure(f"{bits} bits: full over sve",
                  gain(runs[bits], "full", "sve"), "x", paper=2.2,
                  source=source,
                  cause=by_memory(gain(each, "full", "sve"), 2.2))
           for bits, each in cached.items()),
         Figure("full at 1024 bits over full at 128", gain(
             {"wide": runs[1024]["full"], "narrow": runs[128]["full"]},
             "wide", "narrow"), "x", paper=8,
             source=f"{source}, which says that it scales linearly",
             cause=Cause(
                 "Starting the kernel and each split of its input takes as "
                 "long at any width.",
                 [Figure("on four times the rows, in one split", gain(
                     {"wide": whole[1024], "narrow": whole[128]},
                     "wide", "narrow"), "x", retrial=True)])),
         *(Figure(f"{bits} bits: full over rvv", gain(each, "full", "rvv"), "x")
           for bits, each in runs.items())],
        differs=[*DIFFERS, OWN_FILTERS, f"{rows_of(lab):,} rows", UNROLLED,
                 "the ends of the range of vector.bits, as the dissertation's "
                 "text does not name its widths"],
        left_out=LEFT_OUT)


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
    yield packing(lab)
    yield raid5(lab)
    yield from filters(lab)
    for experiment in inference, traffic, widths, alignment.finer_raid5:
        yield experiment(lab)
    yield alignment.finer_network()
    yield steady_state(lab)
