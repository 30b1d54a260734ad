# SPDX-License-Identifier: MIT
"""The analytical model of section 8.3.7 of the ASSASIN dissertation."""

import collections
import itertools
from collections.abc import Callable, Mapping
from typing import Any

import network
import numpy as np
from numpy.typing import NDArray

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import columns, recipes
from benchmarks.papers.lab import Lab
from benchmarks.papers.variants import (DIFFERS, LEFT_OUT, fewer, gain,
                                        on_one_core)

DATAPATH_BITS = 256
ALIGNMENTS = [8, 4, 2, 1]
LABELS = list(map(str, ALIGNMENTS))
SOURCE = "section 8.3.7"

Chances = Mapping[int, float]  # of each width


def widths(values: NDArray[Any]) -> Chances:
    """As VarVE counts them: a sign is kept apart from the value's bits."""
    chances: dict[int, float] = collections.defaultdict(float)
    for value, count in zip(*np.unique(values.astype(int), return_counts=True)):
        chances[int(max(value, ~value)).bit_length()] += count / values.size
    return chances


def elements(left: Chances, right: Chances, needs: Callable[[int, int], int],
             alignment: int) -> float:
    """How many operations fit in the datapath at once, on average."""
    takes: dict[int, float] = collections.defaultdict(float)
    for i, j in itertools.product(left, right):
        takes[-(-needs(i, j) // alignment) * alignment] += left[i] * right[j]
    free = takes.pop(0, 0)
    fit: list[float] = []  # by the bits that are left
    for room in range(DATAPATH_BITS + 1):
        fit.append((free + sum(chance * (1 + fit[room - bits])
                               for bits, chance in takes.items()
                               if bits <= room)) / (1 - free))
    return fit[-1]


def finer_raid5(lab: Lab) -> Experiment:
    sizes = widths(columns.table()["l_linenumber"])
    model = [elements(sizes, sizes, max, bits) / 8 for bits in ALIGNMENTS]
    alone = elements(sizes, {0: 1}, max, 1) / 8
    encode = columns.RAID5[:1]
    fixed = on_one_core(lab, encode, variants=["scalar", "sve"])
    runs = [{**fixed, **on_one_core(lab, encode, f"vector.alignment={bits}",
                                    variants=["full"])} for bits in ALIGNMENTS]
    measured = [gain(each, "full", "sve") for each in runs]
    sve = gain(fixed, "sve", "scalar")
    operands = Cause(
        "An exclusive or takes the wider of its two operands, as Table 8.3 "
        "says. The dissertation's figure is nearer to the width of one.",
        [Figure("with the width of one operand", alone, "x")])
    return Experiment(
        "Figure 8.17: RAID5 at finer alignments",
        "The model of section 8.3.7: the elements that fit in 256 bits, if an "
        "XOR takes the wider of two operands, over the 8 of a fixed vector.",
        [Chart("alignment, bits", "speed-up over sve", LABELS,
               {"the model": model, "emulated": measured})],
        [Figure("the analytical model over sve, aligned to 8 bits", model[0],
                "x", paper=3.7,
                source=f"{SOURCE}, which calls it very close to the 3.7 "
                "simulated",
                foregone="It is the dissertation's formula and no emulation: "
                "every value fits in 8 bits, which is a quarter of 32."),
         Figure("the analytical model over sve, aligned to 1 bit", model[-1],
                "x", paper=15, source=SOURCE, cause=operands),
         Figure("the analytical model over scalar, aligned to 1 bit",
                model[-1] * sve, "x", paper=53, source=SOURCE, cause=operands,
                foregone="Two errors cancel.",
                differs=[*DIFFERS, "the row above times RAID5's sve over "
                         "scalar"],
                left_out=LEFT_OUT),
         Figure("emulated full over sve, aligned to 1 bit", measured[-1], "x",
                paper=15, source=SOURCE,
                differs=[*DIFFERS, "vector.alignment=1",
                         "the dissertation's figure is its model's"],
                left_out=LEFT_OUT,
                cause=Cause(
                    "The model counts only the datapath. The emulated core "
                    "also unpacks and packs words of 32 bits, and that takes "
                    "as long at any alignment.",
                    [Figure("aligned to 8 bits", measured[0], "x"),
                     Figure("sve's instructions over full's, aligned to 1 bit",
                            fewer(runs[-1], "full", "sve")[0], "x")]))])


def without_zeros(chances: Chances) -> Chances:
    return {bits: chance / (1 - chances[0])
            for bits, chance in chances.items() if bits}


def finer_network() -> Experiment:
    weights = network.weights("dense")["weights"].astype(int)
    left = widths(np.round(weights * 7 / abs(weights).max()))
    right = widths(recipes.images(1 << 20)[0] >> 4)
    model, dense = (
        [elements(a, b, int.__add__, bits) / 32 for bits in ALIGNMENTS]
        for a, b in ((left, right),
                     (without_zeros(left), without_zeros(right))))
    text = (f"Here {left[0]:.0%} of the weights and {right[0]:.0%} of the "
            "pixels are zero, and take no bits. The dissertation's network "
            "gains only slightly from its zeros, and so lies between ours with "
            "and without them.")
    return Experiment(
        "Figure 8.18: a heavily quantised network at finer alignments",
        "The same model, for products against fixed vectors of 8 bits.",
        [Chart("alignment, bits", "speed-up over sve", LABELS,
               {"the model": model, "without zeros": dense})],
        [Figure(f"the analytical model over sve, aligned to {name}", model[i],
                "x", paper=paper, source=source,
                cause=Cause(text, [Figure("without the zeros", dense[i], "x",
                                          retrial=True)]))
         for i, name, paper, source in (
             (0, "8 bits", 1, f"{SOURCE}, which calls them roughly the same"),
             (-1, "1 bit", 3, SOURCE))],
        differs=["the dense layer of Figure 8.14 and its images' pixels, each "
                 "rounded to 4 bits"],
        left_out=["the dissertation's generative network, whose weights it "
                  "does not give", "its projection of 28 times over scalar"])
