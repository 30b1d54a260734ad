# SPDX-License-Identifier: MIT
"""The write amplification of uniform random writes, predicted and measured."""

import json
import math
import random
import subprocess
from pathlib import Path
from typing import Any

import traces
from built import CSD


def described(image: Path) -> Any:
    return json.loads(subprocess.check_output(
        [CSD, "image", "info", "--json", image]))


def unit_bytes(info: Any) -> int:
    config = info["config"]
    return 4096 if config["flash.unit"] != "page" else config["flash.page_size"]


def predicted(info: Any) -> float:
    """A page of the oldest block is still valid with the probability
    v = exp(-a (1 - v)), where a is physical over logical pages.  A greedy
    choice gains about half a page in each block on that."""
    config = info["config"]
    block_units = (config["flash.planes"] * config["flash.pages"] *
                   config["flash.page_size"] // unit_bytes(info))
    gain = 1 + 0.5 / block_units
    a = (1 + info["ftl"]["effective_overprovision"]) * gain
    valid = 0.0
    for _ in range(10_000):
        valid = math.exp(-a * (1 - valid))
    return float(max(1 / (1 - valid) / gain, 1))


def write_at_random(image: Path, writes: int, *options: str) -> Any:
    """The replay's report.  Its amplification counts all that is programmed."""
    info = described(image)
    size, chance = unit_bytes(info), random.Random(1)
    units = info["config"]["capacity"] // size
    trace = traces.text("mqsim", [
        traces.Request(index, True, chance.randrange(units) * size, size)
        for index in range(writes)])
    report = subprocess.check_output(
        [CSD, "replay", "-", "--format=mqsim", "--depth=128", "--json",
         "--image", image, *options], input=trace.encode())
    return json.loads(report)
