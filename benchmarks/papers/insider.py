# SPDX-License-Identifier: MIT
"""Section 5 of the INSIDER paper."""

import contextlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean, mean
from typing import Any

import initiator
import scomp

from benchmarks.figure import Cause, Chart, Experiment, Figure
from benchmarks.papers import fpga, hosts, insider_host, recipes
from benchmarks.papers.hosts import Tool
from benchmarks.papers.insider_host import (APPLICATIONS, KNN, LANES, READING,
                                            SQL, Application)
from benchmarks.papers.lab import MB, Lab

HOST_CORES, FLASH_GBPS, MEGABYTES = 32, 16, 16
NAMES = [each.name for each in APPLICATIONS]
# Section 5.5: four cores that never stall, each three wide.  It gives no clock.
ARM_GHZ = 2
ARM_INSTRUCTIONS_PER_NS = 4 * 3 * ARM_GHZ
ARM_DOLLARS, FPGA_DOLLARS = 95, 37
# Section 5.3's 12, 6.4 and 8 GB/s, in accelerators of 0.8 GB/s.
SHARERS, SHARER_GBPS = {"statistics": 15, "SQL": 8, "pass-through": 10}, 0.8

HOST_DIFFERS = [
    "our own applications and data, as the paper's text lacks its Table 3: KNN "
    "has 1 query, and Relief 32 samples",
    "the host runs GNU grep, mawk (SQL and Intg) and C at -O3 with AVX2 in the "
    f"timed guest, at {hosts.GUEST_MIPS:,} instructions a microsecond, as the "
    "paper's text gives no host rates",
    "Relief's two offloads each read the file, and the host reads it once",
    "every kernel is declared at 1 cycle a flit (16 GB/s)",
    "Bitmap unpacks 15-bit words, and its write is run as a read with the "
    "rates of flash and PCIe exchanged"]
LEFT_OUT = ["the part of SQL that the paper's host keeps", "vopen and vclose"]


@dataclass(frozen=True)
class Times:
    """Of one application, in nanoseconds."""
    size_bytes: float  # that the host alone would move
    posix: float  # to move those through the file system
    bypass: float  # or through a kernel that only copies
    computing: float  # on one of the host's processors
    offload: float

    def of_host(self, cores: int = HOST_CORES) -> dict[str, float]:
        computing = self.computing / cores
        return {"POSIX": self.posix + computing,
                "Host-bypass": self.bypass + computing,
                "Host-bypass-pipeline": max(self.bypass, computing)}

    def gain(self, host: str = "POSIX", cores: int = HOST_CORES) -> float:
        return self.of_host(cores)[host] / self.offload

    @property
    def over_arm(self) -> float:
        """The paper's T_e2e, in which the offload's time bounds the drive's."""
        instructions = self.computing * hosts.GUEST_MIPS / 1000
        return max(instructions / ARM_INSTRUCTIONS_PER_NS / self.offload, 1)


def times_of(lab: Lab, app: Application, lanes: int,
             host: Mapping[Tool, float]) -> Times:
    link = lanes * fpga.LANE_GBPS
    [copy] = lab.each([replace(READING, megabytes=MEGABYTES)],
                      *fpga.drive(FLASH_GBPS, link))
    runs = lab.each(
        (fpga.tuned(replace(stage.workload, megabytes=MEGABYTES))
         for stage in app.stages),
        *(fpga.drive(link, FLASH_GBPS) if app.writes
          else fpga.drive(FLASH_GBPS, link)))
    size = runs[0]["output_bytes" if app.writes else "input_bytes"]
    return Times(size, size / host[insider_host.posix(lanes, app.writes)],
                 size / copy.rate,
                 sum(run["input_bytes"] / host[stage]
                     for run, stage in zip(runs, app.stages)),
                 sum(run["drive_time_ns"] for run in runs))


def overall(row: Sequence[Times], host: str = "POSIX",
            cores: int = HOST_CORES) -> float:
    return geometric_mean(each.gain(host, cores) for each in row)


def against_the_host(times: Mapping[int, Sequence[Times]],
                     differs: Sequence[str]) -> Experiment:
    figures = []
    for lanes, row in times.items():
        rate = geometric_mean(each.size_bytes / each.offload for each in row)
        figures += [
            Figure(f"over the POSIX host at PCIe x{lanes}, geometric mean",
                   overall(row), "x", paper=7, paper_high=11,
                   source="section 1, on Figure 9",
                   differs=["over Host-bypass, which avoids the file system, "
                            f"the gain is {overall(row, 'Host-bypass'):.2f}x"],
                   cause=Cause(
                       "The figure depends mostly on the host, whose speed the "
                       "paper's text does not give. Both have 32 cores, but "
                       "ours scales perfectly. Fewer cores show only that some "
                       "slower host would give the paper's range.",
                       [Figure("the offloads' rate", rate, "GB/s"),
                        Figure("the host's", rate / overall(row), "GB/s"),
                        *(Figure(f"the gain with the host on {cores} of its "
                                 "cores", overall(row, cores=cores), "x")
                          for cores in (4, 1))])),
            Figure(f"over Host-bypass at PCIe x{lanes}, geometric mean",
                   overall(row, "Host-bypass"), "x", source="Figure 9")]
    return Experiment(
        "Seven applications against the host",
        "The POSIX host reads the file through ext4 in the timed guest, and "
        "then computes. Host-bypass reads it through a kernel that only "
        "copies, and with a pipeline computes meanwhile. The paper's Figure 9 "
        "is a picture, so only its range is compared.",
        [Chart("", f"speed-up over POSIX at PCIe x{lanes}", NAMES, {
            **{host: [each.gain() / each.gain(host) for each in row]
               for host in ("Host-bypass", "Host-bypass-pipeline")},
            "INSIDER": [each.gain() for each in row]})
         for lanes, row in times.items()],
        figures, left_out=LEFT_OUT, declared=True, differs=[
            *differs, f"the host's computing is divided by {HOST_CORES} cores"])


