# SPDX-License-Identifier: MIT
"""The kernels of ASSASIN's experiments on TPC-H; Lab checks them by sqlite3."""

import subprocess
from dataclasses import replace

import pytest

from benchmarks.papers import scans
from benchmarks.papers.lab import Lab


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    return Lab(tmp_path_factory.mktemp("scans"), 1)


def parsing(lab, query):
    return scans.parsed(scans.compiled(lab.directory, "psf"), query, 1)


@pytest.mark.parametrize("query", ["q06l", "q12l"])
def test_parser_is_no_slower_with_a_pointer_than_it_must_be(lab, query):
    recipe = parsing(lab, query)
    assert recipe.outputs[0]
    stream, pointer = (lab.run_afresh(lab.case_of(recipe), f"arch={arch}")
                       for arch in ("streambuffer", "scratchpad"))
    assert pointer.work_cycles < 1.1 * stream.work_cycles


def test_prefetcher_spares_a_parser_most_of_its_waits_for_dram(lab):
    run = lab.run_afresh(lab.case_of(parsing(lab, "q06l")), "arch=prefetch")
    assert run.stats["cache"]["l2_misses"] < run["input_bytes"] / 64 / 4


def test_parser_refuses_a_table_that_is_cut_short(lab, capfd):
    recipe = replace(parsing(lab, "q06l"), inputs=[b"1|2|3"])
    with pytest.raises(subprocess.CalledProcessError):
        lab.run_afresh(lab.case_of(recipe))
    assert "the last row is cut short" in capfd.readouterr().err


def test_filter_misses_once_for_a_tuple_and_four_times_if_it_passes(lab):
    recipe = scans.filtered(scans.compiled(lab.directory, "tuples"), "q10l",
                            128, 1)
    run = lab.run_afresh(lab.case_of(recipe), "arch=baseline", "cores=1")
    tuples, passed = (len(data[0]) // 128
                      for data in (recipe.inputs, recipe.outputs))
    assert run.stats["cache"]["l2_misses"] == pytest.approx(
        tuples + 3 * passed, rel=0.03)
