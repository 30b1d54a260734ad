# SPDX-License-Identifier: MIT
"""What a benchmark yields, and where it finds the programs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
CSD = PROJECT / "build/bin/csd"
CLOSE = 0.15  # the error within which a published figure counts as matched


def brief(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None  # the target is to stay under it
    at_least: float | None = None  # or to reach this
    paper: float | None = None  # a published figure, which is no target
    paper_high: float | None = None  # the other end, if that is a range

    @property
    def missed(self) -> bool:
        if self.at_least is not None:
            return self.value < self.at_least
        return self.limit is not None and self.value >= self.limit

    @property
    def error(self) -> float | None:
        """From the nearest of the published values."""
        if self.paper is None:
            return None
        high = self.paper_high or self.paper
        if self.paper <= self.value <= high:
            return 0
        return self.value / (high if self.value > high else self.paper) - 1

    @property
    def is_off(self) -> bool:
        return self.missed or abs(self.error or 0) > CLOSE

    @property
    def reference(self) -> str:
        if self.paper is not None:
            return brief(self.paper) + (
                f" to {brief(self.paper_high)}" if self.paper_high else "")
        if self.at_least is not None:
            return f"target: {self.at_least:g} or more"
        return "" if self.limit is None else f"target: under {self.limit:g}"

    @property
    def verdict(self) -> str:
        if self.error is not None:
            return f"{self.error:+.0%}" if abs(self.error) >= 0.005 else "0%"
        return "MISSED" if self.missed else "met" if self.reference else ""

    def __str__(self) -> str:
        line = f"{self.name:<56} {brief(self.value):>7} {self.unit:<5}"
        if not self.reference:
            return line.rstrip()
        source = "" if self.paper is None else "the paper: "
        return f"{line} {source}{self.reference}, {self.verdict}"


@dataclass(frozen=True)
class Chart:
    """Bars over names, or lines over numbers."""
    x_label: str
    y_label: str
    xs: Sequence[str] | Sequence[float]
    series: Mapping[str, Sequence[float]]
    log: bool = False


@dataclass(frozen=True)
class Experiment:
    title: str
    method: str
    charts: Sequence[Chart]
    figures: Sequence[Figure]
    finding: str = ""  # what limits it, and why it differs from the paper
