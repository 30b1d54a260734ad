# SPDX-License-Identifier: MIT
"""What ./dev bench rests on: its checks, its arithmetic and its report."""

import csv
import json
from dataclasses import replace

import pytest

from benchmarks import report
from benchmarks.figure import Figure, Group
from benchmarks.papers import alignment, assasin, hosts, insider, recipes
from benchmarks.papers.lab import Lab


def test_an_output_that_differs_from_its_oracle_ends_the_run(tmp_path):
    lab, recipe = Lab(tmp_path, 1), recipes.raid(6, 40000)
    assert lab.run_afresh(lab.case_of(recipe))["input_bytes"] == 40000
    wrong = lab.case_of(replace(recipe, outputs=recipe.outputs[:1] * 2))
    with pytest.raises(SystemExit, match="differs from its oracle"):
        lab.run_afresh(wrong)


@pytest.mark.parametrize("value, error", [(1, -0.5), (2, 0), (3, 0), (5, 0.25)])
def test_error_is_from_the_nearer_end_of_a_published_range(value, error):
    assert Figure("", value, "x", paper=2, paper_high=4).error == error


def test_models_give_hand_worked_answers():
    assert alignment.elements({3: 1}, {5: 1}, max, 1) == 256 // 5
    assert alignment.elements({3: 1}, {6: 1}, int.__add__, 8) == 16
    # Sixteen fit, with a zero on average before each and after the last.
    assert alignment.elements({0: 0.5, 16: 0.5}, {0: 1}, max, 8) == 33
    assert hosts.break_even(1000, 100, returned_bytes=200) == 8
    assert hosts.break_even(1000, 100, returned_bytes=200, gain=10) == 0
    times = insider.Times(1000, posix=400, bypass=200, computing=3200,
                          offload=50)
    assert times.gain() == 10 and times.gain("Host-bypass") == 6
    assert list(insider.parts_of(times).values()) == [5 / 3, 1.5, 4]


def test_report_has_the_same_figures_in_three_forms(tmp_path):
    experiment = replace(assasin.functions(Lab(tmp_path, 0.02)), title="<a&b>")
    page = report.write(tmp_path, [Group("g", "G", [experiment], 1)],
                        quick=True).read_text()
    assert "&lt;a&amp;b&gt;" in page and "streambuffer-cache</text>" in page
    assert "src=" not in page and "<link" not in page

    expected = [(each.name, each.value) for each in experiment.figures]
    tree = json.loads((tmp_path / "report.json").read_text())
    assert expected == [(each["name"], each["value"]) for each
                        in tree["groups"][0]["experiments"][0]["figures"]]
    with open(tmp_path / "report.csv", newline="") as file:
        assert expected == [(row["name"], float(row["value"]))
                            for row in csv.DictReader(file) if not row["x"]]
