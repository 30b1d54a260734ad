# SPDX-License-Identifier: MIT
"""ASSASIN's own kernels on TPC-H's tables: a parser, and a filter of tuples.

Both take a query's condition as ranges and lists of constants.  sqlite3 checks
them, given the same condition as SQL.
"""

import functools
import re
import struct
from collections.abc import Iterator
from pathlib import Path

from built import ROOT, csd_cc

from benchmarks.papers import tables
from benchmarks.papers.lab import Recipe

# As Spark pushes down no comparison of two columns.
WHERE = {name: re.sub(r"\w_\w+ < \w_\w+ AND ", "", query.where)
         for name, query in tables.QUERIES.items()}
MOST = 2**32 - 1
NUMBER = r"[\d.-]+"

# lineitem's texts at their declared lengths.  The flag has a whole word.
TEXT_BYTES = {"l_returnflag": 4, "l_linestatus": 1, "l_shipinstruct": 25,
              "l_shipmode": 10, "l_comment": 44}


def compiled(directory: Path, name: str, *flags: str) -> Path:
    kernel = directory / f"{name}{''.join(flags)}.elf"
    if not kernel.exists():
        csd_cc(ROOT / f"testlib/kernels/{name}.c", f"-I{ROOT}", *flags, "-o",
               kernel)
    return kernel


def digits(cell: str) -> int:
    return int(re.sub(r"\D", "", cell))


def ranges(where: str) -> dict[str, tuple[int, int]]:
    found = {column: (digits(low), digits(high)) for column, low, high
             in re.findall(rf"(\w+) BETWEEN ({NUMBER}) AND ({NUMBER})", where)}
    for column, operator, constant in re.findall(
            rf"(\w+) ([<>]=?) '?({NUMBER})", where):
        low, high = found.get(column, (0, MOST))
        is_strict = "=" not in operator
        found[column] = ((low, digits(constant) - is_strict) if "<" in operator
                         else (digits(constant) + is_strict, high))
    return found


def lists(where: str) -> dict[str, list[str]]:
    return {column: re.findall("'(.*?)'", constants) for column, constants
            in re.findall(r"(\w+) (?:=|IN) ('.*?'|\(.*?\))", where)}


def cells_of(text: bytes, delimiter: str) -> list[list[str]]:
    return [[cell.strip('"') for cell in line.split(delimiter)]
            for line in text.decode().splitlines()]


def as_words(cell: str) -> bytes:
    if re.fullmatch(NUMBER, cell):
        return struct.pack("<I", digits(cell))
    return f"{cell}|".encode().ljust(len(cell) // 4 * 4 + 4, b"\0")


@functools.cache
def parsing(name: str) -> tuple[list[str], bytes]:
    """The parameters of psf.c, and its output for one copy of the rows."""
    query, where = tables.QUERIES[name], WHERE[name]
    header, rows = tables.text_of(query.table)
    columns, sample = cells_of(header + rows, "|")[:2]
    selected = sorted(query.select.split(","), key=columns.index)
    fields = ""
    for column, cell in zip(columns, sample):
        letter = "n" if re.fullmatch(NUMBER, cell) else "t"
        fields += (letter.upper() if column in selected else
                   letter if column in where else "-")
    params = [f"fields={fields.rstrip('-')}"]
    for column, (low, high) in ranges(where).items():
        place = columns.index(column) + 1
        params += [f"low{place}={low}", f"high{place}={high}"]
    params += [f"in{columns.index(column) + 1}={'|'.join(choices)}|"
               for column, choices in lists(where).items()]
    found = tables.sqlite(header + rows, ",".join(selected), where)
    return params, b"".join(as_words(cell) for row in cells_of(found, ",")
                            for cell in row)


def parsed(kernel: Path, name: str, size_bytes: int) -> Recipe:
    table = tables.QUERIES[name].table
    count = tables.repeats(table, size_bytes)
    params, output = parsing(name)
    return Recipe(str(kernel), params, [tables.text_of(table)[1] * count],
                  [output * count])


def tuple_columns() -> list[str]:
    """The numbers come first, so that each fills a word."""
    columns, = cells_of(tables.text_of("lineitem")[0], "|")
    return sorted(columns, key=TEXT_BYTES.__contains__)


@functools.cache
def binary_lineitem(tuple_bytes: int) -> list[bytes]:
    """A whole tuple has 128 bytes; a shorter one loses its last texts."""
    columns, *rows = cells_of(b"".join(tables.text_of("lineitem")), "|")
    order = tuple_columns()

    def fields(row: dict[str, str]) -> Iterator[bytes]:
        for name in order:
            yield (row[name].encode().ljust(TEXT_BYTES[name], b"\0")
                   if name in TEXT_BYTES else as_words(row[name]))

    return [b"".join(fields(dict(zip(columns, row))))[:tuple_bytes]
            for row in rows]


def filtered(kernel: Path, name: str, tuple_bytes: int,
             size_bytes: int) -> Recipe:
    tuples, where = binary_lineitem(tuple_bytes), WHERE[name]
    bounds = ranges(where) | {column: (ord(flag), ord(flag))
                              for column, (flag,) in lists(where).items()}
    params = [f"bytes={tuple_bytes}"]
    for i, (column, (low, high)) in enumerate(bounds.items(), 1):
        params += [f"word{i}={tuple_columns().index(column)}",
                   f"low{i}={low}", f"high{i}={high}"]
    kept = tables.sqlite(b"".join(tables.text_of("lineitem")), "rowid - 1",
                         where).split()
    count = max(round(size_bytes / tuple_bytes / len(tuples)), 1)
    return Recipe(str(kernel), params, [b"".join(tuples) * count],
                  [b"".join(tuples[int(row)] for row in kept) * count])
