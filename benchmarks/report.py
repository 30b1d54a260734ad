# SPDX-License-Identifier: MIT
"""The results as one page of HTML, with JSON and CSV beside it."""

import csv
import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path

from benchmarks import plots
from benchmarks.figure import CLOSE, Chart, Experiment, Figure, brief

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 2em; border-bottom: 2px solid #222 }
h3 { margin: 1.8em 0 0.3em }
p { margin: 0.4em 0 }
svg { max-width: 100%; height: auto; vertical-align: middle }
table { border-collapse: collapse; margin: 0.6em 0; display: block;
        overflow-x: auto }
th, td { padding: 2px 10px; border-bottom: 1px solid #ddd; text-align: right;
         white-space: nowrap }
th:first-child, td:first-child { text-align: left; padding-left: 0;
                                 white-space: normal }
.off { color: #b03000; font-weight: 600 }
.method, summary { color: #555 }
"""


@dataclass(frozen=True)
class Group:
    name: str
    title: str
    experiments: Sequence[Experiment]
    seconds: float

    @property
    def figures(self) -> list[Figure]:
        return [figure for each in self.experiments for figure in each.figures]


def table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are HTML."""
    return ("<table><tr>" + "".join(f"<th>{cell}</th>" for cell in head) +
            "</tr>" + "".join(
                "<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>"
                for row in rows) + "</table>")


def figure_cells(figure: Figure) -> list[str]:
    style = ' class="off"' if figure.is_off else ""
    return [escape(figure.name), escape(f"{brief(figure.value)} {figure.unit}"),
            figure.reference, f"<span{style}>{figure.verdict}</span>",
            "" if figure.paper is None else plots.beside(figure)]


def chart_values(chart: Chart) -> str:
    return table(
        map(escape, [chart.y_label, *map(str, chart.xs)]),
        ([escape(name), *map(brief, row)]
         for name, row in chart.series.items()))


def section(experiment: Experiment) -> str:
    published = any(each.paper is not None for each in experiment.figures)
    values = "".join(map(chart_values, experiment.charts))
    return "\n".join([
        f"<h3>{escape(experiment.title)}</h3>" * bool(experiment.title),
        f'<p class="method">{escape(experiment.method)}</p>',
        *map(plots.draw, experiment.charts),
        table(["", "here", "published" * published, "error" * published, ""],
              map(figure_cells, experiment.figures)),
        f"<p>{escape(experiment.finding)}</p>",
        f"<details><summary>Values</summary>{values}</details>" * bool(values)])


def summary_cells(group: Group) -> list[str]:
    def share(figures: list[Figure]) -> str:
        good = sum(not figure.is_off for figure in figures)
        return f"{good} of {len(figures)}" if figures else ""

    return [f'<a href="#{group.name}">{escape(group.title)}</a>',
            share([each for each in group.figures if each.paper is not None]),
            share([each for each in group.figures
                   if each.reference and each.paper is None]),
            f"{group.seconds:.0f}"]


def machine() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{len(os.sched_getaffinity(0))} cores of "
            f"{found[1] if found else 'an unknown processor'}")


def page(groups: Sequence[Group], quick: bool) -> str:
    return "\n".join([
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>csd-emu benchmarks</title><style>{STYLE}</style>",
        "<h1>csd-emu benchmarks</h1>",
        f"<p>A {'quick' if quick else 'full'} run on {escape(machine())}. "
        "Drive time is the same on any machine; host time is this one's. In "
        "the papers' experiments every output was checked against an "
        "oracle.</p>",
        "<p>Published values are those that the papers state in their text. An "
        "error is the distance to the nearest end of a published range. In "
        "each pair of bars, blue is ours and grey is the paper's.</p>",
        table(["", f"within {CLOSE:.0%} of the paper", "targets met",
               "seconds"], map(summary_cells, groups)),
        *(f'<h2 id="{group.name}">{escape(group.title)}</h2>' +
          "".join(map(section, group.experiments)) for group in groups),
        "</html>\n"])


def write_csv(path: Path, groups: Sequence[Group]) -> None:
    """A row for each figure, and for each point of each chart."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [
            "group", "experiment", "name", "series", "x", "value", "unit",
            "paper", "paper_high", "error", "at_least", "limit"])
        writer.writeheader()
        for group in groups:
            for each in group.experiments:
                place = {"group": group.name, "experiment": each.title}
                writer.writerows(
                    {**place, **asdict(figure), "error": figure.error}
                    for figure in each.figures)
                writer.writerows(
                    {**place, "name": chart.y_label, "series": name, "x": x,
                     "value": value}
                    for chart in each.charts
                    for name, row in chart.series.items()
                    for x, value in zip(chart.xs, row))


def write(directory: Path, groups: Sequence[Group], quick: bool) -> Path:
    tree = list(map(asdict, groups))
    for group, branch in zip(groups, tree):
        leaves = [leaf for each in branch["experiments"]
                  for leaf in each["figures"]]
        for figure, leaf in zip(group.figures, leaves):
            leaf["error"] = figure.error
    (directory / "report.json").write_text(json.dumps(
        {"machine": machine(), "quick": quick, "groups": tree},
        indent=1) + "\n")
    write_csv(directory / "report.csv", groups)
    path = directory / "report.html"
    path.write_text(page(groups, quick), "utf-8")
    return path
