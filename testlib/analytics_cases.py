# SPDX-License-Identifier: MIT
"""Calls of the analytics kernels, each with the output that an oracle gives."""

import collections
import functools
import gzip
import random
import re
import struct
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import parasail
from scipy import ndimage, signal, stats
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.naive_bayes import MultinomialNB

import oracles
from command import assert_refused, attempt, csd

FASHION = Path("/usr/share/datasets/fashion-mnist")
DICTIONARY = Path("/usr/share/dict/american-english")
PROSE = Path("/usr/share/common-licenses/GPL-3")
TUNED = ["conv", "equalize", "histogram", "kmeans", "knn", "relief", "stencil"]


class Call:
    def __init__(self, kernel, inputs, expected=None, **params):
        self.kernel = kernel
        self.inputs = [bytes(data) for data in inputs]
        self.expected = expected
        self.params = [word for name, value in params.items()
                       for word in ("-p", f"{name}={value}")]

    def files(self, directory):
        paths = [directory / f"input{i}" for i in range(len(self.inputs))]
        for path, data in zip(paths, self.inputs):
            path.write_bytes(data)
        return paths

    def arguments(self, directory):
        """Small splits, so that even a small input is cut in many places."""
        return ["run", self.kernel, *self.params, *self.files(directory),
                "--set", "offload.split=4K"]

    def check(self, directory, *options):
        assert csd(*self.arguments(directory), *options) == self.expected

    def check_each_form(self, directory):
        self.check(directory)
        if self.kernel in TUNED:
            self.check(directory, "-p", "isa=scalar")

    def check_refused(self, directory, status, cause):
        assert_refused(attempt(*self.arguments(directory)), status, cause)


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()


def noise(shape, dtype="uint8", below=None, seed=0):
    limits = np.iinfo(dtype)
    return np.random.default_rng(seed).integers(
        0 if below else limits.min, below or limits.max + 1, shape, dtype)


@functools.cache
def fashion(count):
    """Images as rows of 784 bytes, and their classes."""
    with gzip.open(FASHION / "t10k-images-idx3-ubyte.gz") as file:
        images = np.frombuffer(file.read(16 + 784 * count)[16:], "uint8")
    with gzip.open(FASHION / "t10k-labels-idx1-ubyte.gz") as file:
        labels = np.frombuffer(file.read(8 + count)[8:], "uint8")
    return images.reshape(count, 784), labels


def netpbm(images, comment=b""):
    height, width, *colour = images.shape[1:]
    header = b"P%d\n%s%d %d\n255\n" % (5 + len(colour), comment, width, height)
    return b"".join(header + image.astype("uint8").tobytes()
                    for image in images)


def knn(rows, queries, k):
    distances = cdist(queries, rows, "sqeuclidean").astype(int)
    found = [(query, row, each[row]) for query, each in enumerate(distances)
             for row in np.argsort(each, kind="stable")[:k]]
    return Call("knn", [rows, queries], lines(found), columns=rows.shape[1],
                k=k)


def kmeans(rows, centroids):
    step = KMeans(len(centroids), init=centroids.astype(float), n_init=1,
                  max_iter=1).fit(rows.astype(float))
    moved = np.floor(step.cluster_centers_ + 0.5 + 1e-9).astype("uint8")
    return Call("kmeans", [rows, centroids], moved.tobytes(),
                columns=rows.shape[1])


def kmeans_exactly(rows, centroids):
    """For ties and empty clusters, which scikit-learn treats in other ways."""
    nearest = cdist(rows, centroids, "sqeuclidean").argmin(1)
    moved = centroids.copy()
    for i in np.unique(nearest):
        moved[i] = np.floor(rows[nearest == i].mean(0) + 0.5)
    return Call("kmeans", [rows, centroids], moved.tobytes(),
                columns=rows.shape[1])


def bayes(rows, labels, classes):
    model = MultinomialNB().partial_fit(rows, labels, range(classes))
    counts = np.column_stack([model.class_count_, model.feature_count_])
    return Call("bayes", [np.column_stack([rows, labels])],
                lines(counts.astype(int)), columns=rows.shape[1] + 1,
                classes=classes)


def relief(rows, labels, samples):
    values = rows.astype(int)
    weights = np.zeros(rows.shape[1], int)
    for i, distances in enumerate(cdist(rows[:samples], rows, "cityblock")):
        order = [j for j in np.argsort(distances, kind="stable") if j != i]
        hits = [j for j in order if labels[j] == labels[i]]
        misses = [j for j in order if labels[j] != labels[i]]
        if hits and misses:
            weights += abs(values[i] - values[misses[0]])
            weights -= abs(values[i] - values[hits[0]])
    ranking = sorted(enumerate(weights), key=lambda pair: -pair[1])
    return Call("relief", [np.column_stack([rows, labels])], lines(ranking),
                columns=rows.shape[1] + 1, samples=samples)


