# SPDX-License-Identifier: MIT
"""Figures 7.2, 7.13 and 7.14 of the ASSASIN dissertation, all on TPC-H."""

import functools
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, mean

from benchmarks import tpch_sqlite
from benchmarks.figure import Cause, Chart, Experiment, Figure, brief
from benchmarks.papers import hosts, scans, tables
from benchmarks.papers.assasin_drives import (ARCHS, DRIVE_DIFFERS, NO_HAZARDS,
                                              NO_LENDING, mean_ratio, speed_ups)
from benchmarks.papers.lab import MB, Lab, Run, Workload, names
from benchmarks.tpch_database import database

TABLE_MEGABYTES = 16
# Those on lineitem whose conditions are ranges.
TUPLE_QUERIES = ["q01l", "q03l", "q06l", "q07l", "q10l", "q14l"]
# For the other parsers: these keep a half, a fiftieth and a thirtieth.
SAMPLE = ["q03l", "q06l", "q04o"]
SQL = [Workload(name, partial(tables.filtered, tables.QUERIES[name]),
                TABLE_MEGABYTES) for name in SAMPLE]
SCALE_FACTOR = 0.005
HOST_THREADS = 8
OWN_TABLES = "tables from this project's generator, not from dbgen"
PUSHED, UNPUSHED = "vectors=off", "pushdown=off"

Timings = list[tpch_sqlite.Timing]


def span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return f"{brief(ordered[0])} to {brief(ordered[-1])}"


def binary_filter(lab: Lab) -> Experiment:
    kernel = scans.compiled(lab.directory, "tuples")
    whole, short = ([Workload(name, partial(scans.filtered, kernel, name, size),
                              4) for name in TUPLE_QUERIES]
                    for size in (128, 64))
    one_core = [*ARCHS["baseline"], "cores=1"]
    runs, shorter = lab.each(whole, *one_core), lab.each(short, *one_core)
    direct = lab.each(whole, *one_core, "cache.l2_cycles=0")
    slowdowns = [1 + run.memory_per_byte / run.work_per_byte for run in direct]
    rate, short_rate = (geometric_mean(run.rate for run in row)
                        for row in (runs, shorter))
    source = "section 7.1.1"
    return Experiment(
        "Figure 7.2: a filter of binary tuples, on one core of baseline",
        "The kernel tests the fields of lineitem that a query does, and copies "
        "the tuples that pass. Means are geometric.",
        [Chart("query", "cycles for each byte", TUPLE_QUERIES, {
            "work": [run.work_per_byte for run in runs],
            "waiting for DRAM": [run.memory_per_byte for run in direct],
            "looking in L2": [run.memory_per_byte - other.memory_per_byte
                              for run, other in zip(runs, direct)]}),
         Chart("query", "GB/s", TUPLE_QUERIES, {
             "tuples of 128 bytes": [run.rate for run in runs],
             "of 64": [run.rate for run in shorter]})],
        [Figure("throughput", rate, "GB/s", paper=0.63, source=source,
                differs=[f"the conditions give {span(r.rate for r in runs)} "
                         f"GB/s, and tuples of 64 bytes a mean of "
                         f"{brief(short_rate)}, so the closeness rests on our "
                         "choice of both"]),
         Figure("slowdown by compulsory misses to DRAM",
                geometric_mean(slowdowns), "x", paper=3, source=source,
                differs=["cache.l2_cycles=0, for the paper's perfect cache",
                         f"the conditions give {span(slowdowns)}"])],
        "A tuple that fails costs one miss, for the line with its numbers. One "
        "that passes costs four: two to read it, and two to write it.",
        differs=[*DRIVE_DIFFERS, OWN_TABLES,
                 f"the mean of {len(whole)} queries' conditions on "
                 f"{runs[0]['input_bytes'] / MB:.0f} MB of tuples of 128 "
                 "bytes, as the paper gives neither its condition nor its "
                 "layout"],
        left_out=["the figure's other parts, for which the text gives no "
                  "number"])


@functools.cache
def parsed_by(kernel: Path) -> dict[str, Workload]:
    return {name: Workload(name, partial(scans.parsed, kernel, name),
                           TABLE_MEGABYTES) for name in tables.QUERIES}


def queries(lab: Lab, *flags: str) -> dict[str, Workload]:
    return parsed_by(scans.compiled(lab.directory, "psf", *flags))


def grid(lab: Lab, workloads: Iterable[Workload], archs: Sequence[str],
         *settings: str) -> dict[str, list[Run]]:
    return lab.grid(list(workloads), {arch: [*ARCHS[arch], *settings]
                                      for arch in ("baseline", *archs)})


