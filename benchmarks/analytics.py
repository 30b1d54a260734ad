# SPDX-License-Identifier: MIT
"""What the kernels of docs/analytics.md cost, mostly on real data."""

import gzip
import json
import random
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import CSD, Figure

FASHION = Path("/usr/share/datasets/fashion-mnist")
REGISTRY = Path("/usr/share/ieee-data/oui.csv")
PIXELS = 28 * 28

Workload = tuple[str, str, list[bytes]]  # the kernel, parameters and inputs


def unpack(name: str, header_bytes: int) -> bytes:
    return gzip.decompress((FASHION / name).read_bytes())[header_bytes:]


def workloads() -> Iterator[Workload]:
    generator = random.Random(0)
    rows = unpack("t10k-images-idx3-ubyte.gz", 16)
    labels = unpack("t10k-labels-idx1-ubyte.gz", 8)
    others = unpack("train-images-idx3-ubyte.gz", 16)[:10 * PIXELS]
    labelled = b"".join(rows[i * PIXELS:(i + 1) * PIXELS] + labels[i:i + 1]
                        for i in range(len(labels)))
    frames = b"".join(b"P5 196 100 255\n" + rows[i:i + 19600]
                      for i in range(0, len(rows), 19600))
    network = (struct.pack("<4s4I256x", b"CSDN", 1, PIXELS, 64, 0) +
               generator.randbytes(PIXELS * 64))
    text = REGISTRY.read_bytes()
    table = b"".join(text.splitlines(keepends=True)[::200])

    def dna(length: int) -> str:
        return "".join(generator.choices("ACGT", k=length))

    yield "knn", "columns=784 k=32", [rows, others[:PIXELS]]
    yield "kmeans", "columns=784", [rows, others]
    yield "bayes", "columns=785 classes=10", [labelled]
    yield "relief", "columns=785 samples=32", [labelled]
    yield "rowstats", "columns=784", [rows]
    yield "linreg", "", [rows]
    yield "layer", "", [network + rows]
    yield "histogram", "", [frames]
    yield "equalize", "", [frames]
    yield "stencil", "", [frames]
    yield "conv", "width=28 height=28", [rows, generator.randbytes(9 * 8)]
    yield "wordfreq", "top=100", [text]
    yield "match", "pattern=Intel\nCisco\nApple\nShenzhen", [text]
    yield "join", "key1=2 key2=2", [text, table]
    yield "sw", f"query={dna(32)}", [
        "".join(f">{i}\n{dna(1000)}\n" for i in range(2000)).encode()]


def cost() -> Iterator[Figure]:
    """the analytics kernels: cycles a byte on one core, and MB/s on all"""
    with tempfile.TemporaryDirectory() as work:
        stats = Path(work) / "stats.json"
        for kernel, params, inputs in workloads():
            paths = [Path(work) / str(i) for i in range(len(inputs))]
            for path, data in zip(paths, inputs):
                path.write_bytes(data)
            options = [f"--param={p}" for p in params.split(" ") if p]
            runs = []
            for cores in ("1", "8"):
                subprocess.run([CSD, "run", "-q", kernel, *options, *paths,
                                "--cores", cores, "--stats", stats],
                               stdout=subprocess.DEVNULL, check=True)
                runs.append(json.loads(stats.read_text()))
            cycles = sum(core["cycles"] for core in runs[0]["cores"])
            yield Figure(f"{kernel}, 1 core", cycles / len(inputs[0]), "cyc/B")
            yield Figure(f"{kernel}, 8 cores",
                         1000 * len(inputs[0]) / runs[1]["drive_time_ns"],
                         "MB/s")
