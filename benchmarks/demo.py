# SPDX-License-Identifier: MIT
"""How long ./dev demo takes."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import PROJECT, Figure


def demo_seconds(checkout: Path, **environment: str) -> float:
    start = time.perf_counter()
    done = subprocess.run([checkout / "dev", "demo"], text=True,
                          env=os.environ | environment,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    if done.returncode:
        sys.exit(f"{done.stdout[-4000:]}\n./dev demo failed")
    return time.perf_counter() - start


def warm() -> Iterator[Figure]:
    """./dev demo with everything built"""
    yield Figure("./dev demo, warm", demo_seconds(PROJECT), "s", 30)


def cold() -> Iterator[Figure]:
    """./dev demo with no build and an empty cache; runs only when named"""
    with tempfile.TemporaryDirectory() as work:
        checkout = Path(work) / "checkout"
        shutil.copytree(PROJECT, checkout, symlinks=True,
                        ignore=shutil.ignore_patterns("build", ".git"))
        seconds = demo_seconds(checkout, XDG_CACHE_HOME=f"{work}/cache")
    yield Figure("./dev demo, cold (packages aside)", seconds / 60, "min", 15)
