# SPDX-License-Identifier: MIT
"""Rewrite the manual's figures from the records in benchmarks/results.

What stands between <!-- bench KIND ARGUMENTS --> and <!-- end --> is replaced:

    comparison GROUP...    the table of published figures beside ours
    targets GROUP...       a table of the figures that have a target
    figure GROUP PATTERN   the range of the figures that a shell pattern names

A figure of a group that has no record stays as it was typed.
"""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks import comparison, records
from benchmarks.figure import PROJECT, UDP, Figure, brief
from benchmarks.records import Record

MARKED = re.compile(r"(<!-- bench (\w+) (.*?) -->)(?s:.*?)(<!-- end -->)")


def plain(text: str) -> str:
    """As Markdown that shows it, in a cell."""
    return re.sub(r"([\\|*<\[\]~])", r"\\\1", text)


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join("| " + " | ".join(row) + " |\n"
                   for row in (head, ["---"] * len(head), *rows))


def provenance(chosen: Sequence[Record]) -> str:
    commands = [f"`./dev bench{' --quick' * quick} {' '.join(names)}`"
                for quick in (False, True)
                if (names := [each.group.name for each in chosen
                              if each.quick == quick])]
    machines = sorted({each.machine for each in chosen})
    return (f"These are the results of {' and '.join(commands)},\n"
            f"on {' and on '.join(machines)}.\n")


def comparison_cells(line: comparison.Line) -> list[str]:
    notes = "<br>".join(f"*{kind}:* {plain(text)}" for kind, text in line.notes)
    if not (row := line.figure):
        mark = "**" if line.is_group else "*"
        return [mark + plain(line.label) + mark, "", "", "", notes]
    return [plain(line.label), row.reference + row.suffix,
            row.quantity + " (declared time)" * row.declared,
            f"**{row.verdict}**" if row.is_off else row.verdict, notes]


def comparison_table(chosen: Sequence[Record]) -> str:
    groups = [each.group for each in chosen]
    return "\n".join([
        "", comparison.tally(groups) + "\n",
        table(["Figure, and where it is published", "Published", "Ours",
               "Difference", "Conditions, and the cause of a difference"],
              map(comparison_cells, comparison.lines(groups))),
        provenance(chosen)])


def span(figures: Sequence[Figure]) -> str:
    ends = (brief(end(each.value for each in figures)) for end in (min, max))
    text = " to ".join(dict.fromkeys(ends)) + figures[0].suffix
    missed = [f"{plain(each.name)} ({each.quantity})"
              for each in figures if each.missed]
    if len(missed) == len(figures):
        text = f"**missed**: {text}"
    elif missed:
        text += "; **missed** by " + ", ".join(missed)
    return (text + " (declared time)" * any(each.declared for each in figures) +
            " (UDP's memory path only, not its instruction set)" *
            any(UDP.search(each.name) for each in figures))


def target_table(chosen: Sequence[Record]) -> str:
    return "\n".join([
        "", "", table(["Group", "Measures", "Target", "Result"], (
            [f"`{each.group.name}`", plain(figure.name),
             figure.reference.removeprefix("target: "), span([figure])]
            for each in chosen for figure in each.group.figures
            if figure.reference and figure.paper is None)),
        provenance(chosen)])


def content(kind: str, arguments: str, known: Mapping[str, Record]) -> str:
    names = arguments.split()[:1 if kind == "figure" else None]
    for name in names:
        if name not in known:
            raise ValueError(f"no record of the group '{name}'; make one with "
                             f"./dev bench --record {name}")
    chosen = [known[name] for name in names]
    if kind == "comparison":
        return comparison_table(chosen)
    if kind == "targets":
        return target_table(chosen)
    if kind != "figure":
        raise ValueError(f"'{kind}' is not comparison, targets or figure")
    pattern = arguments.partition(" ")[2]
    figures = [each for each in chosen[0].group.figures
               if fnmatchcase(each.name, pattern)]
    if len({each.unit for each in figures}) != 1:
        raise ValueError(f"'{pattern}' names no figure of {names[0]}, or "
                         "figures in different units")
    return span(figures)


def rewritten(text: str, known: Mapping[str, Record]) -> str:
    def fill(mark: re.Match[str]) -> str:
        before = text[text.rfind("\n", 0, mark.start()) + 1:mark.start()]
        if before.startswith("    "):  # an example
            return mark[0]
        if mark[2] == "figure" and mark[3].split()[0] not in known:
            return mark[0]
        return mark[1] + content(mark[2], mark[3], known) + mark[4]

    return MARKED.sub(fill, text)


def pages() -> list[Path]:
    return [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]


def main() -> None:
    known = records.load()
    for path in pages():
        old = path.read_text("utf-8")
        try:
            new = rewritten(old, known)
        except ValueError as error:
            sys.exit(f"{path}: {error}")
        if new != old:
            path.write_text(new, "utf-8")
            print(f"Rewrote the figures of {path}")


if __name__ == "__main__":
    main()
