# SPDX-License-Identifier: MIT
"""The decoder and the manual say what isa-ext/table.h says."""

import re
import subprocess

import pytest

from built import ROOT

LISTER = r"""
#include <stdio.h>
#include "isa-ext/table.h"
#define INSN(name, match, mask, ...) \
    printf("insn %s %u %u\n", name, (unsigned)(match), (unsigned)(mask));
#define CSR(name, number, count, access) \
    printf("csr %s %u %u %u\n", name, number, count, access);
int main(void) { CSD_INSTRUCTIONS(INSN) CSD_CSRS(CSR) }
"""
CUSTOM_OPCODES = (0x0b, 0x2b, 0x5b, 0x7b)
MANUAL = (ROOT / "docs/isa.md").read_text()


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    program = tmp_path_factory.mktemp("table") / "list"
    subprocess.run(["cc", "-I", ROOT, "-xc", "-", "-o", program],
                   input=LISTER, text=True, check=True)
    rows = {"insn": {}, "csr": {}}
    for line in subprocess.check_output([program], text=True).splitlines():
        kind, name, *numbers = line.split()
        rows[kind][name] = tuple(map(int, numbers))
    return rows


def test_decoder_has_the_tables_encodings(table):
    found = {}
    text = (ROOT / "isa-ext/tcg/xcsd.decode").read_text()
    for name, fields in re.findall(r"^(\w+) +([-01. ]+) [@&]", text, re.M):
        bits = fields.replace(" ", "").replace("-", ".")
        assert len(bits) == 32, name
        match = int(bits.replace(".", "0"), 2)
        if match & 0x7f in CUSTOM_OPCODES:
            mask = int(bits.replace("0", "1").replace(".", "0"), 2)
            found[name] = match, mask
    assert found == {name.replace(".", "_"): encoding
                     for name, encoding in table["insn"].items()}


def test_manual_has_the_tables_encodings(table):
    rows = re.findall(r"^\| `([\w.]+)`[^|]*\| `(0x\w{8})` \| `(0x\w{8})` \|",
                      MANUAL, re.M)
    assert {name: (int(match, 16), int(mask, 16))
            for name, match, mask in rows} == table["insn"]


def test_manual_has_the_tables_csrs(table):
    rows = re.findall(r"^\| `(\w+)` \| `(0x\w{3})` \| (\d+) \| ([a-z, ]+) \|",
                      MANUAL, re.M)
    assert {name: (int(number, 16), int(count),
                   ("read" in access) + 2 * ("write" in access))
            for name, number, count, access in rows} == table["csr"]
