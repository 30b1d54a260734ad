# SPDX-License-Identifier: MIT
"""Charts as SVG, to go inside a page."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import matplotlib.figure

from benchmarks.figure import Chart, Figure, brief

# Okabe and Ito's colours, which most readers can tell apart.
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00",
           "#777777"]
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "csd", "font.size": 9,
         "axes.spines.top": False, "axes.spines.right": False,
         "axes.axisbelow": True}
WIDE_INCHES, NARROW_INCHES = 9.6, 4.7

matplotlib.rcParams.update(STYLE)


def new_axes(width: float, height: float) -> Any:
    return matplotlib.figure.Figure((width, height),
                                    layout="constrained").subplots()


def as_svg(axes: Any) -> str:
    text = io.StringIO()
    axes.figure.savefig(text, format="svg", metadata=dict.fromkeys(
        ("Creator", "Date", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg"):]


def draw(chart: Chart) -> str:
    named = isinstance(chart.xs[0], str)
    wide = named and sum(len(str(x)) + len(chart.series) for x in chart.xs) > 55
    axes = new_axes(WIDE_INCHES if wide else NARROW_INCHES, 2.9)
    width = 0.8 / len(chart.series)
    for i, (name, values) in enumerate(chart.series.items()):
        if named:
            axes.bar([x - 0.4 + (i + 0.5) * width for x in range(len(values))],
                     values, width, label=name, color=COLOURS[i])
        else:
            axes.plot(chart.xs, values, marker="os^Dv<>"[i], markersize=4,
                      label=name, color=COLOURS[i])
    axes.set_xticks(range(len(chart.xs)) if named else chart.xs,
                    list(map(str, chart.xs)))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.log:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.08 * max(max(row) for row in chart.series.values()))
    axes.grid(axis="y", alpha=0.3)
    if len(chart.series) > 1:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False,
                    ncol=7 if wide else 3, columnspacing=1, handlelength=1.2)
    return as_svg(axes)


def beside(figure: Figure) -> str:
    """Two bars: ours, and the paper's, whose range is paler."""
    assert figure.paper is not None
    high = figure.paper_high or figure.paper
    scale = 150 / max(figure.value, high)
    bars: Sequence[tuple[int, float, str]] = [
        (0, figure.value, COLOURS[0]), (8, high, "#ccc"),
        (8, figure.paper, "#777")]
    return (f'<svg width="150" height="15" role="img" aria-label="'
            f'{brief(figure.value)} against {figure.reference}">' + "".join(
                f'<rect y="{y}" width="{value * scale:.1f}" height="7" '
                f'fill="{colour}"/>' for y, value, colour in bars) + "</svg>")
