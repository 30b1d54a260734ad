# SPDX-License-Identifier: MIT
"""TPC-H's two large tables as text, and queries on them for the sql kernel."""

import functools
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers import tpch
from benchmarks.papers.lab import Recipe

Columns = dict[str, Any]

ROWS = 8192  # a table repeats after so many
FORMAT = ["delimiter=|", "quotes=0", "isa=scalar"]
NUMBERS = r"\b(l_quantity|l_discount|l_orderkey)\b"


@dataclass(frozen=True)
class Query:
    table: str
    select: str
    where: str


def within(column: str, first: str, after: str) -> str:
    return f"{column} >= '{first}' AND {column} < '{after}'"


PRICE = "l_extendedprice,l_discount"
# What each query pushes down to one table.  The last column is a number.
QUERIES = {
    "q01l": Query("lineitem",
                  f"l_returnflag,l_linestatus,l_quantity,l_tax,{PRICE}",
                  "l_shipdate <= '1998-09-02'"),
    "q03l": Query("lineitem", f"l_orderkey,{PRICE}",
                  "l_shipdate > '1995-03-15'"),
    "q03o": Query("orders", "o_orderdate,o_shippriority,o_custkey,o_orderkey",
                  "o_orderdate < '1995-03-15'"),
    "q04o": Query("orders", "o_orderpriority,o_orderkey",
                  within("o_orderdate", "1993-07-01", "1993-10-01")),
    "q06l": Query("lineitem", PRICE,
                  within("l_shipdate", "1994-01-01", "1995-01-01") +
                  " AND l_discount BETWEEN 0.05 AND 0.07 AND l_quantity < 24"),
    "q07l": Query("lineitem", f"l_orderkey,l_suppkey,l_shipdate,{PRICE}",
                  within("l_shipdate", "1995-01-01", "1997-01-01")),
    "q10l": Query("lineitem", f"l_orderkey,{PRICE}", "l_returnflag = 'R'"),
    "q12l": Query("lineitem", "l_shipmode,l_orderkey",
                  "l_shipmode IN ('MAIL', 'SHIP') AND l_commitdate < "
                  "l_receiptdate AND l_shipdate < l_commitdate AND " +
                  within("l_receiptdate", "1994-01-01", "1995-01-01")),
    "q14l": Query("lineitem", f"l_partkey,{PRICE}",
                  within("l_shipdate", "1995-09-01", "1995-10-01")),
    "q21o": Query("orders", "o_orderkey", "o_orderstatus = 'F'"),
}


class Cells:
    """Makes random columns of one length."""

    def __init__(self, rows: int, seed: int) -> None:
        self.rows, self.random = rows, np.random.default_rng(seed)

    def uniform(self, low: int, high: int) -> list[int]:
        return list(self.random.integers(low, high, self.rows, endpoint=True))

    def comments(self, shortest: int, longest: int) -> list[str]:
        words = Path("/usr/share/common-licenses/GPL-3").read_text().lower()
        prose = " ".join(re.findall("[a-z]+", words))
        return [prose[start:start + length] for start, length in zip(
            self.uniform(0, len(prose) - longest),
            self.uniform(shortest, longest))]


def dates(days: object) -> list[str]:
    return list(np.array(days).astype("datetime64[D]").astype(str))


def money(cents: object) -> list[str]:
    return [f"{cent / 100:.2f}" for cent in np.array(cents)]


def chosen(choices: str, places: object) -> list[str]:
    return list(np.array(choices.split(","))[np.array(places)])


def large_columns(rows: int) -> Columns:
    """Those of lineitem and orders, with so many rows each."""
    cells = Cells(rows, 2)
    uniform, comments = cells.uniform, cells.comments
    values = tpch.generate(rows)
    shipped = values["l_shipdate"]
    return {
        "l_orderkey": values["l_orderkey"],
        "l_partkey": uniform(1, 200000),
        "l_suppkey": uniform(1, 10000),
        "l_linenumber": values["l_linenumber"],
        "l_quantity": values["l_quantity"] // 100,
        "l_extendedprice": money(values["l_extendedprice"]),
        "l_discount": money(values["l_discount"]),
        "l_tax": money(uniform(0, 8)),
        "l_returnflag": chosen("R,A,N", values["l_returnflag"]),
        "l_linestatus": chosen("F,O", 1 * (shipped > tpch.day("1995-06-17"))),
        "l_shipdate": dates(shipped),
        "l_commitdate": dates(shipped - uniform(1, 121) + uniform(30, 90)),
        "l_receiptdate": dates(values["l_receiptdate"]),
        "l_shipinstruct": chosen(
            "DELIVER IN PERSON,COLLECT COD,NONE,TAKE BACK RETURN",
            values["l_shipinstruct"]),
        "l_shipmode": chosen("REG AIR,AIR,RAIL,SHIP,TRUCK,MAIL,FOB",
                             values["l_shipmode"]),
        "l_comment": comments(10, 43),
        "o_orderkey": values["o_orderkey"],
        "o_custkey": uniform(1, 150000),
        "o_orderstatus": chosen("F,O,P", values["o_orderstatus"]),
        "o_totalprice": money(uniform(90000, 40000000)),
        "o_orderdate": dates(values["o_orderdate"]),
        "o_orderpriority": chosen(
            "1-URGENT,2-HIGH,3-MEDIUM,4-NOT SPECIFIED,5-LOW", uniform(0, 4)),
        "o_clerk": [f"Clerk#{number:09}" for number in uniform(1, 1000)],
        "o_shippriority": uniform(0, 0),
        "o_comment": comments(19, 78),
    }


def rows_of(columns: Columns) -> list[Sequence[str]]:
    return list(zip(*(np.array(cells).astype(str)
                      for cells in columns.values())))


@functools.cache
def text_of(table: str) -> tuple[bytes, bytes]:
    """Its header, and its rows."""
    own = {name: cells for name, cells in large_columns(ROWS).items()
           if name[0] == table[0]}
    return (("|".join(own) + "\n").encode(),
            "".join("|".join(row) + "\n" for row in rows_of(own)).encode())


def sqlite(table: bytes, select: str, where: str, rest: str = "") -> bytes:
    where = re.sub(NUMBERS, r"CAST(\1 AS NUMERIC)", where)
    return subprocess.run(
        ["sqlite3", "-init", "/dev/null", "-csv", ":memory:", ".separator |",
         ".import /dev/stdin t", ".separator ,",
         f"SELECT {select} FROM t WHERE {where} {rest}"],
        input=table, capture_output=True, check=True).stdout


def repeats(table: str, size_bytes: int) -> int:
    return max(round(size_bytes / len(text_of(table)[1])), 1)


def filtered(query: Query, size_bytes: int) -> Recipe:
    header, rows = text_of(query.table)
    count = repeats(query.table, size_bytes)
    return Recipe(
        "sql", [*FORMAT, f"select={query.select}", f"where={query.where}"],
        [header + rows * count],
        [sqlite(header + rows, query.select, query.where) * count])


def grouped(size_bytes: int) -> Recipe:
    """Select, where, sum, group by and order by, after TPC-H's Q1."""
    header, rows = text_of("lineitem")
    count = repeats("lineitem", size_bytes)
    keys, where = "l_returnflag,l_linestatus", QUERIES["q01l"].where
    return Recipe(
        "sql", [*FORMAT, f"select={keys},sum(l_quantity)", f"where={where}",
                f"group={keys}"], [header + rows * count],
        [sqlite(header + rows, f"{keys},{count} * sum(CAST(l_quantity AS INT))",
                where, f"GROUP BY {keys} ORDER BY {keys}")])
