# SPDX-License-Identifier: MIT
"""csd run --profile."""

import pytest

from built import csd_cc
from command import assert_refused, attempt, stats_of

NESTED = """#include <csd/kernel.h>

__attribute__((noipa)) static void spin(unsigned turns)
{
    while (turns--)
        __asm__ volatile("");
}

__attribute__((noipa)) static void middle(void)
{
    spin(300000);
    __asm__ volatile("");
}

static void run(void)
{
    spin(100000);
    middle();
    csd_write_number(0);
}

CSD_KERNEL("nested", "calls one function from two", "", .run = run);
"""


def folded(path):
    return {chain: int(cycles) for chain, cycles in
            map(str.split, path.read_text().splitlines())}


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").write_bytes(b"some words\n" * 40000)
    return tmp_path / "data"


@pytest.mark.parametrize("arch", ["streambuffer", "baseline", "prefetch"])
def test_profile_holds_every_cycle_and_changes_none(tmp_path, data, arch):
    plain = stats_of("wc", data, "--arch", arch)
    profiled = stats_of("wc", data, "--arch", arch, "--profile", cwd=tmp_path)
    del plain["host_seconds"], profiled["host_seconds"]
    assert profiled == plain
    chains = folded(tmp_path / "csd.folded")
    assert (sum(n for chain, n in chains.items() if chain.startswith("wc")) ==
            sum(core["cycles"] for core in plain["cores"]))
    assert any(chain.startswith("firmware;") for chain in chains)


def test_cycles_go_to_the_chain_that_spent_them(tmp_path, data):
    (tmp_path / "nested.c").write_text(NESTED)
    csd_cc("nested.c", "-o", "nested.elf", cwd=tmp_path)
    done = attempt("run", "-q", "./nested.elf", data, "--profile=out",
                   cwd=tmp_path)
    spins = {chain.partition(";run;")[2]: cycles for chain, cycles in
             folded(tmp_path / "out").items() if chain.endswith(";spin")}
    assert spins["middle;spin"] / spins["spin"] == pytest.approx(3, rel=1e-3)
    top = done.stderr.decode().splitlines()[2].split()
    assert (int(top[1]), top[-1]) == (sum(spins.values()), "nested:spin")


def test_profile_that_cannot_be_written_is_named(tmp_path, data):
    assert_refused(attempt("run", "wc", data, f"--profile={tmp_path}/no/file"),
                   1, "no/file", "No such file")
