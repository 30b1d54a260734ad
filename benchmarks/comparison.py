# SPDX-License-Identifier: MIT
"""The one table of published figures beside ours, in no particular format."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from enum import Enum
from itertools import count
from typing import Any

from benchmarks.figure import CLOSE, Figure, Group

Note = tuple[str, str]  # its kind, and whole sentences


class Support(Enum):
    """What the evidence does for a row that is off, as a label and a count."""
    CLOSES = "Cause, which closes the gap", "closes the gap for {}"
    NARROWS = "Cause of part of the gap", "narrows it for {}"
    OVERSHOOTS = "Cause, which overshoots", "overshoots for {}"
    FAILS = "Suspected cause, which does not help", "does not help for {}"
    INDIRECT = "Likely cause", "is only indirect evidence for {}"
    NONE = "Suspected cause, not shown by an experiment", "is lacking for {}"


@dataclass(frozen=True)
class Line:
    """A row, or a heading whose notes hold for all the rows under it."""
    label: str
    notes: Sequence[Note]
    figure: Figure | None = None
    is_group: bool = False


def published(figures: Sequence[Figure]) -> list[Figure]:
    return [each for each in figures if each.paper is not None]


def rows_of(groups: Sequence[Group]) -> list[Figure]:
    return [row for group in groups for row in published(group.figures)]


def close(rows: Sequence[Figure]) -> int:
    return sum(not row.is_off for row in rows)


def support(row: Figure) -> Support:
    if not (row.cause and row.cause.evidence):
        return Support.NONE
    retrials = [each for each in row.cause.evidence if each.retrial]
    if not retrials:
        return Support.INDIRECT
    again = replace(row, value=retrials[0].value)
    if not (again.is_off or again.lacks_the_gain):
        return Support.CLOSES
    remaining = (again.error or 0) / (row.error or 1)
    return (Support.OVERSHOOTS if remaining < 0 else
            Support.NARROWS if remaining < 1 else Support.FAILS)


def weakness(row: Figure) -> Note | None:
    """Why a row that is close is no evidence of agreement."""
    if row.is_off:
        return None
    if row.foregone:
        return "Weak agreement", row.foregone
    if row.lacks_the_gain:
        return "Weak agreement", "It has under half of the published gain."
    return None


def tally(groups: Sequence[Group]) -> str:
    rows = rows_of(groups)
    declared = [row for row in rows if row.declared]
    text = (f"{close(rows)} of {len(rows)} rows are within {CLOSE:.0%} of the "
            "published figure")
    if declared:
        text += (f": {close(rows) - close(declared)} of "
                 f"{len(rows) - len(declared)} without declared time, "
                 f"and {close(declared)} of {len(declared)} with it")
    if weak := sum(bool(weakness(row)) for row in rows):
        text += f". The agreement is weak in {weak} of the {close(rows)}"
    if kinds := Counter(support(row) for row in rows if row.is_off):
        *most, last = (each.value[1].format(kinds[each])
                       for each in Support if kinds[each])
        text += (f". Of the other {kinds.total()}, an experiment on the cause "
                 + ", ".join(most) + " and " * bool(most) + last)
    return text + "."


def conditions(differs: Sequence[str], left_out: Sequence[str]) -> list[Note]:
    return [(kind, "; ".join(item.rstrip(".") for item in items) + ".")
            for kind, items in (("Differs", differs), ("Left out", left_out))
            if items]


def explanation(row: Figure) -> Note | None:
    if row.paper is None or not row.is_off:
        return None
    if not row.cause:
        return "Cause", "None has been found."
    kind = support(row).value[0]
    if not row.cause.evidence:
        return kind, row.cause.text
    return kind, f"{row.cause.text} Evidence: " + "; ".join(
        f"{each.name}, {each.quantity}" for each in row.cause.evidence) + "."


def shared(rows: Sequence[Figure]) -> list[list[str]]:
    """What differs, and what is left out, in all of them."""
    return [[item for item in dict.fromkeys(lists[0])
             if all(item in each for each in lists)]
            for lists in zip(*((row.differs, row.omissions) for row in rows))]


def beyond(rows: Sequence[Figure], around: Sequence[Figure]) -> list[Note]:
    """The conditions of some rows that the heading above has not given."""
    given = shared(around) if around else [[], []]
    return conditions(*([item for item in items if item not in above]
                        for items, above in zip(shared(rows), given)))


def lines(groups: Sequence[Group]) -> Iterator[Line]:
    numbers = count(1)
    first_with: dict[Note, int] = {}
    for group in groups:
        if not (all_rows := published(group.figures)):
            continue
        yield Line(f"{group.title} ({close(all_rows)} of {len(all_rows)} "
                   f"within {CLOSE:.0%})", beyond(all_rows, []), is_group=True)
        for experiment in group.experiments:
            rows = published(experiment.whole_figures)
            if rows and experiment.title:
                yield Line(experiment.title, beyond(rows, all_rows))
            for row, number in zip(rows, numbers):
                notes = beyond([row], rows if experiment.title else all_rows)
                if note := weakness(row):
                    notes.append(note)
                if note := explanation(row):
                    first = first_with.setdefault(note, number)
                    notes.append((note[0], f"As in row {first}.")
                                 if row.cause and first < number else note)
                place = f" [{row.source}]" * bool(row.source)
                yield Line(f"{number}. {row.name}{place}", notes, row)


def as_tree(groups: Sequence[Group]) -> dict[str, Any]:
    rows = rows_of(groups)
    return {"within": close(rows), "of": len(rows), "tolerance": CLOSE,
            "rows": [{"group": group.name, "experiment": each.title,
                      **asdict(row), "left_out": row.omissions,
                      "error": row.error}
                     for group in groups for each in group.experiments
                     for row in published(each.whole_figures)]}
