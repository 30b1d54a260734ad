# SPDX-License-Identifier: MIT
"""csd sweep."""

import csv
import os
import re
import signal
import subprocess

import pytest

from built import CSD
from command import assert_refused, attempt, csd, stats_of, wait_until

GRID = ["--vary", "cores=1,2", "--vary", "arch=baseline, streambuffer"]
NO_PLOT = ["-o", "out.csv", "--plot", "none"]


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    directory = tmp_path / "it's {a} $place"
    directory.mkdir()
    monkeypatch.chdir(directory)
    monkeypatch.setenv("HOME", str(tmp_path))
    (directory / "a file").write_bytes(b"one two\n=three $(touch x)\n" * 4000)
    return directory


def rows():
    with open("out.csv", newline="") as file:
        return list(csv.DictReader(file))


def kept(work):
    return {path: path.stat().st_mtime_ns
            for path in work.glob("out.csv.points/*")}


def test_each_row_is_what_csd_run_measures(work):
    done = attempt("sweep", *GRID, "-o", "out.csv", "wc", "a file",
                   "--set", "core.mhz=500", "--set", "cores=5")
    assert done.returncode == 0 and done.stderr.endswith(b"4 of 4 points\n")
    assert [(row["cores"], row["arch"]) for row in rows()] == [
        (cores, arch) for cores in "12"
        for arch in ("baseline", "streambuffer")]
    for row in rows():
        stats = stats_of("wc", "a file", "--arch", row["arch"], "--set",
                         f"cores={row['cores']}", "--set", "core.mhz=500")
        assert int(row["drive_time_ns"]) == stats["drive_time_ns"]
        assert int(row["dram_bytes"]) == stats["dram_bytes"]
        assert row["bottleneck"] == stats["bottleneck"]
    assert "arch=baseline" in (work / "out.svg").read_text()


def test_values_stay_text_in_the_shell_the_table_and_the_plot(work):
    csd("sweep", "--vary", 'p.pattern==three,$(touch x),"a,b {} $\\x$"', "-o",
        "out.csv", "--plot", "out.png", "grep", "a file")
    assert [(row["p.pattern"], row["output_bytes"]) for row in rows()] == [
        ("'=three", "72000"), ("$(touch x)", "72000"), ("a,b {} $\\x$", "0")]
    assert not (work / "x").exists()
    assert (work / "out.png").read_bytes().startswith(b"\x89PNG")


def test_kernel_with_two_outputs_runs_on_presets():
    csd("sweep", "--vary", "drive=tiny,issd", *NO_PLOT, "raid6", "a file",
        "a file")
    assert [row["output_bytes"] for row in rows()] == ["208000"] * 2


def test_sweep_goes_on_after_an_interruption(work):
    call = ["sweep", "--vary", "cores=1,2,3,4,5,6", "-j1", *NO_PLOT, "wc",
            "a file"]
    with subprocess.Popen([CSD, *call]) as process:
        wait_until(lambda: any(path.stat().st_size for path in kept(work)))
        process.send_signal(signal.SIGTERM)
    before = kept(work)
    assert process.returncode and len(before) < 6
    assert not (work / "out.csv").exists()
    csd(*call)
    assert before.items() < kept(work).items() and len(rows()) == 6


def test_changed_input_is_not_answered_from_earlier_points(work):
    for size in (10, 20):
        (work / "a file").write_bytes(bytes(size))
        csd("sweep", "--vary", "cores=1", *NO_PLOT, "wc", "a file")
        assert rows()[0]["input_bytes"] == str(size)


def test_failed_point_is_named_and_the_rest_are_kept():
    done = attempt("sweep", "--vary", "cores=2,99", *NO_PLOT, "wc", "a file")
    good, bad = rows()
    assert done.returncode == 1 and b"1 of 2 points failed" in done.stderr
    assert good["mbps"] and not bad["mbps"] and "cores" in bad["error"]


def test_sweep_that_fails_throughout_leaves_an_earlier_table(work):
    (work / "out.csv").write_text("earlier")
    done = attempt("sweep", *GRID, *NO_PLOT, "wc", "absent")
    assert done.returncode == 1 and b"absent: No such file" in done.stderr
    assert (work / "out.csv").read_text() == "earlier"


def test_points_are_spread_over_ssh_hosts(tmp_path):
    ssh = tmp_path / "ssh"
    ssh.write_text('#!/bin/sh\necho "$1" >>"$HOME/hosts"\n'
                   'shift; [ "$1" != -- ] || shift; cd /; exec sh -c "$*"\n')
    ssh.chmod(0o755)
    csd("sweep", *GRID, *NO_PLOT, "-S", "1/one", "-S", "1/two", "wc", "a file",
        env=os.environ | {"PARALLEL_SSH": str(ssh)})
    assert set((tmp_path / "hosts").read_text().split()) == {"one", "two"}
    assert [row["input_bytes"] for row in rows()] == ["104000"] * 4


def test_results_of_a_job_array_are_collected(work):
    call = ["sweep", *GRID, *NO_PLOT, "wc", "a file"]
    csd(*call, "--slurm", "array")
    [last] = re.findall(r"(?m)^#SBATCH --array=0-(\d+)$",
                        (work / "array").read_text())
    for task in range(int(last) + 1):
        subprocess.run(["sh", work / "array"], cwd="/", check=True,
                       env=os.environ | {"SLURM_ARRAY_TASK_ID": str(task)})
    before = kept(work)
    csd(*call)
    assert kept(work) == before and len(before) == len(rows()) == 4


@pytest.mark.parametrize("words, cause", [
    (["--vary", "corse=1"], "corse"),
    (["--vary", "cores=1,,2"], "missing"),
    (["--vary", "cores=1", "--vary", "Cores=2"], "twice"),
    ([*GRID, "-o", "a file"], "a file"),
    ([*GRID, "--plot", "out.gif"], "out.gif"),
    ([*GRID, "--metric", "speed"], "speed"),
    ([*GRID, "--image=x"], "--image"),
    ([], "--vary"),
])
def test_wrong_call_is_refused_by_name(work, words, cause):
    assert_refused(attempt("sweep", "-o", "out.csv", *words, "wc", "a file"), 2,
                   cause)
    assert os.listdir() == ["a file"]


def test_every_udp_figure_says_what_is_not_modelled(work):
    words = b"not its instruction set"
    done = attempt("sweep", "--vary", "arch=udp,baseline", "-o", "out.csv",
                   "--plot", "out.svg", "wc", "a file")
    assert words in done.stderr and words in (work / "out.svg").read_bytes()
    assert [words.decode() in row["caveat"] for row in rows()] == [True, False]
    for command in (["run", "wc", "a file"], ["advise", "wc", "a file"],
                    ["info"]):
        for arch in "udp", "baseline":
            done = attempt(*command, "--arch", arch)
            assert (words in done.stdout + done.stderr) == (arch == "udp")
