# SPDX-License-Identifier: MIT
"""What a benchmark yields, and where it finds the programs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
CSD = PROJECT / "build/bin/csd"
CLOSE = 0.15  # the error within which a published figure counts as matched
UDP = re.compile(r"\budp\b", re.IGNORECASE)
UDP_OMISSION = ("UDP's instruction set, which is not published: udp is only "
                "its memory path, under a RISC-V core")


def brief(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 100 else f"{number:.3g}"


@dataclass(frozen=True)
class Cause:
    """Why a figure is far from the published one."""
    text: str
    # What an experiment gave.  Without any, the cause is only suspected.
    evidence: Sequence["Figure"] = ()


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None  # the target is to stay under it
    at_least: float | None = None  # or to reach this
    paper: float | None = None  # a published figure, which is no target
    paper_high: float | None = None  # the other end, if that is a range
    source: str = ""  # where the paper gives it
    differs: Sequence[str] = ()  # from the paper's parameters, or the defaults
    left_out: Sequence[str] = ()  # of what the paper measures
    declared: bool = False  # rests on a time that was stated, not emulated
    cause: Cause | None = None  # reported only while the figure is off
    foregone: str = ""  # why it could hardly differ from the published one
    retrial: bool = False  # as evidence: the row again, without the cause

    @property
    def omissions(self) -> list[str]:
        return [*self.left_out, *[UDP_OMISSION] * bool(UDP.search(self.name))]

    @property
    def suffix(self) -> str:
        return self.unit if self.unit in ("", "x", "%") else f" {self.unit}"

    @property
    def quantity(self) -> str:
        return brief(self.value) + self.suffix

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
    def lacks_the_gain(self) -> bool:
        """A ratio of 1 is close to one of 1.15, but shows none of its gain."""
        return (self.unit == "x" and self.paper is not None and self.paper > 1
                and self.value - 1 < (self.paper - 1) / 2)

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
            # Rounding must not hide which side of the line it is on.
            places = int(abs(abs(self.error) - CLOSE) <= 0.005)
            return (f"{self.error:+.{places}%}" if abs(self.error) >= 0.005
                    else "0%")
        return "MISSED" if self.missed else "met" if self.reference else ""

    def __str__(self) -> str:
        line = f"{self.name:<56} {brief(self.value):>7} {self.unit:<5}"
        if self.reference:
            source = "" if self.paper is None else "published: "
            line += f" {source}{self.reference}, {self.verdict}"
        if self.declared:
            line += " (declared time)"
        if UDP.search(self.name):
            line += " (UDP's memory path only, not its instruction set)"
        return line.rstrip()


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
    # As in Figure, for all of its figures.
    differs: Sequence[str] = ()
    left_out: Sequence[str] = ()
    declared: bool = False

    @property
    def omissions(self) -> list[str]:
        """Of its charts as well as its figures."""
        labels = [*(each.name for each in self.figures),
                  *(str(label) for chart in self.charts
                    for label in (*chart.xs, *chart.series))]
        return [*self.left_out, *[UDP_OMISSION] * any(map(UDP.search, labels))]

    @property
    def whole_figures(self) -> list[Figure]:
        """Each with what the experiment states for all."""
        return [replace(each, differs=[*self.differs, *each.differs],
                        left_out=[*self.left_out, *each.left_out],
                        declared=self.declared or each.declared)
                for each in self.figures]


@dataclass(frozen=True)
class Group:
    name: str
    title: str
    experiments: Sequence[Experiment]
    seconds: float

    @property
    def figures(self) -> list[Figure]:
        return [figure for each in self.experiments
                for figure in each.whole_figures]
