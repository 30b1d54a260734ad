# SPDX-License-Identifier: MIT
"""Chapter 8 of the ASSASIN dissertation, beside the paper's figures.

Speed-ups compare one core's working cycles.  Its waits for flash are left out,
as the paper's core has its data in memory.
"""

import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from benchmarks import tpch
from benchmarks.figure import CSD, Figure

VARIANTS = ("scalar", "rvv", "pup", "full")
ROWS, ROWS_FOR_HOST_TIME, IMAGES = 1 << 18, 1 << 22, 40
FASHION = Path("/usr/share/datasets/fashion-mnist")

Call = Sequence[str | Path]


@dataclass(frozen=True)
class Run:
    cycles: int
    instructions: int
    dram_bytes: int
    host_seconds: float
    output: bytes


Runs = dict[str, Run]


def run(call: Call, isa: str, *settings: str) -> Run:
    with tempfile.NamedTemporaryFile("r") as file:
        output = subprocess.check_output(
            [CSD, "run", *call, "-p", f"isa={isa}", "-q", "--cores", "1",
             "--stats", file.name, *(f"--set={text}" for text in settings)])
        stats = json.loads(Path(file.name).read_text())
    return Run(sum(c["cycles"] - c["stall_cycles"] for c in stats["cores"]),
               sum(c["instructions"] for c in stats["cores"]),
               stats["dram_bytes"], stats["host_seconds"], output)


def run_all(call: Call, *settings: str,
            variants: Iterable[str] = VARIANTS) -> Runs:
    runs = {isa: run(call, isa, *settings) for isa in variants}
    if len({each.output for each in runs.values()}) > 1:
        sys.exit(f"the variants differ on {call}")
    return runs


def brief(number: float) -> str:
    return f"{number:.0f}" if number >= 100 else f"{number:#.3g}"


def counts(name: str, runs: Runs, items: int, item: str) -> None:
    """One line of the table of counts."""
    print(f"  {name + ', each ' + item:<26}" + "".join(
        f"{isa:>7} {brief(each.instructions / items):>7} / "
        f"{brief(each.cycles / items):<7}"
        for isa, each in runs.items()), flush=True)


def speed_up(cases: Iterable[Runs], isa: str, over: str) -> float:
    return geometric_mean(runs[over].cycles / runs[isa].cycles
                          for runs in cases)


def beside(name: str, cases: Sequence[Runs],
           paper: dict[tuple[str, str], float]) -> Iterator[Figure]:
    for (isa, over), theirs in paper.items():
        yield Figure(f"{name}: {isa} over {over}", speed_up(cases, isa, over),
                     "x", paper=theirs)


class Columns:
    def __init__(self, directory: Path, rows: int) -> None:
        self.directory = directory
        self.types = {}
        for name, column in tpch.generate(rows).items():
            column.tofile(directory / name)
            self.types[name] = "u8" if column.itemsize == 1 else "i32"

    def varwidth(self, name: str) -> Path:
        path = self.directory / f"{name}.varwidth"
        if not path.exists():
            subprocess.run([CSD, "pack", "--format", "varwidth", "--type",
                            self.types[name], self.directory / name,
                            "-o", path], check=True)
        return path

    def filter(self, query: str, packs: bool = False) -> Call:
        """A byte gains nothing from a byte of metadata, so it stays plain."""
        select, where = tpch.FILTERS[query]
        types = {name: self.types[name]
                 for name in re.findall(r"\w_\w+", f"{where} {select}")}
        types |= {name: "packed" for name in types
                  if packs and types[name] != "u8"}
        return ["filter", "-p", f"select={select}", "-p", f"where={where}",
                "-p", "columns=" + ",".join(map(":".join, types.items())),
                *(self.varwidth(name) if kind == "packed"
                  else self.directory / name for name, kind in types.items())]

    def bitpack(self, bits: int) -> Call:
        name, kind = {5: ("p_brand", "u8"), 15: ("o_orderdate", "u32")}[bits]
        return ["bitpack", "-p", f"bits={bits}", "-p", f"type={kind}",
                self.directory / name]


