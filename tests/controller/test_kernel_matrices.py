# SPDX-License-Identifier: MIT
"""The analytics kernels that read a matrix, at their edges."""

import io

import numpy as np
import pytest

import analytics_cases as cases
from analytics_cases import Call, fashion, network, noise, random_layers
from command import assert_refused, attempt, csd


def extremes(dtype, columns):
    limits = np.iinfo(dtype)
    ends = np.array([limits.min, limits.max], dtype)
    return np.array([np.resize(row, columns) for row in
                     (ends[:1], ends[1:], ends, ends[[1, 1, 0]])])


def sloping(dtype, count):
    x = noise(count, dtype)
    return np.column_stack([x, noise(count, dtype, seed=1) // 4 - x // 2])


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


CALLS = {
    "knn breaks ties by row": lambda: cases.knn(
        noise((20000, 3), below=3), noise((4, 3), below=3, seed=1), 300),
    "knn with fewer rows than k": lambda: cases.knn(
        noise((5, 17)), noise((2, 17), seed=1), 32),
    "knn of the widest rows": lambda: cases.knn(
        extremes("uint8", 16384), extremes("uint8", 16384)[:1], 4),
    "knn of no rows": lambda: Call("knn", [b"", b"ab"], b"", columns=2),
    "kmeans takes the first of equals and keeps the empty": lambda: Call(
        "kmeans", [[10, 20, 21, 30], [15, 15, 25, 200]],
        bytes([15, 15, 26, 200]), columns=1),
    "kmeans of narrow rows": lambda: cases.kmeans(
        noise((2000, 19)), noise((7, 19), seed=1)),
    "bayes with an absent class": lambda: cases.bayes(
        noise((9000, 5)), noise(9000, below=3), 4),
    "relief breaks ties by row": lambda: cases.relief(
        noise((6000, 6), below=3), noise(6000, below=3, seed=1), 40),
    "relief with few rows and a lone class": lambda: cases.relief(
        noise((5, 21)), np.uint8([0, 1, 0, 2, 1]), 32),
    "features from a typed ranking": lambda: Call(
        "features", [b"abcXdefY", b"2\r\n0"], b"acXdfY", columns=4, keep=2),
    "rowstats of one column": lambda: cases.rowstats(noise((300, 1), "int8")),
    "rowstats of no rows": lambda: Call("rowstats", [b""], b"", columns=3),
    **{f"rowstats of {dtype}": lambda dtype=dtype: cases.rowstats(
        noise((200, 37), dtype)) for dtype in ("int8", "int16", "int32")},
    **{f"rowstats of extreme {dtype}": lambda dtype=dtype: cases.rowstats(
        extremes(dtype, 65536)) for dtype in ("uint8", "int16", "int32")},
    "linreg of int8": lambda: cases.linreg(sloping("int8", 30001)),
    "linreg with products over 64 bits": lambda: cases.linreg(
        sloping("int16", 400001)),
    "linreg of a level line": lambda: cases.linreg(np.uint8([[1, 7], [3, 7]])),
    "layer that is the last": lambda: cases.layer(
        random_layers(13, 7), noise((3000, 13))),
    "layer that fills the scratchpad": lambda: cases.layer(
        random_layers(784, 64, 10), fashion(20)[0]),
    "layer at its slowest keeps within the cycle budget": lambda: cases.layer(
        random_layers(1, 2048, 1), noise((8200, 1))),
    "layer with no vectors": lambda: cases.layer(
        random_layers(5, 4, 3), noise((0, 5))),
}

REFUSALS = [
    (Call("knn", [b"ab", b"ab"]), 2, "'columns' is missing"),
    (Call("knn", [b"ab", b"ab"], columns=2, k=0), 2, "'k'"),
    (Call("knn", [b"ab", b"abc"], columns=2), 1, "queries have 3 bytes"),
    (Call("knn", [b"a", bytes(9)], columns=1, k=999), 2, "k neighbours"),
    (Call("knn", [b"a", bytes(257)], columns=1), 1, "limit is 256"),
    (Call("kmeans", [b"ab", b""], columns=2), 1, "centroids have 0 bytes"),
    (Call("kmeans", [b"ab", npy(noise(2))], columns=2), 1, ".npy"),
    (Call("rowstats", [npy(noise((4, 4)))], columns=4), 1, ".npy"),
    (Call("rowstats", [b"a"], columns=1, type="float32"), 2, "float32"),
    (Call("bayes", [b"a\2"], columns=2), 1, "class 2"),
    (Call("bayes", [b""], columns=999, classes=99), 2, "no room"),
    (Call("relief", [b"a\0b\0"], columns=2), 1, "another class"),
    (Call("features", [b"abc", b"0\n"], columns=3, keep=3), 2, "'keep'"),
    *((Call("features", [b"abc", ranking], columns=3, keep=2), 1, cause)
      for ranking, cause in [
          (b"0 5\n", "only 1 lines"), (b"1 5\n1 4\n", "column 1 twice"),
          (b"0\n2\n", "line 2"), (b"1.5\n0\n", "line 1"), (b"\n0\n", "line 1"),
          (b"4294967296\n1\n", "line 1")]),
    (Call("linreg", [b"abac"]), 1, "differ in x"),
    (Call("linreg", [b""], type="int32"), 2, "int32"),
    (Call("layer", [bytes(100)]), 1, "does not begin with a network"),
    (Call("layer", [b"CSDN" + bytes(9)]), 1, "0 layers"),
    (Call("layer", [network(random_layers(5, 4, 3))[:-1]]), 1,
     "network is truncated"),
    (Call("layer", [network(random_layers(784, 70))]), 2, "no room"),
]


@pytest.mark.parametrize("name", CALLS)
def test_kernel_equals_its_oracle(tmp_path, name):
    CALLS[name]().check_each_form(tmp_path)


@pytest.mark.parametrize("call, status, cause", REFUSALS)
def test_refusal_names_its_cause(tmp_path, call, status, cause):
    call.check_refused(tmp_path, status, cause)


@pytest.mark.parametrize("cores", [1, 8])
def test_sums_pass_32_bits(tmp_path, cores):
    rows = 2**32 // 255 + 1000
    (tmp_path / "rows").write_bytes(b"\xff\0" * rows)
    assert csd("run", "bayes", "-p", "columns=2", tmp_path / "rows", "--cores",
               cores) == cases.lines([[rows, 255 * rows], [0, 0]])


def test_linreg_sums_long_runs_of_large_bytes(tmp_path):
    points = np.resize(np.uint8([[255, 255], [254, 250]]), (200000, 2))
    call = cases.linreg(points)
    assert csd("run", "linreg", *call.files(tmp_path), "--cores",
               1) == call.expected


def test_network_runs_with_a_layer_on_each_core(tmp_path):
    call = cases.layer(random_layers(784, 64, 200, 100, 10), fashion(50)[0], 4)
    call.check(tmp_path, *["--then", "layer"] * 3)


def test_more_stages_than_layers_are_refused(tmp_path):
    call = cases.layer(random_layers(5, 4), noise((9, 5)))
    assert_refused(attempt(*call.arguments(tmp_path), "--then", "layer"), 1,
                   "last layer")
