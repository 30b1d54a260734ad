# SPDX-License-Identifier: MIT
"""The results as one page of HTML, with text, JSON and CSV beside it."""

import csv
import json
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from html import escape
from pathlib import Path

from benchmarks import comparison, plots
from benchmarks.figure import CLOSE, Chart, Experiment, Figure, Group, brief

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
.note td { color: #555; font-size: 90%; padding: 0 0 0.4em 2em }
.heading td { font-weight: 600; padding-top: 1em }
.off { color: #b03000; font-weight: 600 }
.method, summary { color: #555 }
"""


def table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The cells are HTML."""
    return ("<table><tr>" + "".join(f"<th>{cell}</th>" for cell in head) +
            "</tr>" + "".join(
                "<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>"
                for row in rows) + "</table>")


def figure_cells(figure: Figure) -> list[str]:
    style = ' class="off"' if figure.is_off else ""
    return [escape(figure.name),
            escape(figure.quantity) + " (declared time)" * figure.declared,
            figure.reference, f"<span{style}>{figure.verdict}</span>",
            "" if figure.paper is None else plots.beside(figure)]


def comparison_table(groups: Sequence[Group]) -> str:
    def across(style: str, text: str) -> str:
        return f'<tr class="{style}"><td colspan="5">{escape(text)}</td></tr>'

    rows = []
    for line in comparison.lines(groups):
        if line.figure:
            _, ours, published, error, bars = figure_cells(line.figure)
            rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in (
                escape(line.label), published, ours, error, bars)) + "</tr>")
        else:
            rows.append(across("heading", line.label))
        rows += (across("note", f"{kind}: {text}") for kind, text in line.notes)
    return (f"<p><b>{comparison.tally(groups)}</b></p><table><tr><th></th>"
            "<th>published</th><th>ours</th><th>difference</th><th></th></tr>" +
            "\n".join(rows) + "</table>") if rows else ""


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
        *(f'<p class="method">{kind}: {escape(text)}</p>' for kind, text
          in comparison.conditions(experiment.differs, experiment.omissions)),
        '<p class="method">The time of computing is declared, not emulated.</p>'
        * experiment.declared,
        *map(plots.draw, experiment.charts),
        table(["", "here", "published" * published, "diff." * published, ""],
              map(figure_cells, experiment.whole_figures)),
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
        comparison_table(groups),
        f"<p>A {'quick' if quick else 'full'} run on {escape(machine())}. "
        "Drive time is the same on any machine; host time is this one's. In "
        "the papers' experiments every output was checked against an "
        "oracle.</p>",
        "<p>A difference is the distance to the nearest end of a published "
        "range. In each pair of bars, blue is ours and grey is the paper's. "
        "Declared time is a number of cycles stated for an accelerator, in "
        "place of the emulated cores' own.</p>",
        table(["", f"within {CLOSE:.0%} of the paper", "targets met",
               "seconds"], map(summary_cells, groups)),
        *(f'<h2 id="{group.name}">{escape(group.title)}</h2>' +
          "".join(map(section, group.experiments)) for group in groups),
        "</html>\n"])


def wrapped(text: str, indent: int) -> list[str]:
    return textwrap.wrap(text, 96, initial_indent=" " * indent,
                         subsequent_indent=" " * indent)


def comparison_text(groups: Sequence[Group]) -> list[str]:
    rows = []
    for line in comparison.lines(groups):
        if line.figure:
            *before, last = textwrap.wrap(line.label, 58,
                                          subsequent_indent="    ")
            rows += [*before, f"{last:<58} {line.figure.reference:>14} "
                     f"{line.figure.quantity:>14} {line.figure.verdict:>7}" +
                     " (declared time)" * line.figure.declared]
        else:
            rows += ["", line.label]
        for kind, text in line.notes:
            rows += wrapped(f"{kind}: {text}", 6)
    return [comparison.tally(groups), "",
            f"{'published':>73} {'ours':>14} {'diff.':>7}",
            *rows] if rows else []


def experiment_text(experiment: Experiment) -> list[str]:
    return [*wrapped(experiment.title, 2),
            *(f"    {figure}" for figure in experiment.whole_figures),
            *wrapped(experiment.finding, 6)]


def plain_text(groups: Sequence[Group]) -> str:
    lines = comparison_text(groups)
    for group in groups:
        lines += ["", f"{group.name}: {group.title}"]
        for each in group.experiments:
            lines += experiment_text(each)
    return "\n".join(lines).lstrip() + "\n"


def write_csv(path: Path, groups: Sequence[Group]) -> None:
    """A row for each figure, and for each point of each chart."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [
            "group", "experiment", "name", "series", "x", "value", "unit",
            "paper", "paper_high", "error", "at_least", "limit", "source",
            "differs", "left_out", "declared", "cause", "foregone",
            "retrial"])
        writer.writeheader()
        for group in groups:
            for each in group.experiments:
                place = {"group": group.name, "experiment": each.title}
                writer.writerows(
                    {**place, **asdict(figure), "error": figure.error,
                     "differs": "; ".join(figure.differs),
                     "left_out": "; ".join(figure.omissions),
                     "cause": " ".join(comparison.explanation(figure) or ())}
                    for figure in each.whole_figures)
                writer.writerows(
                    {**place, "name": chart.y_label, "series": name, "x": x,
                     "value": value, "declared": each.declared,
                     "left_out": "; ".join(each.omissions)}
                    for chart in each.charts
                    for name, row in chart.series.items()
                    for x, value in zip(chart.xs, row))


def write(directory: Path, groups: Sequence[Group], quick: bool) -> Path:
    tree = list(map(asdict, groups))
    for group, branch in zip(groups, tree):
        for each, twig in zip(group.experiments, branch["experiments"]):
            twig["left_out"] = each.omissions
        leaves = [leaf for each in branch["experiments"]
                  for leaf in each["figures"]]
        for figure, leaf in zip(group.figures, leaves):
            leaf["error"] = figure.error
    (directory / "report.json").write_text(json.dumps(
        {"comparison": comparison.as_tree(groups), "machine": machine(),
         "quick": quick, "groups": tree}, indent=1) + "\n")
    (directory / "report.txt").write_text(plain_text(groups), "utf-8")
    write_csv(directory / "report.csv", groups)
    path = directory / "report.html"
    path.write_text(page(groups, quick), "utf-8")
    return path
