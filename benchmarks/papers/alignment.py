# SPDX-License-Identifier: MIT
"""The analytical model of section 8.3.7 of the ASSASIN dissertation."""

import collections
import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

DATAPATH_BITS = 256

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
