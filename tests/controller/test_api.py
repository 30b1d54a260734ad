# SPDX-License-Identifier: MIT
"""libcsd, as programs in C use it."""

import json
import re
import subprocess
from pathlib import Path

import pytest

import oracles
from built import BUILD, MESON, ROOT, csd_cc
from edge_inputs import PATTERN, text
from linking import compile_against_libcsd, flags_of

CASES = Path(__file__).with_name("api")


def library_sources():
    targets = json.loads((MESON / "meson-info/intro-targets.json").read_text())
    return [source for target in targets
            if target["name"] in ("csd", "csd-initiator", "csd-launcher") and
            target["type"].endswith("library")
            for group in target["target_sources"]
            for source in group.get("sources", [])]


def build_cases(top, sanitizer):
    """The cases, with the library's own sources under the sanitizer too."""
    (top / "bin").mkdir()
    (top / "libexec").symlink_to(BUILD / "libexec")
    subprocess.run(["cc", "-pthread", "-Wall", "-Wextra", "-Werror",
                    f"-fsanitize={sanitizer}", "-fno-sanitize-recover=all",
                    "-D_GNU_SOURCE", '-DCSD_VERSION=""', f"-I{ROOT}",
                    f"-I{ROOT}/libcsd", *CASES.glob("*.c"), *library_sources(),
                    "-o", top / "bin/cases",
                    *flags_of("libnvme", "json-c", "zlib"), "-lm"],
                   check=True)
    csd_cc(ROOT / "testlib/kernels/rogue.c", "-o", top / "rogue.elf")
    csd_cc(ROOT / "testlib/kernels/tally.c", "-o", top / "tally.elf")
    return top


@pytest.fixture(scope="module")
def under_asan(tmp_path_factory):
    return build_cases(tmp_path_factory.mktemp("asan"), "address,undefined")


@pytest.fixture(scope="module")
def under_tsan(tmp_path_factory):
    return build_cases(tmp_path_factory.mktemp("tsan"), "thread")


def cases_in(pattern):
    return [case for path in sorted(CASES.glob(pattern))
            for case in re.findall(r"^CASE\((\w+)", path.read_text(), re.M)]


@pytest.mark.parametrize("case", cases_in("*.c"))
def test_api(under_asan, case):
    subprocess.run(["bin/cases", case], cwd=under_asan, timeout=120, check=True)


@pytest.mark.parametrize("case", ["threads_share_a_drive", *cases_in("tasks.c"),
                                  *cases_in("vfiles.c")])
def test_threads_do_not_race(under_tsan, case):
    # TSan cannot map its shadow under the widest address randomisation.
    subprocess.run(["setarch", "-R", "bin/cases", case], cwd=under_tsan,
                   timeout=120, check=True)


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


def test_library_exports_the_listed_symbols_at_their_versions():
    symbols = subprocess.check_output(
        ["nm", "-D", "--defined-only", BUILD / "lib/libcsd.so"], text=True)
    listed = re.findall(r"^csd_\w+@@?CSD_[\d.]+$",
                        (ROOT / "libcsd/libcsd.symbols").read_text(), re.M)
    assert sorted(re.findall(r" [^A] (\S+)", symbols)) == sorted(listed)
