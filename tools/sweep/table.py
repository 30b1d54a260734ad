# SPDX-License-Identifier: MIT
"""A sweep's results, as CSV and as a plot."""

import csv
import importlib
import io
import math
import os
from pathlib import Path

import files
from columns import Row, caveats

MOST_LABELLED = 20


def number(cell: str | float) -> float | None:
    try:
        return float(cell) if math.isfinite(float(cell)) else None
    except ValueError:
        return None


def as_text(cell: str | float) -> str | float:
    """A spreadsheet would take some texts for formulas."""
    risky = str(cell).startswith(tuple("=+-@\t\r")) and number(cell) is None
    return f"'{cell}" if risky else cell


def write_csv(path: Path, columns: list[str], rows: list[Row]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(
        [columns, *([as_text(row.get(name, "")) for name in columns]
                    for row in rows)])
    files.replace(path, text.getvalue().encode(errors="surrogateescape"))


def label(text: str | float) -> str:
    return os.fsencode(str(text)).decode(errors="replace").replace("$", r"\$")


def plot(path: Path, keys: list[str], metric: str, rows: list[Row]) -> None:
    """The first key runs along the axis; the others make a series each."""
    figure = importlib.import_module("matplotlib.figure").Figure(
        figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    names = list(dict.fromkeys(row[keys[0]] for row in rows))
    numeric = all(number(name) is not None for name in names)
    series: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        x = float(row[keys[0]]) if numeric else names.index(row[keys[0]])
        series.setdefault(", ".join(f"{k}={row[k]}" for k in keys[1:]),
                          []).append((x, float(row.get(metric, math.nan))))

    for index, (name, pairs) in enumerate(series.items()):
        xs, ys = zip(*sorted(pairs))
        if numeric:
            axes.plot(xs, ys, marker="os^D"[index // 10 % 4], label=label(name))
        else:
            width = 0.8 / len(series)
            axes.bar([x - 0.4 + (index + 0.5) * width for x in xs], ys, width,
                     label=label(name))
    if not numeric:
        axes.set_xticks(range(len(names)), list(map(label, names)))
    axes.set(xlabel=label(keys[0]), ylabel=metric, ylim=(0, None))
    axes.grid(axis="y", alpha=0.3)
    axes.set_title("\n".join(caveats(rows)), fontsize="small")
    if keys[1:] and len(series) <= MOST_LABELLED:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:])
    files.replace(path, image.getvalue())
