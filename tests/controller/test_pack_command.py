# SPDX-License-Identifier: MIT
"""csd pack and csd unpack."""

import random

import pytest

import varve
from command import assert_refused, attempt, csd

TYPES = ["u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64"]


def pack(data, *options):
    return csd("pack", "-", *options, input=data)


@pytest.mark.parametrize("format", varve.FORMATS)
@pytest.mark.parametrize("kind", TYPES)
def test_pack_then_unpack_is_the_identity(kind, format):
    for count in (0, 1, 2, 257, 3000):
        data = varve.plain(
            kind, varve.any_values(random.Random(count), kind, count))
        packed = pack(data, "--type", kind, "--format", format)
        assert csd("unpack", "-", input=packed) == data


def test_the_formats_are_the_manuals():
    values = varve.any_values(random.Random(1), "i16", 100, 11) + [-1024]
    data = varve.plain("i16", values)
    assert pack(data, "--type", "i16") == varve.fixed("i16", values, 11)
    assert (pack(data, "--type", "i16", "--bits", 13)
            == varve.fixed("i16", values, 13))
    assert (pack(data, "--type", "i16", "--format", "varwidth")
            == varve.header("varwidth", "i16", 101) + varve.varwidth(values))


def test_huffman_codes_are_optimal():
    data = bytes([1] * 400 + [2] * 200 + [3] * 100 + [4] * 100)
    bits = 400 * 1 + 200 * 2 + 200 * 3
    assert (len(pack(data, "--type", "u8", "--format", "huffman"))
            == 16 + 40 + 4 * 8 + bits // 8)


def test_a_skewed_column_keeps_its_codes_within_16_bits():
    data = b"".join(bytes([n]) * (1 << n) for n in range(20))
    packed = pack(data, "--type", "u8", "--format", "huffman")
    assert csd("unpack", "-", input=packed) == data


def test_text_goes_in_and_out(tmp_path):
    pack(b"\xef\xbb\xbf5\r\n-70000\r\n\r\n 12", "--text", "--type", "i32",
         "-o", tmp_path / "column")
    assert csd("unpack", "--text", tmp_path / "column") == b"5\n-70000\n12\n"


@pytest.mark.parametrize("call, data, status, cause", [
    ("pack -", b"12345", 1, "whole number of 4-byte"),
    ("pack - --type u8 --bits 3", b"\7\10", 1, "value 2 does not fit"),
    ("pack - --text", b"1\n2x\n", 1, "line 2"),
    ("pack - --text --type u8", b"1\n\n256\n", 1, "line 3"),
    ("pack - --text --type u64", b"-1", 1, "line 1"),
    ("pack - --type u8 --bits 9", b"", 2, "--bits"),
    ("pack - --type float", b"", 2, "'float'"),
    ("pack", b"", 2, "one file"),
    ("pack /absent", b"", 1, "/absent"),
    ("unpack - --bits 3", b"", 2, "from its file"),
    ("unpack -", b"plain text, and more of it", 1, "not a packed column"),
    ("unpack -", varve.header("fixed", "u8", 2**63, 1), 1, "fewer values"),
    ("unpack -", varve.fixed("u8", [1, 2], 8)[:-1], 1, "fewer values"),
    ("unpack -", varve.fixed("u8", [1, 2], 8) + b"x", 1, "after its last"),
    ("unpack -", varve.header("varwidth", "u8", 1) + b"\x7f", 1, "malformed"),
    ("unpack -", varve.header("huffman", "u8", 1) + b"\3" * 99, 1, "table"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_input_is_refused_and_loses_nothing(tmp_path, call, data, status,
                                                cause):
    kept = tmp_path / "kept"
    kept.write_bytes(b"old")
    done = attempt(*call.split(), "-o", kept, input=data)
    assert_refused(done, status, cause)
    assert kept.read_bytes() == b"old"