def filters(columns: Columns) -> Iterator[Figure]:
    cases = {name: run_all(columns.filter(name)) for name in tpch.FILTERS}
    for name, runs in cases.items():
        counts(name, runs, ROWS, "row")
    yield from beside("TPC-H filters", list(cases.values()), {
        ("full", "scalar"): 5.7, ("full", "rvv"): 2.1, ("pup", "rvv"): 1.5,
        ("rvv", "scalar"): 5.7 / 2.1})
    for over, theirs in (("scalar", 10), ("rvv", 3.4)):
        ratio = geometric_mean(
            runs[over].instructions / runs["full"].instructions
            for runs in cases.values())
        yield Figure(f"TPC-H filters: instructions, {over} to full", ratio,
                     "x", paper=theirs)

    for bits in (128, 256, 512, 1024):
        wide = [runs | run_all(columns.filter(name), f"vector.bits={bits}",
                               variants=("rvv", "full"))
                for name, runs in cases.items()]
        yield from beside(f"TPC-H filters, {bits} bits", wide, {
            ("full", "scalar"): 5.7 * bits / 256, ("full", "rvv"): 2.2})

    def traffic(query: str, packs: bool) -> int:
        call = columns.filter(query, packs)
        return run(call, "full", "arch=baseline").dram_bytes

    savings = [traffic(name, False) / traffic(name, True) for name in cases]
    yield Figure("VarWidth input: least saving of traffic", min(savings), "x",
                 paper=1.3)
    yield Figure("VarWidth input: most saving of traffic", max(savings), "x",
                 paper=4.3)


def raid5(columns: Columns) -> Iterator[Figure]:
    """Four members, each a quarter of l_linenumber."""
    data = (columns.directory / "l_linenumber").read_bytes()
    paths = [columns.directory / f"member{i}" for i in range(4)]
    for i, path in enumerate(paths):
        path.write_bytes(data[i * ROWS:(i + 1) * ROWS])
    encode = run_all(["raid5", *paths])
    paths[0].write_bytes(encode["full"].output)
    call: Call = ["raid5", "-p", "mode=decode", *paths]
    decode = run_all(call)
    counts("raid5 encode", encode, ROWS // 4, "word")
    counts("raid5 decode", decode, ROWS // 4, "word")
    yield from beside("RAID5", [encode, decode], {
        ("full", "scalar"): 13.1, ("full", "rvv"): 3.7, ("rvv", "scalar"): 3.5})
    fine = run(call, "full", "vector.alignment=1")
    yield from beside("RAID5, aligned to 1 bit", [decode | {"full": fine}],
                      {("full", "rvv"): 15})


def bit_packing(columns: Columns) -> Iterator[Figure]:
    for bits, pup, full in ((5, 78, 60), (15, 26, 38)):
        runs = run_all(columns.bitpack(bits))
        counts(f"bitpack to {bits}", runs, ROWS, "value")
        yield from beside(f"packing to {bits} bits", [runs], {
            ("pup", "scalar"): pup, ("full", "scalar"): full,
            ("rvv", "scalar"): 1})


def inference(directory: Path) -> Iterator[Figure]:
    def load(name: str, header_bytes: int) -> bytes:
        path = FASHION / f"t10k-{name}-ubyte.gz"
        return gzip.decompress(path.read_bytes())[header_bytes:]

    images, labels = load("images-idx3", 16), load("labels-idx1", 8)
    (directory / "all").write_bytes(images)
    (directory / "some").write_bytes(images[:IMAGES * 28 * 28])
    runs = {}
    for model in ("dense", "pruned"):
        call = ["infer", "-p", f"model={model}"]
        runs[model] = run_all([*call, directory / "some"])
        counts(f"infer {model}", runs[model], IMAGES, "image")
        answers = run([*call, directory / "all"], "scalar").output.split()
        right = sum(int(a) == label for a, label in zip(answers, labels))
        yield Figure(f"inference, {model}: Fashion-MNIST accuracy",
                     100 * right / len(labels), "%")
    yield from beside("inference", [runs["dense"]], {
        ("pup", "scalar"): 2.7, ("full", "scalar"): 3.7, ("full", "rvv"): 1.4})
    yield from beside("inference, pruned",
                      [runs["dense"] | {"full": runs["pruned"]["full"]}],
                      {("full", "scalar"): 5.1})


def against_the_paper() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as work:
        columns = Columns(Path(work), ROWS)
        print("  instructions / cycles:")
        yield from filters(columns)
        yield from raid5(columns)
        yield from bit_packing(columns)
        yield from inference(Path(work))


def host_time_ratio(call: Call) -> float:
    """The best of seven runs of each, taken in turn."""
    rounds = [run_all(call, variants=("scalar", "full")) for _ in range(7)]
    return (min(runs["full"].host_seconds for runs in rounds)
            / min(runs["scalar"].host_seconds for runs in rounds))


def emulation_speed() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as work:
        columns = Columns(Path(work), ROWS_FOR_HOST_TIME)
        ratios = [host_time_ratio(columns.filter(name))
                  for name in tpch.FILTERS]
        yield Figure("host time, full over scalar: filters",
                     geometric_mean(ratios), "x", 1)
        yield Figure("host time, full over scalar: worst filter",
                     max(ratios), "x")
        for bits in (5, 15):
            yield Figure(f"host time, full over scalar: bitpack {bits}",
                         host_time_ratio(columns.bitpack(bits)), "x", 1)


def everything() -> Iterator[Figure]:
    """VarVE beside the paper's figures, and the host time that it takes"""
    yield from against_the_paper()
    yield from emulation_speed()
