# SPDX-License-Identifier: MIT
"""The checked-in results, a file for each group."""

import json
from collections.abc import Sized
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks.figure import PROJECT, Cause, Experiment, Figure, Group

RESULTS = PROJECT / "benchmarks/results"


@dataclass(frozen=True)
class Record:
    group: Group
    quick: bool
    machine: str


def without_blanks(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields
            if not (value is None or value is False or
                    isinstance(value, Sized) and not value)}


def save(record: Record, directory: Path = RESULTS) -> None:
    """Without the charts, which the manual does not show."""
    group = replace(record.group, seconds=round(record.group.seconds),
                    experiments=[replace(each, charts=())
                                 for each in record.group.experiments])
    tree = {"license": "SPDX-License-Identifier: MIT",
            **asdict(replace(record, group=group), dict_factory=without_blanks)}
    directory.mkdir(exist_ok=True)
    (directory / f"{group.name}.json").write_text(
        json.dumps(tree, indent=1) + "\n")


def figure_of(tree: dict[str, Any]) -> Figure:
    fields: dict[str, Any] = {"unit": "", **tree}
    if cause := tree.get("cause"):
        fields["cause"] = Cause(cause["text"], list(map(
            figure_of, cause.get("evidence", ()))))
    return Figure(**fields)


def experiment_of(tree: dict[str, Any]) -> Experiment:
    fields: dict[str, Any] = {
        "title": "", "method": "", "charts": (), **tree,
        "figures": list(map(figure_of, tree.get("figures", ())))}
    return Experiment(**fields)


def load(directory: Path = RESULTS) -> dict[str, Record]:
    records = {}
    for path in sorted(directory.glob("*.json")):
        tree = json.loads(path.read_text())
        group = tree["group"]
        group["experiments"] = list(map(experiment_of, group["experiments"]))
        records[path.stem] = Record(Group(**group), tree.get("quick", False),
                                    tree["machine"])
    return records
