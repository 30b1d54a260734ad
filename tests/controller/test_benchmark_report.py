# SPDX-License-Identifier: MIT
"""The table of published figures, and the manual that is made from it."""

import csv
import json
from dataclasses import replace

import pytest

from built import ROOT

from benchmarks import comparison, manual, records, report
from benchmarks.__main__ import PAPERS, TITLES
from benchmarks.figure import Cause, Experiment, Figure, Group

SLOW_LINK = Cause("The link is slow.", [
    Figure("with a fast link", 3.9, "x", retrial=True)])
GROUP = Group("g", "A paper", [
    Experiment("First", "", [], [
        Figure("near", 1.14, "x", paper=1, source="Table 1"),
        Figure("far <a|b>", 2, "x", paper=4, source="Table 2", cause=SLOW_LINK,
               differs=["2 samples"], declared=True),
        Figure("far too", 2, "x", paper=4, cause=SLOW_LINK),
        Figure("mended", 4, "x", paper=4, cause=Cause("Stale.")),
    ], differs=["small inputs"], left_out=["joins"]),
    Experiment("Second", "", [], [
        Figure("udp over baseline", 0, "x", paper=1, cause=Cause("Luck.")),
        Figure("a mystery", 1.16, "", paper=1),
        Figure("speed a", 3, "GB/s", at_least=2),
        Figure("speed b", 1, "GB/s", at_least=2),
    ], differs=["small inputs"])], 1)
KNOWN = {"g": records.Record(GROUP, True, "a machine")}
TALLY = ("2 of 6 rows are within 15% of the published figure: 2 of 5 without "
         "declared time, and 0 of 1 with it. Of the other 4, an experiment on "
         "the cause closes the gap for 2 and is lacking for 2.")


def marked(arguments, known=KNOWN):
    return manual.rewritten(f"<!-- bench {arguments} -->old<!-- end -->", known)


def test_the_manual_has_the_recorded_figures():
    known = records.load()
    for path in manual.pages():
        text = path.read_text()
        assert text == manual.rewritten(text, known), (
            f"{path.name} has drifted: run python3 -m benchmarks.manual")
        assert TITLES.keys() >= {mark[3].split()[0]
                                 for mark in manual.MARKED.finditer(text)}


def test_the_manual_leaves_no_paper_out_of_its_table():
    assert (f"<!-- bench comparison {' '.join(PAPERS)} -->"
            in (ROOT / "docs/performance.md").read_text())


def test_each_recorded_row_says_where_it_is_published():
    rows = comparison.rows_of([each.group for each in records.load().values()])
    assert [row.name for row in rows if not row.source] == []


def test_each_condition_and_cause_stands_once_by_the_rows_that_it_concerns():
    notes = {line.label: dict(line.notes) for line in comparison.lines([GROUP])}
    udp = notes.pop("5. udp over baseline")
    assert "instruction set" in udp["Left out"]
    assert udp["Suspected cause, not shown by an experiment"] == "Luck."
    assert notes == {
        "A paper (2 of 6 within 15%)": {"Differs": "small inputs."},
        "First": {"Left out": "joins."},
        "1. near [Table 1]": {},
        "2. far <a|b> [Table 2]": {
            "Differs": "2 samples.",
            "Cause, which closes the gap":
                "The link is slow. Evidence: with a fast link, 3.9x."},
        "3. far too": {"Cause, which closes the gap": "As in row 2."},
        "4. mended": {},
        "Second": {},
        "6. a mystery": {"Cause": "None has been found."}}


@pytest.mark.parametrize("again, retrial, kind", [
    (3.9, True, "CLOSES"), (3, True, "NARROWS"), (5, True, "OVERSHOOTS"),
    (1.5, True, "FAILS"), (3.9, False, "INDIRECT")])
def test_a_cause_counts_for_what_its_experiment_does(again, retrial, kind):
    cause = Cause("", [Figure("", again, "x", retrial=retrial)])
    row = Figure("", 2, "x", paper=4, cause=cause)
    assert comparison.support(row).name == kind


def test_agreement_by_construction_or_without_the_gain_is_weak():
    rows = [Figure("", 1.01, "x", paper=1.15), Figure("", 1.1, "x", paper=1.15),
            Figure("", 2, "x", paper=2, foregone="It was set so.")]
    assert [bool(comparison.weakness(row)) for row in rows] == [
        True, False, True]
    assert "weak in 2 of the 3" in comparison.tally(
        [replace(GROUP, experiments=[Experiment("", "", [], rows)])])


def test_a_difference_near_the_line_shows_its_side():
    assert [Figure("", value, "", paper=1).verdict
            for value in (1.146, 0.846, 1.2)] == ["+14.6%", "-15.4%", "+20%"]


def test_each_form_of_the_report_opens_with_the_table(tmp_path):
    page = report.write(tmp_path, [GROUP], quick=True).read_text()
    assert page.partition("</h1>\n")[2].startswith(f"<p><b>{TALLY}")
    assert "far &lt;a|b&gt;" in page and "<a|b>" not in page
    assert (tmp_path / "report.txt").read_text().startswith(TALLY)
    tree = json.loads((tmp_path / "report.json").read_text())
    table = next(iter(tree.values()))
    assert (table["within"], table["of"]) == (2, 6)
    assert table["rows"][1]["differs"] == ["small inputs", "2 samples"]
    for form in "html", "txt", "json", "csv":
        assert "instruction set" in (tmp_path / f"report.{form}").read_text()
    with open(tmp_path / "report.csv", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)
                if row["declared"] == "True"] == ["far <a|b>"]


def test_a_record_gives_the_table_that_the_run_gave(tmp_path):
    records.save(KNOWN["g"], tmp_path)
    text = marked("comparison g", records.load(tmp_path))
    assert text == marked("comparison g")
    assert TALLY in text and "./dev bench --quick g" in text
    assert (r"| 2. far \<a\|b> \[Table 2\] | 4x | 2x (declared time) | "
            "**-50%** |") in text
    shorter = replace(GROUP, experiments=GROUP.experiments[:1])
    assert manual.rewritten(text, KNOWN) == text != manual.rewritten(
        text, {"g": replace(KNOWN["g"], group=shorter)})


def test_the_manual_quotes_figures_with_their_misses():
    assert "-->3 GB/s<!--" in marked("figure g speed a")
    assert ("-->1 to 3 GB/s; **missed** by speed b (1 GB/s)<!--"
            in marked("figure g speed *"))
    assert "-->old<!--" in marked("figure h speed a")
    assert ("| `g` | speed b | 2 or more | **missed**: 1 GB/s |"
            in marked("targets g"))


@pytest.mark.parametrize("arguments, complaint", [
    ("figure g nothing", "names no figure"), ("figure g *", "different units"),
    ("targets g h", "no record of the group 'h'"), ("plot g", "'plot' is not")])
def test_a_mark_that_cannot_be_filled_is_an_error(arguments, complaint):
    with pytest.raises(ValueError, match=complaint):
        marked(arguments)