def gain(runs: dict[str, list[Run]], arch: str,
         over: str = "baseline") -> float:
    return mean_ratio(runs[arch], runs[over])


def other_parsers(lab: Lab) -> dict[str, dict[str, list[Run]]]:
    plain, unrolled = ([each[name] for name in SAMPLE]
                       for each in (queries(lab), queries(lab, "-DUNROLLED")))
    archs = ["prefetch", "streambuffer"]
    parsers = {"plain loops": grid(lab, plain, archs),
               "unrolled loops": grid(lab, unrolled, archs),
               "the sql kernel": grid(lab, SQL, archs)}
    # The Stream ISA's build has no such test to make.
    parsers["unrolled, with baseline testing its pointer at each byte"] = (
        parsers["unrolled loops"] | grid(lab, unrolled, archs[:1], "-pcheck=1"))
    return parsers


def pipelines(lab: Lab) -> Experiment:
    workloads = list(queries(lab).values())
    runs = lab.grid(workloads, ARCHS)
    simple = grid(lab, workloads, ["scratchpad", "streambuffer"], *NO_HAZARDS)
    parsers = other_parsers(lab)
    work = {arch: mean(run.work_per_byte for run in row)
            for arch, row in runs.items()}
    stalls = {arch: mean(run.memory_per_byte for run in row)
              for arch, row in runs.items()}

    def row(arch: str, over: str, low: float, high: float | None = None,
            differs: Sequence[str] = ()) -> Figure:
        return Figure(
            f"{arch} over {over}", gain(runs, arch, over), "x", paper=low,
            paper_high=high, source="section 7.3.3", differs=differs,
            cause=None if arch not in simple else Cause(
                "The Stream ISA saves the pointer's addition, but here that "
                "fills a cycle which the pipeline loses after a load anyway. "
                "The authors' simulated core has no pipeline.",
                [Figure("the row with no cycles lost after loads, branches and "
                        "jumps", gain(simple, arch, over), "x", retrial=True)]))

    def with_others(arch: str) -> str:
        return f"other parsers give, on {len(SAMPLE)} scans, " + ", ".join(
            f"{gain(each, arch):.2f} ({name})"
            for name, each in list(parsers.items())[1:])

    return Experiment(
        "Figure 7.13: parse, select and filter of TPC-H",
        "A lean parser on lineitem (l) and orders (o) as text, with what each "
        "query pushes down to that table. Like the authors' parser, it takes a "
        "byte at a time in plain loops, converts only the fields that are "
        "used, and skips the rest of a row that fails. Means are geometric.",
        [Chart("query and table", "speed-up over baseline", names(workloads),
               speed_ups(runs)),
         Chart("parser", f"speed-up over baseline, on {', '.join(SAMPLE)}",
               list(parsers),
               {arch: [gain(each, arch) for each in parsers.values()]
                for arch in ("prefetch", "streambuffer")})],
        [row("streambuffer", "baseline", 1.5, 1.8,
             [with_others("streambuffer")]),
         row("scratchpad", "baseline", 1.3),
         row("streambuffer", "scratchpad", 1.18),
         row("prefetch", "baseline", 1.15, differs=[
             "the prefetcher fills only L2, where the authors' script has one "
             "for L1 too", with_others("prefetch"),
             "the agreement rests on the parser, as the prefetcher learns for "
             "each load apart, and unrolling spreads the misses over many"]),
         Figure("udp over baseline", gain(runs, "udp"), "x")],
        f"Parsing is the limit everywhere. A byte takes {work['baseline']:.1f} "
        f"cycles of work on baseline and {work['streambuffer']:.1f} with the "
        f"Stream ISA. Cache misses add {stalls['baseline']:.2f} on baseline "
        f"and {stalls['prefetch']:.2f} on prefetch, and are all that prefetch, "
        "udp and scratchpad can save. So the heavier a parser is, the less "
        "they gain. The prefetcher learns for each load apart, and an unrolled "
        "loop spreads the misses over too many loads for it. The Stream "
        "ISA's gain is larger if baseline tests for the end of its page at "
        "each byte, but the authors' parser does not.",
        differs=[*DRIVE_DIFFERS, OWN_TABLES,
                 "a lean scalar parser with plain loops, as the authors' is",
                 f"{len(workloads)} scans of about "
                 f"{TABLE_MEGABYTES * lab.scale:.0f} MB of lineitem or orders, "
                 "where the paper has every query on 10 GiB"],
        left_out=["UDP's 1.3, which the paper puts down to its instruction "
                  "set: udp is only its memory path"])


