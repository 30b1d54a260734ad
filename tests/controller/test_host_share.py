# SPDX-License-Identifier: MIT
"""Reducing on the host, and leaving part of the input to it."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from analytics_cases import TYPICAL, typical
from built import CSD, ROOT, csd_cc
from command import assert_refused, attempt, csd, stats_of, wait_until
from edge_inputs import KERNELS, data_of, expected, text

SHARES = [0, 0.37, 1]


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(text(100000))


def script(body):
    """Stands in for a native build."""
    Path("script").write_text(f"#!/bin/sh\n{body}\n")
    os.chmod("script", 0o755)
    return ["--host-share", "0.5", "--native", "script"]


@pytest.mark.parametrize("share", SHARES)
@pytest.mark.parametrize("kernel", KERNELS)
def test_result_is_the_same_for_every_share(kernel, share):
    names = ["empty", "one_byte", "one_newline", "no_final_newline",
             "only_newlines", "one_page_and_a_byte", "partial_matches"]
    for name in names:
        Path(name).write_bytes(data_of(name))
    assert (csd("run", *KERNELS[kernel][0], *names, "--host-share", share,
                "--reduce", "host") ==
            b"".join(expected(kernel, name) for name in names))


@pytest.mark.parametrize("kernel", TYPICAL)
def test_analytics_kernel_equals_its_oracle_with_the_host(tmp_path, kernel):
    for share in SHARES[1:]:
        typical(kernel).check(tmp_path, "--host-share", share)


def test_kernel_that_cannot_share_still_reduces_on_the_host():
    Path("in").write_text("a,b\n" + "".join(f"{i % 3},{i}\n"
                                            for i in range(9000)))
    for params in (["select=b", "where=a = 1"], ["select=a,sum(b)", "group=a"]):
        call = ["run", "sql", "in", "-p", params[0], "-p", params[1]]
        assert csd(*call, "--reduce", "host") == csd(*call)


@pytest.mark.parametrize("words, outputs", [
    ("parity in", 2),
    ("raid6 in short in", 2),
    ("gzip in", 1),
    (f"aes in -p mode=ctr -p key={'1' * 32} -p iv={'f' * 32}", 1)])
def test_each_output_equals_that_of_the_drive_alone(words, outputs):
    Path("short").write_bytes(text(30001, seed=1))
    files = ["a", "b"][:outputs]
    results = set()
    for share in SHARES:
        csd("run", *words.split(), "--host-share", share,
            *(f"-o{file}" for file in files))
        results.add(tuple(Path(file).read_bytes() for file in files))
    assert len(results) == 1


def test_drive_works_only_on_its_own_share():
    Path("in").write_bytes(text(2000000))
    alone = stats_of("wc", "in")
    shared = stats_of("wc", "in", "--host-share", 0.75)
    assert shared["host_input_bytes"] == 1500000
    assert shared["output_bytes"] == alone["output_bytes"]
    work = [sum(core["instructions"] for core in stats["cores"])
            for stats in (alone, shared)]
    assert work[1] / work[0] == pytest.approx(0.25, abs=0.03)


def test_reducing_on_the_host_sends_it_what_the_cores_mapped():
    sent = [stats_of("wc", "in", "--reduce", where)["link_to_host_bytes"]
            for where in ("drive", "host")]
    assert sent[0] < sent[1]


@pytest.mark.parametrize("body, status, named", [
    ("echo 'k: no good'; exit 1", 1, "on the host: k: no good"),
    ("echo 'k: wrong' >&2; exit 2", 2, "k: wrong"),
    ("exit 7", 1, "status 7"),
    ("kill -SEGV $$", 1, "Segmentation fault")])
def test_failure_on_the_host_leaves_the_previous_file(body, status, named):
    Path("old").write_bytes(b"previous")
    assert_refused(attempt("run", "wc", "in", "-o", "old", *script(body)),
                   status, named)
    assert Path("old").read_bytes() == b"previous"


def test_interrupt_ends_a_native_build_that_never_does():
    flags = script("echo $$ > pid; exec sleep 600")
    with subprocess.Popen([CSD, "run", "wc", "in", *flags],
                          preexec_fn=lambda: signal.signal(
                              signal.SIGINT, signal.SIG_DFL)) as process:
        pid = wait_until(lambda: Path("pid").exists() and
                         Path("pid").read_text().strip())
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    assert not Path("/proc", pid).exists()


@pytest.mark.parametrize("words, named", [
    ("wc in --host-share 1.5", "1.5"),
    ("wc in --host-share nan", "nan"),
    ("wc in --reduce there", "there"),
    ("wc - --reduce host", "standard input"),
    ("gunzip in --host-share 0.5", "gunzip"),
    ("copy in --then wc --reduce host", "pipeline"),
    ("wc in --reduce host --native absent", "absent"),
    ("wc in --host-share 1 -p colour=red", "colour"),
])
def test_wrong_call_is_named(words, named):
    assert_refused(attempt("run", *words.split()), 2, named)


def test_own_kernel_needs_its_native_build():
    csd_cc("-o", "k.elf", ROOT / "examples/own-kernel.c")
    assert_refused(attempt("run", "k.elf", "in", "--host-share", 0.5), 2,
                   "--native")
