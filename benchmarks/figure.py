# SPDX-License-Identifier: MIT
"""What a benchmark yields, and where it finds the programs."""

from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
CSD = PROJECT / "build/bin/csd"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None  # the target is to stay under it
    at_least: float | None = None  # or to reach this
    paper: float | None = None  # a published figure, which is no target

    @property
    def missed(self) -> bool:
        if self.at_least is not None:
            return self.value < self.at_least
        return self.limit is not None and self.value >= self.limit

    def __str__(self) -> str:
        line = f"{self.name:<44} {self.value:>9.4g} {self.unit:<5}"
        verdict = "MISSED" if self.missed else "met"
        if self.at_least is not None:
            return f"{line} target: {self.at_least:g} or more, {verdict}"
        if self.paper is not None:
            return (f"{line} the paper: {self.paper:.3g}, "
                    f"{self.value / self.paper - 1:+.0%}")
        if self.limit is None:
            return line.rstrip()
        return f"{line} target: under {self.limit:g}, {verdict}"
