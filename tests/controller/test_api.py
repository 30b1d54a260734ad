# SPDX-License-Identifier: MIT
"""Programs built against libcsd with nothing but pkg-config."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

import oracles
from built import BUILD, ROOT
from edge_inputs import PATTERN, text

CASES = Path(__file__).with_name("api-cases.c")


def compile_against_libcsd(compiler, source, program):
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", "libcsd"], text=True,
        env={**os.environ, "PKG_CONFIG_PATH": BUILD / "lib/pkgconfig"})
    subprocess.run([*compiler, "-Wall", "-Wextra", "-Wpedantic", "-Werror",
                    "-fsanitize=address,undefined", source, "-o", program,
                    *shlex.split(flags)], check=True)
    return program


@pytest.fixture(scope="module")
def api_cases(tmp_path_factory):
    return compile_against_libcsd(["cc", "-pthread"], CASES,
                                  tmp_path_factory.mktemp("api") / "cases")


@pytest.mark.parametrize("case",
                         re.findall(r"^ +CASE\((\w+)", CASES.read_text(), re.M))
def test_api(api_cases, case):
    assert subprocess.run([api_cases, case], timeout=120).returncode == 0


@pytest.mark.parametrize("compiler", ["cc -std=c11", "c++ -x c++"])
def test_example_in_the_manual_works(tmp_path, compiler):
    manual = (ROOT / "docs/offloading.md").read_text()
    source, sample = tmp_path / "example.c", tmp_path / "sample"
    source.write_text(re.search(r"```c\n(.*?)```", manual, re.S)[1])
    sample.write_bytes(text(50000))
    program = compile_against_libcsd(compiler.split(), source,
                                     tmp_path / "example")
    output = subprocess.check_output([program, PATTERN, sample])
    assert output == oracles.grep(sample.read_bytes(), PATTERN)


def test_library_exports_its_header_and_nothing_else():
    library = BUILD / "lib/libcsd.so"
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", library],
                                      text=True)
    header = (BUILD / "include/csd.h").read_text()
    declared = re.findall(r"^(?!typedef)\w.*?(csd_\w+)\(", header, re.M)
    assert set(re.findall(r" [^A] (\w+)", symbols)) == set(declared)
    assert b"[libcsd.so.0]" in subprocess.check_output(["readelf", "-d",
                                                        library])
