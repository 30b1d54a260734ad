# SPDX-License-Identifier: MIT
"""VarVE's workloads on plainer kernels, to show what causes a gap."""

import re
from dataclasses import replace
from pathlib import Path

import network
from built import BUILD, csd_cc

from benchmarks.papers import columns, tpch
from benchmarks.papers.lab import Lab, Recipe, Workload

HEADER_BYTES = 16  # of a packed column


def kernel(lab: Lab, name: str, *options: str) -> str:
    elf = lab.directory / f"{name}.elf"
    csd_cc(Path(__file__).with_name(f"{name}.c"), "-o", elf, *options)
    return str(elf)


def in_c(query: str) -> str:
    """An entry of plain-filter.c's QUERIES."""
    select, where = tpch.FILTERS[query]
    used = columns.columns_of(query)
    where = re.sub(r"(\w+) BETWEEN (\d+) AND", r"\1 >= \2 AND \1 <=", where)
    where = re.sub(r"(\w+) IN \((.*?)\)", lambda found: "(" + " || ".join(
        f"{found[1]} = {each}" for each in found[2].split(",")) + ")", where)
    for sql, c in (" = ", " == "), ("<>", "!="), ("AND", "&&"):
        where = where.replace(sql, c)
    where = re.sub(r"\w_\w+", lambda name: f"COLUMN({used.index(name[0])})",
                   where)
    sizes = ", ".join(str(columns.table()[name].itemsize) for name in used)
    return f"QUERY({query}, {where}, {used.index(select)}, {sizes})"


def filters(lab: Lab) -> list[Workload]:
    elf = kernel(lab, "plain-filter",
                 "-DQUERIES=" + " ".join(map(in_c, tpch.FILTERS)))

    def workload(query: str) -> Workload:
        return Workload(query, lambda size: replace(
            columns.filtered(query, size), kernel=elf,
            params=[f"query={query}"]), columns.MEGABYTES)

    return list(map(workload, tpch.FILTERS))


def packings(lab: Lab, widths: list[int]) -> list[Workload]:
    elf = kernel(lab, "plain-pack")

    def workload(bits: int) -> Workload:
        def make(size: int) -> Recipe:
            tuned = columns.bitpack(bits, size)
            return replace(tuned, kernel=elf,
                           outputs=[tuned.outputs[0][HEADER_BYTES:]])

        return Workload(f"pack to {bits}", make, columns.MEGABYTES)

    return list(map(workload, widths))


def printed_filter(lab: Lab) -> Workload:
    elf = kernel(lab, "printed-filter")
    return Workload("q03c", lambda size: replace(
        columns.filtered("q03c", size), kernel=elf,
        params=[f"segment={tpch.BUILDING}"]), columns.MEGABYTES)


def unbiased_networks(lab: Lab) -> list[Workload]:
    """infer, with the convolution's biases zeroed in a copy of its ELF."""
    built = (BUILD / "share/csd/kernels/infer.elf").read_bytes()

    def workload(original: Workload) -> Workload:
        model = network.weights(original.name)
        unbiased = model.copy()
        unbiased["biases"] = 0
        assert model.tobytes() in built, "infer.elf has other weights"
        elf = lab.directory / f"unbiased-{original.name}.elf"
        elf.write_bytes(built.replace(model.tobytes(), unbiased.tobytes()))

        def make(size: int) -> Recipe:
            recipe = original.make(size)
            scores = network.scores_with(unbiased, recipe.inputs[0])
            return replace(recipe, kernel=str(elf), outputs=[
                b"".join(b"%d\n" % row.argmax() for row in scores)])

        return replace(original, make=make)

    return list(map(workload, columns.NETWORKS))