def features(rows, labels, ranking, keep):
    best = sorted(int(line.split()[0]) for line in ranking.splitlines()[:keep])
    return Call("features", [np.column_stack([rows, labels]), ranking],
                np.column_stack([rows[:, best], labels]).tobytes(),
                columns=rows.shape[1] + 1, keep=keep)


def six_places(value):
    millionths = int(abs(Fraction(value)) * 10**6 + Fraction(1, 2))
    sign = "-" if value < 0 and millionths else ""
    return f"{sign}{millionths // 10**6}.{millionths % 10**6:06}"


def rowstats(rows):
    def summary(row):
        mean = Fraction(sum(row), len(row))
        variance = Fraction(sum(x * x for x in row), len(row)) - mean * mean
        return min(row), max(row), six_places(mean), six_places(variance)

    return Call("rowstats", [rows], lines(map(summary, rows.tolist())),
                columns=rows.shape[1], type=rows.dtype.name)


def linreg(points):
    fit = stats.linregress(*points.astype(float).T)
    figures = map(six_places, [fit.slope, fit.intercept, fit.rvalue**2])
    return Call("linreg", [points], lines([[len(points), *figures]]),
                type=points.dtype.name)


def histogram(images, raw=False):
    pixels = images.reshape(-1, images.shape[3] if images.ndim == 4 else 1)
    counts = [np.bincount(channel, minlength=256) for channel in pixels.T]
    expected = lines(zip(range(256), *counts))
    if raw:
        return Call("histogram", [images], expected, channels=len(counts))
    return Call("histogram", [netpbm(images)], expected)


def equalized(pixels):
    """By the textbook's formula, which OpenCV's equalizeHist follows too."""
    above = np.cumsum(np.bincount(pixels.ravel()))
    above -= above[pixels.min()]
    if not above[-1]:
        return pixels
    return np.floor(above[pixels] * 255 / above[-1] + 0.5)


def equalize(images, comment=b""):
    return Call("equalize", [netpbm(images, comment)],
                netpbm(np.array([equalized(i) for i in images]), comment))


def stencil(images, weights, divisor=None):
    sums = ndimage.correlate(images.astype(int), np.reshape(weights, (1, 3, 3)),
                             mode="nearest")
    result = np.floor(sums / (divisor or max(sum(weights), 1)) + 0.5)
    return Call("stencil", [netpbm(images)], netpbm(result.clip(0, 255)),
                weights=",".join(map(str, weights)),
                **({"divisor": divisor} if divisor else {}))


def conv(images, filters):
    maps = [signal.correlate(images.astype(int), each[None].astype(int),
                             "valid", "direct")
            for each in np.moveaxis(filters, 3, 0)]
    _, height, width, channels = images.shape
    return Call("conv", [images, filters],
                np.concatenate(maps, 3).astype("<i4").tobytes(), width=width,
                height=height, channels=channels, size=len(filters))


def network(layers):
    """Each layer is (shift, biases, weights)."""
    widths = [len(layers[0][2]), *(len(biases) for _, biases, _ in layers)]
    head = struct.pack(f"<4sI{len(widths)}I", b"CSDN", len(layers), *widths)
    return head + b"".join(
        struct.pack("<I", shift) + biases.astype("<i4").tobytes() +
        weights.astype("int8").tobytes() for shift, biases, weights in layers)


def random_layers(*widths):
    return [(7 + inputs.bit_length() // 3,
             noise(outputs, "int16", seed=inputs),
             noise((inputs, outputs), "int8", seed=outputs))
            for inputs, outputs in zip(widths, widths[1:])]


def layer(layers, vectors, stages=1):
    values = vectors.astype(int)
    for shift, biases, weights in layers[:stages]:
        scores = (values @ weights.astype(int) + biases) >> shift
        values = scores.clip(0, 255)
    expected = (network(layers[stages:]) + values.astype("uint8").tobytes()
                if layers[stages:] else scores.astype("<i4").tobytes())
    return Call("layer", [network(layers) + vectors.tobytes()], expected)


def wordfreq(text, **params):
    expected = oracles.wordfreq(text, params.get("top"))
    return Call("wordfreq", [text], expected, **params)


