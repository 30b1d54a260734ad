# SPDX-License-Identifier: MIT
"""csd run in the guest: its results, and its errors."""

import shlex
import signal

import pytest

from edge_inputs import INPUTS, KERNELS, data_of, expected
from vm import CSD_AS_NOBODY

DIRECTORY = "/run/ext4/inputs"


@pytest.fixture(scope="module")
def inputs(shared_guest):
    (shared_guest.share / "inputs").mkdir()
    for name in INPUTS:
        (shared_guest.share / "inputs" / name).write_bytes(data_of(name))
    shared_guest.run(f"cp -r inputs {DIRECTORY}")
    return DIRECTORY


@pytest.mark.parametrize("cores",
                         [pytest.param(1, marks=pytest.mark.long), 3, 8])
@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel_equals_its_oracle_on_every_edge_input(guest, inputs, kernel,
                                                      cores):
    guest.run(f"""
        for name in {shlex.join(INPUTS)}; do
            csd run {shlex.join(KERNELS[kernel][0])} {inputs}/$name \\
                --cores {cores} >$name.out
        done
    """)
    assert [name for name in INPUTS if expected(kernel, name)
            != (guest.share / f"{name}.out").read_bytes()] == []


def test_stats_show_that_only_the_result_crosses_the_link(guest, inputs):
    stats = guest.json(f"csd run wc {inputs}/text --cores 3 --stats /tmp/stats "
                       ">/dev/null; cat /tmp/stats")
    assert stats["input_bytes"] == len(data_of("text"))
    assert 0 < stats["link_bytes"] < stats["input_bytes"] / 20
    assert [core["instructions"] > 0 for core in stats["cores"]] == [True] * 3


def test_offloads_of_many_processes_are_all_right(guest, inputs):
    output = guest.run(f"""
        seq 16 | xargs -P16 -I@ csd run wc {inputs}/random_bytes --cores 3
    """)
    assert output == expected("wc", "random_bytes") * 16


def test_user_cannot_offload_a_file_that_they_cannot_read(guest):
    guest.run("cd /run/ext4; echo secret | tee closed >open; chmod 600 closed")
    assert guest.run(f"{CSD_AS_NOBODY} run copy /run/ext4/open") == b"secret\n"
    done = guest.attempt(f"{CSD_AS_NOBODY} run copy /run/ext4/closed")
    assert (done.returncode, done.stdout) == (1, b"")
    assert "/run/ext4/closed: Permission denied" in done.stderr


@pytest.mark.parametrize("arguments, status, name", [
    ("wc absent", 1, "absent"),
    ("sort text", 2, "sort"),
    ("wc -p colour=red text", 2, "colour"),
    (f"wc {DIRECTORY}", 1, DIRECTORY),
])
def test_error_is_one_line_and_the_drive_stays_usable(guest, inputs, arguments,
                                                      status, name):
    done = guest.attempt(f"cd {inputs}; csd run {arguments}")
    assert (done.returncode, done.stdout) == (status, b"")
    [line] = done.stderr.splitlines()
    assert name in line
    assert guest.run(f"csd run wc {inputs}/crlf") == expected("wc", "crlf")


@pytest.mark.parametrize("place", ["/run/ext4", "/run/xfs", "/tmp"])
def test_standard_input_is_read_from_its_offset(guest, place):
    guest.run(f"""
        cd {place}; seq 99999 >numbers; tail -n +2 numbers >rest
        {{ read -r; csd run copy - -o copied; cat; }} <numbers | cmp - /dev/null
        cmp copied rest
        exec 3>>numbers
        {{ read -r; csd run copy -; cat; }} <numbers | cmp - rest
    """)


def test_file_that_cannot_be_pinned_is_refused_with_the_way_round(guest):
    done = guest.attempt("cd /run/xfs; exec 3>busy; csd run wc busy")
    assert done.returncode == 1 and "- < FILE" in done.stderr


def test_output_in_the_shared_directory_stays_the_same_file(guest):
    guest.run("""
        seq 99999 >/run/ext4/long; echo old >kept; ln kept alias
        if csd run gunzip /run/ext4/long -o kept; then exit 1; fi
        test "$(cat alias)" = old
        csd run copy /run/ext4/long -o kept; cmp alias /run/ext4/long
        csd run copy /run/ext4/long -o fresh; cmp fresh /run/ext4/long
    """)
    assert not list(guest.share.glob(".csd-*"))


def test_closed_pipe_ends_a_run_quietly(guest, inputs):
    done = guest.attempt(f"csd run copy {inputs}/text | true")
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, "")
