# SPDX-License-Identifier: MIT
"""For each kernel, inputs of a given size, and what an oracle makes of them.

Where it is known what that does to the output, a sample is repeated.
"""

import gzip
import random
from dataclasses import replace
from pathlib import Path
from typing import Any

import analytics_cases as cases
import numpy as np
import oracles
from numpy.typing import NDArray

from benchmarks.papers import tables
from benchmarks.papers.lab import Recipe

REGISTRY = Path("/usr/share/ieee-data/oui.csv")
KEY = "000102030405060708090a0b0c0d0e0f"
PIXELS = 28 * 28
KEPT_FEATURES = 64


def noise(size_bytes: int, seed: int = 0) -> bytes:
    return np.random.default_rng(seed).bytes(size_bytes)


def text(size_bytes: int) -> bytes:
    data = REGISTRY.read_bytes()
    return (data * (size_bytes // len(data) + 1))[:size_bytes - 1] + b"\n"


def images(size_bytes: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rows of Fashion-MNIST, and their classes."""
    rows, labels = cases.fashion(10000)
    picks = np.arange(size_bytes // PIXELS) % len(rows)
    return rows[picks], labels[picks]


def from_call(call: Any) -> Recipe:
    return Recipe(call.kernel, call.params[1::2], call.inputs, [call.expected])


def scalar(call: Any) -> Recipe:
    """For a tuned kernel, as the papers' cores have no vectors."""
    recipe = from_call(call)
    return replace(recipe, params=[*recipe.params, "isa=scalar"])


def repeated(recipe: Recipe, size_bytes: int) -> Recipe:
    count = max(round(size_bytes / len(recipe.inputs[0])), 1)
    return Recipe(recipe.kernel, recipe.params,
                  [recipe.inputs[0] * count, *recipe.inputs[1:]],
                  [recipe.outputs[0] * count])


def extended(recipe: Recipe, size_bytes: int, row_bytes: int) -> Recipe:
    """More copies of the rows, which leave the output as it is."""
    data = recipe.inputs[0] * (size_bytes // len(recipe.inputs[0]) + 1)
    return replace(recipe, inputs=[data[:size_bytes // row_bytes * row_bytes],
                                   *recipe.inputs[1:]])


def copy(size_bytes: int) -> Recipe:
    data = noise(size_bytes)
    return Recipe("copy", [], [data], [data])


def stat(size_bytes: int) -> Recipe:
    data = noise(size_bytes // 4 * 4)
    values = np.frombuffer(data, "<u4")
    return Recipe("stat", [], [data], [b"%d %d %d %d\n" % (
        len(values), values.sum(dtype="u8"), values.min(), values.max())])


def raid(level: int, size_bytes: int) -> Recipe:
    members = [noise(size_bytes // 4, seed) for seed in range(4)]
    return Recipe(f"raid{level}", [], members,
                  oracles.isal("xor_gen", members, 1) if level == 4
                  else oracles.isal("pq_gen", members, 2))


def aes(size_bytes: int) -> Recipe:
    data = noise(size_bytes // 16 * 16)
    return Recipe("aes", [f"key={KEY}", "isa=scalar"], [data],
                  [oracles.aes(data, KEY)])


def deflate(size_bytes: int) -> Recipe:
    data = text(size_bytes)
    return Recipe("gzip", [], [data], [data], gzip.decompress)


def grep(size_bytes: int) -> Recipe:
    data = text(size_bytes)
    return Recipe("grep", ["pattern=Intel", "isa=scalar"], [data],
                  [oracles.grep(data, "Intel")])


def match(size_bytes: int) -> Recipe:
    data, patterns = text(size_bytes), ["Intel", "Cisco", "Apple", "Huawei"]
    return Recipe("match", ["pattern=" + "\n".join(patterns)], [data], [
        cases.lines((data.count(each.encode()), each) for each in patterns)])


def join(size_bytes: int) -> Recipe:
    """lineitem, with 600 of its 10,000 suppliers."""
    suppliers = "".join(f"{key}|Supplier#{key:09}\n"
                        for key in range(1, 601)).encode()
    return repeated(from_call(cases.join(
        tables.text_of("lineitem")[1], suppliers, "|", key1=3)), size_bytes)


def knn(size_bytes: int) -> Recipe:
    """Of equal rows the earlier wins, so no copy after the 32nd can."""
    rows = np.tile(cases.fashion(1000)[0], (32, 1))
    return extended(scalar(cases.knn(rows[:size_bytes // PIXELS],
                                     rows[:1] // 2, 32)), size_bytes, PIXELS)


def relief(size_bytes: int) -> Recipe:
    """The first two copies of the rows hold every nearest one."""
    rows, labels = images(min(size_bytes // (PIXELS + 1), 20000) * PIXELS)
    return extended(scalar(cases.relief(rows, labels, 32)), size_bytes,
                    PIXELS + 1)


def features(size_bytes: int) -> Recipe:
    """The rows of relief(), cut to the features that it ranks first."""
    rows, labels = images(size_bytes // (PIXELS + 1) * PIXELS)
    return from_call(cases.features(rows, labels, relief(size_bytes).outputs[0],
                                    KEPT_FEATURES))


def kmeans(size_bytes: int, images: int = 2000) -> Recipe:
    rows, _ = cases.fashion(images)
    once = scalar(cases.kmeans(rows, rows[:10]))
    return replace(repeated(once, size_bytes), outputs=once.outputs)


def linreg(size_bytes: int, images: int = 2000) -> Recipe:
    once = from_call(cases.linreg(cases.fashion(images)[0].reshape(-1, 2)))
    many = repeated(once, size_bytes)
    line = once.outputs[0].partition(b" ")[2]
    return replace(many, outputs=[b"%d %s" % (len(many.inputs[0]) // 2, line)])


def rowstats(size_bytes: int) -> Recipe:
    rows, _ = cases.fashion(300)
    return repeated(from_call(cases.rowstats(rows)), size_bytes)


def frames() -> NDArray[Any]:
    return np.reshape(cases.fashion(100)[0], (-1, 100, 196))


def equalize(size_bytes: int) -> Recipe:
    return repeated(scalar(cases.equalize(frames())), size_bytes)


def stencil(size_bytes: int) -> Recipe:
    weights = [1, 2, 1, 2, 4, 2, 1, 2, 1]
    return repeated(scalar(cases.stencil(frames(), weights)), size_bytes)


def conv(size_bytes: int) -> Recipe:
    """Four channels of a byte give one of four bytes: 97% as much out as in."""
    return repeated(scalar(cases.conv(
        cases.fashion(100)[0].reshape(-1, 140, 140, 4),
        cases.noise((3, 3, 4, 1), "int8"))), size_bytes)


def sw(size_bytes: int) -> Recipe:
    generator = random.Random(0)
    reads = ["".join(generator.choices("ACGT", k=200)) for _ in range(100)]
    call = cases.sw(cases.GENE[:16], reads)
    call.inputs[0] += b"\n"
    return repeated(from_call(call), size_bytes)
