# SPDX-License-Identifier: MIT
"""TPC-H's queries with joins in a timed guest, through the SQLite extension."""

import csv
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.figure import CSD, Figure
from benchmarks.papers.tables import Columns, rows_of
from benchmarks.tpch_database import database

SCALE = 0.005
REVENUE = "l_extendedprice * (1 - l_discount)"

# With the specification's validation parameters.
QUERIES = {
    "Q3": f"""
        SELECT l_orderkey, sum({REVENUE}) revenue, o_orderdate, o_shippriority
        FROM customer, orders, lineitem
        WHERE c_mktsegment = 'BUILDING' AND c_custkey = o_custkey
          AND l_orderkey = o_orderkey
          AND o_orderdate < '1995-03-15' AND l_shipdate > '1995-03-15'
        GROUP BY 1, 3, 4 ORDER BY revenue DESC, o_orderdate LIMIT 10""",
    "Q5": f"""
        SELECT n_name, sum({REVENUE}) revenue
        FROM customer, orders, lineitem, supplier, nation, region
        WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey
          AND l_suppkey = s_suppkey AND c_nationkey = s_nationkey
          AND s_nationkey = n_nationkey AND n_regionkey = r_regionkey
          AND r_name = 'ASIA'
          AND o_orderdate >= '1994-01-01' AND o_orderdate < '1995-01-01'
        GROUP BY 1 ORDER BY revenue DESC""",
    "Q9": f"""
        SELECT n_name, substr(o_orderdate, 1, 4),
               sum({REVENUE} - ps_supplycost * l_quantity)
        FROM part, supplier, lineitem, partsupp, orders, nation
        WHERE s_suppkey = l_suppkey AND ps_suppkey = l_suppkey
          AND ps_partkey = l_partkey AND p_partkey = l_partkey
          AND o_orderkey = l_orderkey AND s_nationkey = n_nationkey
          AND p_name LIKE '%green%'
        GROUP BY 1, 2 ORDER BY 1, 2 DESC""",
    "Q10": f"""
        SELECT c_custkey, c_name, sum({REVENUE}) revenue, c_acctbal, n_name,
               c_address, c_phone, c_comment
        FROM customer, orders, lineitem, nation
        WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey
          AND o_orderdate >= '1993-10-01' AND o_orderdate < '1994-01-01'
          AND l_returnflag = 'R' AND c_nationkey = n_nationkey
        GROUP BY 1, 2, 4, 5, 6, 7, 8 ORDER BY revenue DESC LIMIT 20""",
    "Q12": """
        SELECT l_shipmode, sum(o_orderpriority IN ('1-URGENT', '2-HIGH')),
               sum(o_orderpriority NOT IN ('1-URGENT', '2-HIGH'))
        FROM orders, lineitem
        WHERE o_orderkey = l_orderkey AND l_shipmode IN ('MAIL', 'SHIP')
          AND l_commitdate < l_receiptdate AND l_shipdate < l_commitdate
          AND l_receiptdate >= '1994-01-01' AND l_receiptdate < '1995-01-01'
        GROUP BY 1 ORDER BY 1""",
    "Q14": f"""
        SELECT 100 * sum((p_type LIKE 'PROMO%') * {REVENUE}) / sum({REVENUE})
        FROM lineitem, part
        WHERE l_partkey = p_partkey
          AND l_shipdate >= '1995-09-01' AND l_shipdate < '1995-10-01'""",
}
# A way with an equals sign is an argument of the extension's tables.
WAYS = ["push-down", "pushdown=off", ".import"]
# The other two tables have keys of two columns.
KEYED = {"region", "nation", "supplier", "customer", "part", "orders"}

# Each script has a new process and a cold page cache.  The first offload after
# a boot also loads libcsd and the extension, so a trial comes first.
GUEST = """
    cp *.csv /mnt; sync
    sqlite3 -bail :memory: <Q14.$1.sql >/dev/null
    for script in *.sql; do
        for file in /mnt/*.csv; do
            dd if=$file iflag=nocache count=0 status=none
        done
        csd info --json >$script.before
        start=$(date +%s%N)
        sqlite3 -bail :memory: <$script >$script.out
        echo $(($(date +%s%N) - start)) >$script.ns
        csd info --json >$script.after
    done"""


@dataclass(frozen=True)
class Timing:
    elapsed_ns: int
    input_bytes: int  # of the tables that the query names
    link_bytes: int
    last_line: str  # of script()

    def stat(self, key: str) -> int:
        return int(json.loads(self.last_line)[key])


def declarations(columns: Columns) -> list[str]:
    def type_of(cell: str) -> str:
        return ("INTEGER" if cell.isdigit() else
                "REAL" if re.fullmatch(r"-?\d+\.\d\d", cell) else "TEXT")

    return [f"{name} {type_of(str(cells[0]))}"
            for name, cells in columns.items()]


