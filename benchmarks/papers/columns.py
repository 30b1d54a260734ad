# SPDX-License-Identifier: MIT
"""Workloads for the VarVE kernels.  A size is that of a column of 32 bits."""

import functools
import re
import sqlite3
import subprocess
from typing import Any

import network
import numpy as np
import varve

from benchmarks.figure import CSD
from benchmarks.papers import recipes, tpch
from benchmarks.papers.lab import Recipe, Workload

ROWS = 1 << 18  # a table repeats after so many
MEGABYTES = 4 * ROWS / 1e6


@functools.cache
def table() -> tpch.Table:
    return tpch.generate(ROWS)


def repeats(size_bytes: int) -> int:
    return max(round(size_bytes / 4 / ROWS), 1)


def type_of(name: str) -> str:
    return "u8" if table()[name].itemsize == 1 else "i32"


def could_be_long(name: str) -> bool:
    """Whether it is a key or a decimal, to which databases give 64 bits."""
    return name.endswith(("key", "price", "quantity", "discount", "acctbal"))


def columns_of(query: str) -> list[str]:
    select, where = tpch.FILTERS[query]
    return list(dict.fromkeys(re.findall(r"\w_\w+", f"{where} {select}")))


@functools.cache
def selected(query: str) -> bytes:
    select, where = tpch.FILTERS[query]
    used = columns_of(query)
    database = sqlite3.connect(":memory:")
    database.execute(f"CREATE TABLE t ({','.join(used)})")
    database.executemany(f"INSERT INTO t VALUES ({','.join('?' * len(used))})",
                         zip(*(table()[name].tolist() for name in used)))
    found = database.execute(f"SELECT {select} FROM t WHERE {where}")
    return np.array(found.fetchall(), table()[select].dtype).tobytes()


def filtered(query: str, size_bytes: int, packs: bool = False) -> Recipe:
    """A byte gains nothing from a byte of metadata, so it is never packed."""
    select, where = tpch.FILTERS[query]
    count = repeats(size_bytes)
    types, inputs = [], []
    for name in columns_of(query):
        data, kind = table()[name].tobytes() * count, type_of(name)
        if packs and kind != "u8":
            data, kind = subprocess.check_output(
                [CSD, "pack", "--format=varwidth", f"--type={kind}", "-"],
                input=data), "packed"
        types.append(f"{name}:{kind}")
        inputs.append(data)
    return Recipe("filter", [f"select={select}", f"where={where}",
                             "columns=" + ",".join(types)],
                  inputs, [selected(query) * count])


def bitpack(bits: int, size_bytes: int) -> Recipe:
    name, kind = {5: ("p_brand", "u8"), 15: ("o_orderdate", "u32")}[bits]
    column, count = table()[name], repeats(size_bytes)
    packed = np.packbits((column[:, None] >> np.arange(bits) & 1).astype("u1"),
                         bitorder="little").tobytes()
    return Recipe("bitpack", [f"bits={bits}", f"type={kind}"],
                  [column.tobytes() * count],
                  [varve.header("fixed", kind, ROWS * count, bits)
                   + packed * count])


def bitunpack(bits: int, size_bytes: int) -> Recipe:
    packing = bitpack(bits, size_bytes)
    return Recipe("bitunpack", [], packing.outputs, packing.inputs)


def raid5(mode: str, size_bytes: int) -> Recipe:
    """Four members, each a quarter of l_linenumber."""
    members: Any = np.tile(table()["l_linenumber"].reshape(4, -1),
                           repeats(size_bytes))
    if mode == "decode":
        members[0] = np.bitwise_xor.reduce(members)
    return Recipe("raid5", [f"mode={mode}"], list(map(bytes, members)),
                  [np.bitwise_xor.reduce(members).tobytes()])


def infer(model: str, size_bytes: int) -> Recipe:
    rows, _ = recipes.images(size_bytes)
    return Recipe("infer", [f"model={model}"], [rows.tobytes()], [b"".join(
        b"%d\n" % network.scores(model, row.tobytes()).argmax()
        for row in rows)])


FILTERS, PACKED_FILTERS = (
    [Workload(name, functools.partial(filtered, name, packs=packs), MEGABYTES)
     for name in tpch.FILTERS] for packs in (False, True))
PACKING = [Workload(f"pack to {bits}", functools.partial(bitpack, bits),
                    MEGABYTES) for bits in (5, 15)]
RAID5 = [Workload(f"RAID5 {mode}", functools.partial(raid5, mode), MEGABYTES)
         for mode in ("encode", "decode")]
NETWORKS = [Workload(model, functools.partial(infer, model), 0.032)
            for model in ("dense", "pruned")]
