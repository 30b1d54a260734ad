# SPDX-License-Identifier: MIT
"""Manual pages, completion, csd doctor and --json."""

import json
import os
import re
import shutil
import subprocess

import pytest

from built import BUILD, ROOT
from command import assert_refused, attempt, csd

PROGRAMS = ["csd", "csd-cc", "csd-vm"]
OPTION = r"--[a-z][a-z-]*"


def help_of(program, *words):
    return subprocess.check_output([BUILD / "bin" / program, *words, "--help"],
                                   text=True)


def complete(line):
    """What bash offers for the last word; it splits words at = too."""
    words = re.findall(r"=|[^ =]+", line) + [""] * line.endswith(" ")
    script = BUILD / "share/bash-completion/completions" / words[0]
    return subprocess.check_output(
        ["bash", "-c", """
            source "$0"
            COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
            [[ $(complete -p "$1") =~ -F\\ ([^ ]+) ]]
            "${BASH_REMATCH[1]}" "$1" "${@: -1}" "${@: -2:1}"
            echo "${COMPREPLY[@]}"
         """, script, *words], text=True,
        env={"PATH": f"{BUILD}/bin:/usr/bin:/bin"}).split()


def kernels(*names):
    return json.loads(csd("kernels", "--json", *names))


@pytest.mark.parametrize("program, source, commands", [
    ("csd", "tools/csd/main.c", []),
    ("csd", "tools/csd/pack.c", ["pack"]),
    ("csd-vm", "tools/csd-vm/main.c", []),
])
def test_help_names_each_option_that_is_parsed(program, source, commands):
    parsed = re.findall(r'\{"([a-z-]+)", \w+_argument',
                        (ROOT / source).read_text())
    named = re.findall(OPTION, help_of(program, *commands))
    assert parsed and {f"--{name}" for name in parsed} <= {*named, "--help"}


@pytest.mark.parametrize("program", PROGRAMS)
def test_manual_page_is_clean_and_holds_the_whole_help(program):
    done = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou",
                           BUILD / f"share/man/man1/{program}.1"],
                          text=True, capture_output=True, check=True)
    assert not done.stderr
    page = " ".join(done.stdout.lower().split())
    text = help_of(program) + "".join(
        help_of("csd", command) for command in ("pack", "sweep")
        if program == "csd")
    for line in text.lower().replace("usage:", "").splitlines():
        assert " ".join(line.split()).removesuffix(":") in page


def test_completion_offers_every_command_option_and_kernel():
    source = (ROOT / "tools/csd/main.c").read_text()
    table = source.partition("commands[] = {")[2].partition("};")[0]
    assert set(complete("csd ")) >= {*re.findall(r'\{"(\w+)"', table), "unpack"}
    for program, line in ("csd", "csd run --"), ("csd-vm", "csd-vm --"):
        options = set(re.findall(OPTION, help_of(program)))
        assert set(complete(line)) == options - {"--vary"}
    assert "--vary" in complete("csd sweep --")
    assert complete("csd run ") == [kernel["name"] for kernel in kernels()]
    assert set(complete("csd-vm --drive ")) == {
        path.stem for path in (ROOT / "qemu-hw/presets").iterdir()}


@pytest.mark.parametrize("line, expected", [
    ("csd doc", "doctor"),
    ("csd run --drive tiny gre", "grep"),
    ("csd run --set cores=2 -q gre", "grep"),
    ("csd run grep -p pa", "pattern="),
    ("csd run grep file --then aes --param k", "key="),
    ("csd run wc --arch s", "scratchpad streambuffer streambuffer-cache"),
    ("csd run wc ", ""),
    ("csd run wc -o ", ""),
    ("csd set flash.read_u", "flash.read_us="),
    ("csd image ", "age info check import export"),
    ("csd pack --b", "--bits"),
    ("csd-vm --set flash.chann", "flash.channels= flash.channel_mbps="),
    ("csd-vm --accel ", "kvm tcg"),
    ("csd-vm -- csd-v", "csd-vm"),
    ("csd-cc --n", "--native"),
])
def test_completion_follows_the_place_in_the_line(line, expected):
    assert complete(line) == expected.split()


def test_kernels_in_json_are_those_of_the_listing():
    listing = csd("kernels").decode()
    assert ([(kernel["name"], kernel["summary"]) for kernel in kernels()] ==
            re.findall(r"^(\S+) +(.*)", listing, re.M))
    aes, raid6 = kernels("aes", "raid6")
    assert aes["params"] == ["key", "mode", "iv", "decrypt", "isa"]
    assert [raid6[key] for key in ("params", "min_inputs", "max_inputs",
                                   "outputs")] == [[], 2, 8, 2]
    refused = attempt("kernels", "--json", "wc", "absent")
    assert_refused(refused, 2, "absent")
    assert not refused.stdout


def test_image_check_in_json_counts_what_was_written(tmp_path):
    (tmp_path / "raw").write_bytes(b"x" * 3 * 4096)
    csd("image", "import", "--drive", "tiny", "raw", "image", cwd=tmp_path)
    assert json.loads(csd("image", "check", "--json", tmp_path / "image")) == {
        "size_bytes": 64 << 20, "readable_bytes": 3 * 4096,
        "unreadable_bytes": 0}


def test_doctor_names_missing_tools_and_their_packages(tmp_path):
    assert b"MISSING" not in csd("doctor")
    done = attempt("doctor", env={"PATH": str(tmp_path)})
    assert done.returncode == 1
    assert re.findall(r"^MISSING +(\S+)", done.stdout.decode(), re.M) == [
        "riscv-gcc", "picolibc"]
    for package in b"gcc-riscv64-unknown-elf", b"gdb-multiarch":
        assert b"apt install " + package in done.stdout


@pytest.mark.parametrize("lost, checks", [
    ("share/csd/firmware.elf", ["controller", "drive"]),
    ("libexec/csd/qemu-system-x86_64", ["guest"]),
    ("share/csd/sdk", ["sdk"]),
])
def test_doctor_names_a_lost_part_of_the_installation(tmp_path, lost, checks):
    # Programs find the rest from their real paths, so those are copied.
    for name in "bin", "lib", "libexec":
        shutil.copytree(BUILD / name, tmp_path / name, symlinks=True)
    (tmp_path / "share/csd").mkdir(parents=True)
    for part in (BUILD / "share/csd").iterdir():
        (tmp_path / "share/csd" / part.name).symlink_to(part)
    os.remove(tmp_path / lost)

    done = subprocess.run([tmp_path / "bin/csd", "doctor", "--json"],
                          capture_output=True)
    failed = [check for check in json.loads(done.stdout)
              if check["required"] and not check["ok"]]
    assert done.returncode == 1
    assert [check["name"] for check in failed] == checks
    assert lost in failed[0]["problem"] and "reinstall" in failed[0]["remedy"]