def parts_of(times: Times) -> dict[str, float]:
    """Factors whose product is the gain over POSIX."""
    host = times.of_host()
    unreduced = max(times.bypass, times.offload)
    return {"I/O stack": host["POSIX"] / host["Host-bypass"],
            "pipelining and offloading": host["Host-bypass"] / unreduced,
            "data reduction": unreduced / times.offload}


def breakdown(times: Mapping[int, Sequence[Times]]) -> Experiment:
    series = {lanes: {part: [parts_of(each)[part] for each in row]
                      for part in parts_of(row[0])}
              for lanes, row in times.items()}
    means = {lanes: {part: geometric_mean(row) for part, row in parts.items()}
             for lanes, parts in series.items()}
    narrow, wide = means.values()
    claims = [max(narrow, key=narrow.__getitem__) == "data reduction",
              wide["data reduction"] < narrow["data reduction"],
              max(wide, key=wide.__getitem__) == "pipelining and offloading"]
    slow = {part: geometric_mean(
        parts_of(replace(each, computing=each.computing * HOST_CORES))[part]
        for each in times[16]) for part in wide}
    return Experiment(
        "Where the speed-up comes from",
        "The gain over POSIX as three factors: to Host-bypass, from there to "
        "an offload that still sends all the data, and from there to the "
        "offload itself.",
        [Chart("", f"factor at PCIe x{lanes}", NAMES, parts)
         for lanes, parts in series.items()],
        [*(Figure(f"{part} at PCIe x{lanes}, geometric mean", factor, "x")
           for lanes, parts in means.items() for part, factor in parts.items()),
         Figure("of three claims, those that hold: data reduction gives the "
                "most at x8; it gives less at x16; pipelining and offloading "
                "then give the most", sum(claims), "", paper=3,
                source="section 5.2.1, on Figure 10, which is a picture",
                cause=Cause(
                    "On 32 cores this host has little computing to offload. "
                    "On fewer, that part should become the largest.",
                    [Figure("pipelining and offloading at x16",
                            wide["pipelining and offloading"], "x"),
                     *(Figure(f"with the host on one core, {part}", slow[part],
                              "x") for part in list(slow)[:2])]))],
        differs=["as for the seven applications against the host",
                 "the paper's \"a major part\" is read as the largest part"],
        declared=True)


def interpreted(lab: Lab, sql: Times) -> Cause:
    [run] = lab.each([replace(fpga.SQL, megabytes=2)],
                     *fpga.drive(FLASH_GBPS, FLASH_GBPS, cycles=0))
    per_ns = hosts.GUEST_MIPS / 1000
    per_byte = run.of_cores("instructions") / run["input_bytes"]
    compiled = replace(sql, computing=sql.size_bytes * per_byte / per_ns)
    return Cause(
        "The Arm cores are charged for mawk, an interpreter, where the paper's "
        "SQL is its lightest program. Compiled code still parses text here, "
        "and the paper's query is bound by the part that its host keeps "
        "(section 5.2.2), which is not tried.",
        [Figure("mawk's instructions for a byte",
                sql.computing * per_ns / sql.size_bytes, ""),
         Figure("the scalar sql kernel's", per_byte, ""),
         Figure("the row with the kernel's", compiled.over_arm, "x",
                retrial=True)])


