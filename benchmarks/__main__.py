# SPDX-License-Identifier: MIT
"""Run groups of benchmarks. The exit status is 1 if a target is missed."""

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks import analytics, demo, footprint, guest_io, speed, varve
from benchmarks.figure import Figure

GROUPS: dict[str, Callable[[], Iterator[Figure]]] = {
    "startup": footprint.startup,
    "memory": footprint.memory,
    "speed": speed.against_stock,
    "fio": guest_io.against_nvme,
    "pace": guest_io.paced,
    "analytics": analytics.cost,
    "varve": varve.everything,
    "demo": demo.warm,
    "cold": demo.cold,
}
ONLY_WHEN_NAMED = {"cold"}


def main() -> None:
    listing = "\n".join(f"  {name:<10}{group.__doc__}"
                        for name, group in GROUPS.items())
    parser = argparse.ArgumentParser(
        prog="./dev bench", description=__doc__, epilog=f"groups:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP")
    parser.add_argument("--json", type=Path, metavar="FILE",
                        help="also write the figures here")
    arguments = parser.parse_args()
    names = arguments.groups or [n for n in GROUPS if n not in ONLY_WHEN_NAMED]
    for name in set(names) - GROUPS.keys():
        parser.error(f"no group is named '{name}'; try {', '.join(GROUPS)}")

    figures = []
    for name in names:
        for figure in GROUPS[name]():
            print(figure, flush=True)
            figures.append(figure)
    if arguments.json:
        arguments.json.write_text(json.dumps(list(map(asdict, figures))) + "\n")
    sys.exit(any(figure.missed for figure in figures))


if __name__ == "__main__":
    main()
