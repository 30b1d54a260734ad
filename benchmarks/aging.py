# SPDX-License-Identifier: MIT
"""What csd image age takes, and how steady the drives are that it leaves."""

import resource
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import amplification
from benchmarks.figure import CSD, Figure

# Each die then collects a few blocks.  Drives with small ones need fewer.
WRITES, FEWER_WRITES = 30_000, 5_000
# Blocks of 256 pages in 16 dies, so that a few gigabytes have many.
SMALL = ["capacity=2G", "flash.dies=2", "flash.pages=64"]
DRIVES: dict[str, tuple[str, list[str]]] = {
    "tiny": ("tiny", []),
    **{f"2G, overprovision {share}":
       ("assasin", [*SMALL, f"flash.overprovision={share}"])
       for share in (0.03, 0.07, 0.15, 0.28, 1)},
    **{f"2G, {setting}": ("assasin", [*SMALL, setting])
       for setting in ("ftl.victim=cost-benefit", "ftl.placement=least-busy",
                       "flash.bad_blocks=0.02")},
    "2G, units of 4K in pages of 16K":
        ("assasin", [*SMALL, "flash.page_size=16K", "flash.unit=4K"]),
}


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def study(name: str, drive: str, settings: list[str], writes: int = WRITES,
          has_targets: bool = False) -> Iterator[Figure]:
    options = [f"--drive={drive}", *(f"--set={each}" for each in settings)]
    with tempfile.TemporaryDirectory(dir="/var/tmp") as work:
        image = Path(work) / "aged"
        start = processor_seconds()
        subprocess.run([CSD, "image", "age", "-q", image, *options], check=True,
                       stderr=subprocess.PIPE)
        yield Figure(f"{name}: processor time", processor_seconds() - start,
                     "s", 60 if has_targets else None)
        yield Figure(f"{name}: disk", image.stat().st_blocks * 512 / 1e6, "MB",
                     500 if has_targets else None)
        predicted = amplification.predicted(amplification.described(image))
        measured = amplification.write_at_random(
            image, writes, *options)["write_amplification"]
        yield Figure(f"{name}: amplification", measured, "")
        yield Figure(f"{name}: off the analytical value by",
                     100 * abs(measured / predicted - 1), "%", 10)


def steadiness() -> Iterator[Figure]:
    """csd image age, and the first random writes afterwards"""
    figures = [*study("default", "assasin", [], has_targets=True),
               *study("tlc at 32G", "tlc", ["capacity=32G"])]
    for name, (drive, settings) in DRIVES.items():
        figures += study(name, drive, settings, FEWER_WRITES)
    yield from figures
    yield Figure("worst error", max(figure.value for figure in figures
                                    if figure.unit == "%"), "%", 10)


def large() -> Iterator[Figure]:
    """the same on tlc, whose map outgrows its cache, and with a larger cache"""
    yield from study("tlc", "tlc", [])
    yield from study("tlc, ftl.map_cache=128M", "tlc", ["ftl.map_cache=128M"])