def against_arm(lab: Lab, row: Sequence[Times], host: Mapping[Tool, float],
                differs: Sequence[str]) -> Experiment:
    gains = [each.over_arm for each in row]
    knn, sql = (row[APPLICATIONS.index(app)] for app in (KNN, SQL))
    heavy = replace(knn,
                    computing=knn.size_bytes / host[insider_host.HEAVY_KNN])
    with_heavy = geometric_mean(heavy.over_arm if each is knn else each.over_arm
                                for each in row)
    many = f"with {insider_host.MANY_QUERIES} queries"
    cheaper = ARM_DOLLARS / FPGA_DOLLARS

    def light(factor: float) -> Cause:
        return Cause(
            "The gain follows the instructions for each byte, which the paper "
            "does not give.",
            [Figure(f"the row, for KNN {many}", with_heavy * factor, "x",
                    retrial=True)])

    return Experiment(
        "The FPGA against Arm cores in the drive",
        "As in the paper, the Arm cores are not run. Their time is the host "
        "programs' instructions at a perfect three a cycle on four cores, or "
        "the time to move the data if that is longer. PCIe is x8.",
        [Chart("", "GB/s", NAMES, {
            "Arm": [each.size_bytes / each.offload / each.over_arm
                    for each in row],
            "INSIDER": [each.size_bytes / each.offload for each in row]},
            log=True)],
        [Figure("speed-up, geometric mean", geometric_mean(gains), "x",
                paper=12, source="section 5.5's average", cause=light(1),
                differs=["the paper does not say which mean it takes, and the "
                         f"arithmetic one is {mean(gains):.3g}x",
                         "mawk's many instructions raise both"]),
         Figure("speed-up, arithmetic mean", mean(gains), "x"),
         Figure("speed-up of KNN", knn.over_arm, "x", paper=58,
                source="section 5.5", cause=Cause(
                    "The Arm cores' time grows with the number of queries, "
                    "which the paper's text does not give; the FPGA's is "
                    "declared.",
                    [Figure(many, heavy.over_arm, "x", retrial=True)])),
         Figure("speed-up of SQL", sql.over_arm, "x", paper=1,
                source="section 5.5", cause=interpreted(lab, sql)),
         Figure("throughput for its price, geometric mean",
                geometric_mean(gains) * cheaper, "x",
                paper=31, source="section 5.5", cause=light(cheaper),
                differs=["the mean speed-up again, times the paper's ratio of "
                         "prices"])],
        left_out=LEFT_OUT, declared=True, differs=[
            *differs, "instructions are counted on x86-64, not on Arm",
            f"the Arm cores' clock is taken as {ARM_GHZ} GHz, as the paper's "
            "text does not give it"])


def rates_together(host: Any, size_bytes: int,
                   cores: Sequence[int]) -> list[float]:
    """Sizes follow the last try's rates, so that all come to end together."""
    rates = [1.0] * len(cores)
    for _ in range(2 if cores[1:] else 1):
        sizes = [int(size_bytes * rate / max(rates)) // 4096 * 4096
                 for rate in rates]
        jobs = [scomp.Job(host, "stat", size, cores=count)
                for size, count in zip(sizes, cores)]
        scomp.run_together(*jobs)
        for job, size in zip(jobs, sizes):
            if [job.finish().output] != recipes.stat(size).outputs:
                sys.exit(f"stat differs from its oracle beside others: {cores}")
        rates = [size / job.time_us / 1000 for job, size in zip(jobs, sizes)]
    return rates


def sharing(lab: Lab) -> Experiment:
    size_bytes = int(96 * MB * lab.scale)
    cores = list(SHARERS.values())
    # With the default of two pages, each falls a fifth short even when alone.
    settings = ["offload.split=128K", "stream.pages=8"]
    with contextlib.closing(initiator.Initiator(drive="insider", set=[
            *settings, f"cores={sum(cores)}",
            f"accelerator.cycles={fpga.FULL_GBPS / SHARER_GBPS:g}"])) as host:
        scomp.fill(host, recipes.noise(size_bytes))
        alone = [rates_together(host, size_bytes // 3, [count])[0]
                 for count in cores]
        light = rates_together(host, size_bytes, cores[1:])
        crowd = rates_together(host, size_bytes, cores)
    source = "computed from section 5.3, on Figure 11"
    return Experiment(
        "Three offloads at the same time",
        "The paper throttles three accelerators to 12, 6.4 and 8 GB/s on a "
        "drive of 16. The slower two fit together; all three should get a "
        "third each.",
        [Chart("", "GB/s", list(SHARERS), {
            "alone": alone, "the slower two": [0, *light],
            "all three": crowd})],
        [Figure("the slower two together", sum(light), "GB/s", paper=14.4,
                source=source),
         *(Figure(f"{name}, beside the other two", rate, "GB/s",
                  paper=FLASH_GBPS / 3, source=source)
           for name, rate in zip(SHARERS, crowd))],
        declared=True, differs=[
            "each offload is the kernel stat, on 15, 8 and 10 accelerators of "
            f"{SHARER_GBPS} GB/s",
            f"inputs of up to {size_bytes / MB:g} MB, each timed from its "
            "start to its end",
            "the insider preset, with " + ", ".join(settings),
            "with the default of 2 pages, each falls short even when alone"])


def experiments(lab: Lab) -> Iterator[Experiment]:
    """INSIDER: offloads against a host, Arm cores and each other"""
    host = insider_host.rates(lab)
    times = {lanes: [times_of(lab, app, lanes, host) for app in APPLICATIONS]
             for lanes in LANES}
    differs = [f"inputs of {MEGABYTES * lab.scale:g} MB", *HOST_DIFFERS,
               *fpga.DRIVE_DIFFERS]
    yield against_the_host(times, differs)
    yield breakdown(times)
    yield against_arm(lab, times[8], host, differs)
    yield sharing(lab)
