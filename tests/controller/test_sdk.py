# SPDX-License-Identifier: MIT
"""csd-cc, the tutorial, and kernels built for the host."""

import subprocess

import pytest

import oracles
import tutorial
from built import BUILD
from command import csd
from probe import ARCHS

TEXT = open("/usr/share/ieee-data/oui.csv", "rb").read()[:700_001]
TABLE = """#include <csd/kernel.h>
static uint32_t table[100000] %s;
static void run(void)
{
    uint32_t byte, count = 0;

    while (csd_read(0, 1, &byte))
        table[count++ * 7 %% 100000] = byte;
    while (count--)
        csd_write(0, 1, table[count * 7 %% 100000]);
}
CSD_KERNEL("reverse", "the input backwards", "", .run = run);
"""


def compile_text(directory, text, *options):
    (directory / "a kernel.c").write_text(text)
    return subprocess.run(
        [BUILD / "bin/csd-cc", "a kernel.c", "-o", "a kernel.elf", *options],
        cwd=directory, capture_output=True, text=True)


def test_tutorial_works_as_printed(tmp_path):
    assert tutorial.follow(tmp_path, until_guest=False) == 11


def test_state_too_large_for_the_scratchpad_is_a_link_error(tmp_path):
    done = compile_text(tmp_path, TABLE % "")
    assert done.returncode == 1 and "CSD_IN_DRAM" in done.stderr
    assert not (tmp_path / "a kernel.elf").exists()


def test_state_in_dram_works_on_every_architecture(tmp_path):
    assert compile_text(tmp_path, TABLE % "CSD_IN_DRAM").returncode == 0
    for arch in ARCHS:
        assert csd("run", tmp_path / "a kernel.elf", "-", "--arch", arch,
                   input=TEXT[:50_000]) == TEXT[:50_000][::-1]


def test_compilers_complaint_is_shown_once(tmp_path):
    done = compile_text(tmp_path, "int broken = ;")
    assert done.returncode == 1 and done.stderr.count("error:") == 1


def test_source_is_never_the_output(tmp_path):
    done = compile_text(tmp_path, "int kept;", "-o", "a kernel.c")
    assert done.returncode == 2
    assert (tmp_path / "a kernel.c").read_text() == "int kept;"


@pytest.mark.parametrize("splits", [0, 1, 7, 1000])
@pytest.mark.parametrize("kernel", ["copy", "grep", "stat", "wc"])
def test_native_build_equals_its_oracle(tmp_path, kernel, splits):
    data = TEXT + b"x" * 100_000 + b"Intel" + b"y" * 50_000 + TEXT[:999]
    (tmp_path / "data").write_bytes(data)
    pattern = ["Intel"] * (kernel == "grep")
    source = ["data", f"--splits={splits}"] if splits else ["-"]
    assert subprocess.check_output(
        [BUILD / "libexec/csd/kernels" / kernel, *source,
         *(f"-ppattern={text}" for text in pattern)],
        cwd=tmp_path, input=data) == getattr(oracles, kernel)(data, *pattern)