def in_guests(scale: float, speeds: Sequence[int]) -> list[dict[str, Timings]]:
    """For each speed of the host: the queries on two drives, and alone."""
    data = database(scale)

    def boot(arch: str, mips: int) -> dict[str, Timings]:
        ways = {arch: PUSHED} | ({"host": UNPUSHED} if arch == "baseline"
                                 else {})
        timings = tpch_sqlite.measure(
            data, list(ways.values()), f"--arch={arch}", f"--set={NO_LENDING}",
            f"--guest-mips={mips}").values()
        return {name: [each[way] for each in timings]
                for name, way in ways.items()}

    with ThreadPoolExecutor(2) as pool:
        pairs = [pool.map(boot, ["baseline", "streambuffer"], [mips] * 2)
                 for mips in speeds]
        return [first | second for first, second in pairs]


def end_to_end(lab: Lab) -> Experiment:
    scale = SCALE_FACTOR * lab.scale
    usual, fast = in_guests(scale, [hosts.GUEST_MIPS,
                                    HOST_THREADS * hosts.GUEST_MIPS])
    faster = f"with a host {HOST_THREADS} times as fast"

    def speed_up(times: dict[str, Timings], name: str, over: str) -> float:
        return geometric_mean(b.elapsed_ns / a.elapsed_ns
                              for a, b in zip(times[name], times[over]))

    # In a guest, an offload's time includes its waits for the host.
    sql = grid(lab, SQL, ["streambuffer"])
    lean = lab.each(queries(lab).values(), *ARCHS["baseline"])

    def host_rate(runs: Sequence[Run], times: float = 1) -> float:
        return geometric_mean(
            hosts.break_even(run["input_bytes"], run["drive_time_ns"],
                             run["output_bytes"], times) for run in runs)

    sqlite = Figure("SQLite's own rate, with its joins", geometric_mean(
        each.input_bytes / each.elapsed_ns for each in usual["host"]), "GB/s")
    source = "section 7.3.3"
    return Experiment(
        "Figure 7.14: TPC-H end to end",
        "The elapsed time of a new sqlite3 process in a timed guest, with a "
        "cold page cache. Its extension offloads each table's scan, and SQLite "
        "joins and sums the rows. The host alone is the same extension with "
        f"{UNPUSHED}. Means are geometric.",
        [Chart("query", "ms", list(tpch_sqlite.QUERIES), {
            name: [each.elapsed_ns / 1e6 for each in usual[name]]
            for name in ("host", "baseline", "streambuffer")})],
        [Figure("streambuffer over baseline",
                speed_up(usual, "streambuffer", "baseline"), "x", paper=1.3,
                source=source, cause=Cause(
                    "SQLite's one thread stores and joins rows more slowly "
                    "than either drive finds them; the paper's host has eight "
                    "threads. The sql kernel also gains less on the drive "
                    "than the paper's parser does.",
                    [Figure(f"the row {faster}",
                            speed_up(fast, "streambuffer", "baseline"), "x",
                            retrial=True),
                     Figure("the kernel's own gain", gain(sql, "streambuffer"),
                            "x")])),
         Figure("baseline over the host alone",
                speed_up(usual, "baseline", "host"), "x", paper=1.9,
                source=source,
                differs=["Spark cannot be had, so this compares two different "
                         "hosts",
                         "the gain still grows with the scale factor",
                         "baseline breaks even with a host that parses "
                         f"{brief(host_rate(sql['baseline']))} GB/s, or "
                         f"{brief(host_rate(lean))} GB/s with Figure 7.13's "
                         "lean parser"],
                cause=Cause(
                    "The gain depends on the host's speed, which the paper "
                    "does not give.",
                    [sqlite, Figure(f"the row {faster}",
                                    speed_up(fast, "baseline", "host"), "x",
                                    retrial=True)])),
         *(Figure(f"the host's rate that baseline {verb}, with {parser}",
                  host_rate(runs, times), "GB/s")
           for parser, runs in (("sql", sql["baseline"]),
                                ("the lean parser", lean))
           for verb, times in (("equals", 1), ("beats 1.9 times", 1.9)))],
        "The rates at which baseline breaks even are from Figure 7.13's scans. "
        "The host parses either the table or what the drive returns, and its "
        "joins cost the same either way.",
        differs=[*DRIVE_DIFFERS, OWN_TABLES,
                 f"SQLite on one processor of {hosts.GUEST_MIPS} MIPS, where "
                 "the paper has Spark on four cores",
                 f"the sql kernel with isa=scalar ({PUSHED}), which also "
                 "looks for quotes",
                 f"scale factor {scale:g}, where the paper has 10"],
        left_out=[f"all queries but {', '.join(tpch_sqlite.QUERIES)}",
                  "the other four architectures, for which the text gives no "
                  "number"])