def definition(way: str, table: str, columns: Columns, folder: Path) -> str:
    declared, path = declarations(columns), folder / f"{table}.csv"
    if way == ".import":
        declared[0] += " PRIMARY KEY" * (table in KEYED)
        return (f"CREATE TABLE {table} ({', '.join(declared)});\n"
                f".import --csv --skip 1 '{path}' {table}\n")
    declared += [way] * ("=" in way)
    return (f"CREATE VIRTUAL TABLE {table} "
            f"USING csd('{path}', {', '.join(declared)});\n")


def tables_of(query: str) -> list[str]:
    return re.split(r"FROM|WHERE", query)[1].replace(",", " ").split()


def script(way: str, query: str, tables: dict[str, Columns],
           folder: Path) -> str:
    """It prints the rows, and then the query's time or the scans."""
    text = "".join(definition(way, name, tables[name], folder)
                   for name in tables_of(query))
    if way == ".import":
        return f"{text}.timer on\n{query};\n"
    return f".load csd\n{text}{query};\nSELECT csd_stats();\n"


def are_equal(found: list[str], expected: list[str]) -> bool:
    """A sum's last digits depend on the order in which the rows are joined."""
    def same(a: str, b: str) -> bool:
        return a == b or (all(re.fullmatch(r"-?\d+\.\d+", x) for x in (a, b))
                          and math.isclose(float(a), float(b), rel_tol=1e-12))

    cells = ["|".join(rows).split("|") for rows in (found, expected)]
    return len(cells[0]) == len(cells[1]) and all(map(same, *cells))


def prepare(work: Path, tables: dict[str, Columns],
            ways: Sequence[str]) -> None:
    for name, columns in tables.items():
        with open(work / f"{name}.csv", "w") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [list(columns), *rows_of(columns)])
    for name, query in QUERIES.items():
        for way in ways:
            (work / f"{name}.{way}.sql").write_text(
                script(way, query, tables, Path("/mnt")))


def timings_of(name: str, ways: Sequence[str], tables: dict[str, Columns],
               work: Path) -> dict[str, Timing]:
    def read(way: str, suffix: str) -> str:
        return (work / f"{name}.{way}.sql.{suffix}").read_text()

    expected = subprocess.run(
        ["sqlite3", "-init", "/dev/null", "-bail"], text=True,
        input=script(".import", QUERIES[name], tables, work), check=True,
        stdout=subprocess.PIPE).stdout.splitlines()[:-1]
    if not any(expected):
        sys.exit(f"{name} selects nothing at this scale, and so checks nothing")
    input_bytes = sum((work / f"{table}.csv").stat().st_size
                      for table in tables_of(QUERIES[name]))
    timings = {}
    for way in ways:
        *rows, last_line = read(way, "out").splitlines()
        if not are_equal(rows, expected):
            sys.exit(f"{name} with {way} differs from sqlite3 on this host")
        before, after = (json.loads(read(way, when))["counters"]["link_bytes"]
                         for when in ("before", "after"))
        timings[way] = Timing(int(read(way, "ns")), input_bytes, after - before,
                              last_line)
    return timings


def measure(tables: dict[str, Columns], ways: Sequence[str],
            *options: str) -> dict[str, dict[str, Timing]]:
    """By query and way, from one boot with these options of csd-vm."""
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        work = Path(folder)
        prepare(work, tables, ways)
        subprocess.run([CSD.with_name("csd-vm"), "--timed", "--mount", "/mnt",
                        *options, "--", "sh", "-ec", GUEST, "sh", ways[0]],
                       cwd=work, check=True, stdin=subprocess.DEVNULL)
        return {name: timings_of(name, ways, tables, work) for name in QUERIES}


def figures_of(name: str, timings: dict[str, Timing]) -> Iterator[Figure]:
    for way, timing in timings.items():
        yield Figure(f"{name}, {way}", timing.elapsed_ns / 1e6, "ms")
        yield Figure(f"{name}, {way}, over PCIe", timing.link_bytes / 1e6, "MB")
    pushed = timings["push-down"]
    yield Figure(f"{name}, the query alone after .import",
                 1000 * float(timings[".import"].last_line.split()[3]), "ms")
    yield Figure(f"{name}, drive time", pushed.stat("drive_time_ns") / 1e6,
                 "ms")
    yield Figure(f"{name}, offloads for each table",
                 pushed.stat("scans") / len(tables_of(QUERIES[name])), "",
                 limit=1.01)


def joins() -> Iterator[Figure]:
    """TPC-H's joins in a timed guest, with and without push-down"""
    queries = measure(database(SCALE), WAYS)
    for name, timings in queries.items():
        yield from figures_of(name, timings)
    for way in WAYS[1:]:
        gains = [timings[way].elapsed_ns / timings["push-down"].elapsed_ns
                 for timings in queries.values()]
        yield Figure(f"speed-up over {way}, geometric mean",
                     statistics.geometric_mean(gains), "x")
        yield Figure(f"speed-up over {way}, the worst", min(gains), "x")
