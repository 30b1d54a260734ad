# SPDX-License-Identifier: MIT
"""csd run with a user's kernel, and with several stages."""

import gzip
import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import oracles
from built import CSD, csd_cc
from command import assert_refused, attempt, controller_of, csd, wait_until
from edge_inputs import PAGE, PATTERN, text

DATA = text(24 * PAGE)
GREP = ["grep", "-p", f"pattern={PATTERN}"]
CHATTY = r"""
#include <csd/kernel.h>
#include <stdio.h>

static void setup(void)
{
    printf("hello, %s\n", csd_param("name"));
}

static void run(void)
{
    uint32_t byte;

    if (!csd_available(0))
        csd_fail("the input is empty");
    while (csd_read(0, 1, &byte)) {
        csd_write_bytes_to(byte == '\n', &byte, 1);
        while (byte == '!')
            __asm__ volatile("");
    }
}

CSD_KERNEL("chatty", "newlines apart", "name", .about.outputs = 2,
           .setup = setup, .run = run);
"""
SPLIT = ["./chatty.elf", "-p", "name=you"]


@pytest.fixture(scope="module")
def chatty(tmp_path_factory):
    directory = tmp_path_factory.mktemp("chatty")
    (directory / "chatty.c").write_text(CHATTY)
    csd_cc("chatty.c", "-o", "chatty.elf", cwd=directory)
    return directory / "chatty.elf"


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch, chatty):
    monkeypatch.chdir(tmp_path)
    shutil.copy(chatty, tmp_path)
    Path("in").write_bytes(DATA)


def test_kernels_describes_those_that_are_named():
    assert csd("kernels", "chatty.elf", "wc").decode().split("\n")[:4] == [
        "chatty    newlines apart",
        "          parameters: name",
        "          inputs: 1 to 1; outputs: 2",
        "wc        the number of lines, words and bytes"]


@pytest.mark.parametrize("path, reason", [
    ("absent.elf", "No such file"), ("./in", "not an ELF"),
    ("/dev/zero", "too large"), ("./", "directory")])
def test_unusable_kernel_is_named_with_the_reason(path, reason):
    assert_refused(attempt("run", path, "in"), 2, f"{path}: ", reason)
    assert_refused(attempt("run", "copy", "in", "--then", path), 2, f"{path}: ")


def test_rehearsal_before_a_pipe_neither_logs_nor_fails():
    done = attempt("run", *SPLIT, "-", "-o", "a", "-o", "b", "-q", input=b"x\n")
    assert (done.returncode, done.stderr) == (0, b"hello, you\n")
    assert Path("a").read_bytes() + Path("b").read_bytes() == b"x\n"


def test_budget_ends_a_kernel_that_loops():
    Path("in").write_bytes(b"!")
    done = attempt("run", *SPLIT, "in", "-o", "a", "-o", "b",
                   "--budget", 123456)
    assert done.returncode == 1 and b"budget" in done.stderr
    assert not Path("a").exists()


def test_interrupt_ends_a_pipeline_that_loops():
    Path("in").write_bytes(b"!")
    with subprocess.Popen(
            [CSD, "run", "copy", "in", "--then", *SPLIT, "-o", "a", "-o", "b",
             "--budget", "0"], stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT,
                                             signal.SIG_DFL)) as process:
        controller = Path(f"/proc/{controller_of(process)}")
        assert process.stderr.readline() == b"hello, you\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    wait_until(lambda: not controller.exists())
    assert sorted(map(str, Path().iterdir())) == ["chatty.elf", "in"]


def test_only_the_last_output_of_a_chain_crosses_the_link():
    Path("in.gz").write_bytes(gzip.compress(DATA))
    output = csd("run", "gunzip", "in.gz", "--then", *GREP, "--then", "wc",
                 "--stats", "stats")
    assert output == oracles.wc(oracles.grep(DATA, PATTERN))
    stats = json.loads(Path("stats").read_text())
    assert len(stats["cores"]) == 3 and stats["link_to_host_bytes"] < 1000


def test_each_stage_has_its_own_parameters():
    assert (csd("run", "-p", "pattern=hay", "grep", "--then", *GREP, "in") ==
            oracles.grep(oracles.grep(DATA, "hay"), PATTERN))


@pytest.mark.parametrize("source", ["1:1", "chatty:1"])
def test_outputs_of_a_tree_are_in_the_order_of_its_stages(source):
    csd("run", "copy", "in", "--then", *SPLIT, "--then", "wc", "--from", source,
        "--then", "copy", "--from", "1", "-o", "count", "-o", "rest")
    assert Path("count").read_bytes() == oracles.wc(b"\n" * DATA.count(b"\n"))
    assert Path("rest").read_bytes() == DATA.replace(b"\n", b"")


def test_files_in_turn_fill_one_output():
    csd("run", "copy", "in", "in", "--then", "wc", "-o", "out")
    assert Path("out").read_bytes() == 2 * oracles.wc(DATA)


@pytest.mark.parametrize("words, named", [
    ("--then nosuch", "nosuch"),
    ("--then wc -p colour=red", "colour"),
    ("--from 0", "--then"),
    ("--then wc --from 1", "stage 1"),
    ("--then wc --from grep", "grep"),
    ("--then wc --from 0:x", "0:x"),
    ("--then wc --from 0:1", "output 1"),
    ("--then wc --then stat --from copy", "already goes to wc"),
    ("--then parity", "2 outputs"),
    ("--then wc --cores 1", "2 stages"),
    ("--then chatty.elf -o a -o chatty.elf", "chatty.elf"),
    ("--budget -1", "-1"),
    ("--budget 18446744073709551616", "--budget"),
])
def test_wrong_call_is_named(words, named):
    assert_refused(attempt("run", "copy", "in", *words.split()), 2, named)
