#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Rewrite the table of docs/configuration.md from include/csd/keys.h."""

import re
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
MANUAL = PROJECT / "docs/configuration.md"
HEADING = "| key | default | values | | meaning |\n|---|---|---|---|---|\n"
KEY = re.compile(r'KEY\("([\w.]+)",\s*\w+,\s*(\w+),\s*"([^"]*)",\s*"([^"]*)",'
                 r'\s*([^,]+),\s*([^,]+),\s*([^,]+),\s*"([^"]*)"\)')


def bound(text: str, kind: str) -> str:
    value = float.fromhex(text) if "x" in text else float(text)
    prefix = 0
    while kind == "SIZE" and value >= 1024:
        value /= 1024
        prefix += 1
    return f"{value:.15g}" + ["", "K", "M", "G", "T"][prefix]


def row(key: re.Match[str]) -> str:
    name, kind, unit, default, low, high, flags, meaning = key.groups()
    if kind == "CHOICE":
        values = unit.replace("|", ", ")
    elif kind == "NAME":
        values = "a name"
    else:
        values = f"{bound(low, kind)} to {bound(high, kind)} {unit}".rstrip()
    if kind == "RATES":
        values = f"0, or {values}, for all kernels or for each"
    if "POW2" in flags:
        values += ", a power of two"
    mark = "live" if "LIVE" in flags else "image" if "GEOMETRY" in flags else ""
    return f"| `{name}` | `{default}` | {values} | {mark} | {meaning} |\n"


def main() -> None:
    keys = (PROJECT / "include/csd/keys.h").read_text().replace("\\\n", "")
    prose = MANUAL.read_text().partition(HEADING)[0]
    MANUAL.write_text(prose + HEADING + "".join(map(row, KEY.finditer(keys))))


if __name__ == "__main__":
    main()