def match(text, patterns):
    counts = [len(re.findall(b"(?=%s)" % re.escape(pattern.encode()), text))
              for pattern in patterns]
    return Call("match", [text], lines(zip(counts, patterns)),
                pattern="\n".join(patterns))


def join(big, small, delimiter=",", key1=1, key2=1):
    def split(text, key):
        for line in text.decode().splitlines():
            fields = line.split(delimiter)
            if line and len(fields) >= key:
                yield fields.pop(key - 1), fields

    table = collections.defaultdict(list)
    for key, fields in split(small, key2):
        table[key].append(fields)
    expected = "".join(delimiter.join([key, *fields, *more]) + "\n"
                       for key, fields in split(big, key1)
                       for more in table[key])
    return Call("join", [big, small], expected.encode(), delimiter=delimiter,
                key1=key1, key2=key2)


def word_table(count, vocabulary, key, seed):
    """Three fields; field `key` is one of the dictionary's first words."""
    generator = random.Random(seed)
    words = DICTIONARY.read_text("utf-8").split()[:vocabulary]
    rows = [[str(i), "x" * generator.randrange(9)] for i in range(count)]
    for row in rows:
        row.insert(key - 1, generator.choice(words))
    return "".join(",".join(row) + "\n" for row in rows).encode()


def relatives(query, count, longest, seed=0):
    """Random sequences, each around a mutated piece of the query."""
    generator = random.Random(seed)
    letters = sorted(set(query))

    def flank(longest):
        return "".join(generator.choices(letters,
                                         k=generator.randrange(longest)))

    return [flank(longest) + letters[0] +
            "".join(flank(4) if generator.random() < 0.1 else letter
                    for letter in query[generator.randrange(len(query)):]) +
            flank(longest) for _ in range(count)]


def sw(query, targets, newline="\n", **params):
    given = {"match": 2, "mismatch": -3, "gap_open": 5, "gap_extend": 2,
             "min_score": 0, **params}
    matrix = parasail.matrix_create("".join(set(query + "".join(targets))),
                                    given["match"], given["mismatch"])
    fasta, found = [], []
    for i, target in enumerate(targets):
        fasta += [f">seq{i} a > description", *re.findall(".{1,60}", target)]
        result = parasail.sw_table(query, target,
                                   given["gap_open"] + given["gap_extend"],
                                   given["gap_extend"], matrix)
        table = np.array(result.score_table).T
        target_end, query_end = np.unravel_index(table.argmax(), table.shape)
        if result.score >= given["min_score"]:
            found.append((f"seq{i}", result.score, query_end + 1,
                          target_end + 1))
    return Call("sw", [newline.join(fasta).encode()], lines(found),
                query=query, **params)


def tool(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE,
                          env={"LC_ALL": "C", "PATH": "/usr/bin:/bin"},
                          **options).stdout


def pictures(count):
    return fashion(count)[0].reshape(count, 28, 28)


GENE = "GATTACAGGCTTAACGTCCATGAGTCTAGGATCCAAT"

TYPICAL = {
    "bayes": lambda: bayes(*fashion(300), 10),
    "conv": lambda: conv(pictures(50)[..., None], noise((3, 3, 1, 4), "int8")),
    "equalize": lambda: equalize(pictures(100)),
    "features": lambda: features(*fashion(120), typical("relief").expected, 50),
    "histogram": lambda: histogram(noise((3, 101, 67, 3))),
    "join": lambda: join(word_table(4000, 900, 2, seed=1),
                         word_table(300, 500, 1, seed=2), key1=2),
    "kmeans": lambda: kmeans(fashion(150)[0], fashion(10)[0]),
    "knn": lambda: knn(fashion(200)[0][3:], fashion(3)[0], 5),
    "layer": lambda: layer(random_layers(784, 31, 200, 10), fashion(60)[0]),
    "linreg": lambda: linreg(fashion(100)[0].reshape(-1, 2)),
    "match": lambda: match(PROSE.read_bytes() * 2,
                           ["the", "he", "License", "other", "  ", "zebra"]),
    "relief": lambda: relief(*fashion(120), 8),
    "rowstats": lambda: rowstats(fashion(100)[0]),
    "stencil": lambda: stencil(pictures(100), [1, 2, 1, 2, 4, 2, 1, 2, 1]),
    "sw": lambda: sw(GENE, relatives(GENE, 150, 250)),
    "wordfreq": lambda: wordfreq(PROSE.read_bytes() +
                                 DICTIONARY.read_bytes()[:40000]),
}


@functools.cache
def typical(kernel):
    return TYPICAL[kernel]()
