# SPDX-License-Identifier: MIT
"""gzip and gunzip against GNU gzip, pigz and zlib."""

import random
import struct
import subprocess
import zlib

import pytest

from command import assert_refused
from kernel_runs import (OUI, PIPES, SMALL_SPLITS, attempt_in_drive,
                         attempt_native, in_drive, native)
from probe import ARCHS

TEXT = OUI.read_bytes()[:300000]
NOISE = random.Random(0).randbytes(100000)


def skewed():
    """No matches, and counts for which Huffman's tree is over 15 deep."""
    generator = random.Random(0)
    data = generator.choices(range(32, 256), k=32000)
    for byte, count in enumerate([1, 2, 4, 7, 12, 20, 33, 54, 88]):
        data += [byte] * count
    generator.shuffle(data)
    return bytes(data)


INPUTS = {
    "empty": b"",
    "one_byte": b"x",
    "text": TEXT,
    "noise": NOISE,
    "zeros": bytes(200000),
    "one_member": TEXT[:32768],
    "one_member_and_a_byte": TEXT[:32769],
    "short_periods": b"".join(NOISE[:period] * length for period in range(1, 10)
                              for length in range(1, 90)),
    "farthest_matches": (NOISE[:32760] + NOISE[:8]) * 2 + NOISE[:32500] * 3,
    "many_short_matches": bytes(random.Random(1).choices(b"abcd", k=70000)),
    "mixed": TEXT[:20000] + NOISE[:50000] + bytes(9000) + TEXT[:40001],
    "skewed": skewed(),
}


def tool(command, data):
    return subprocess.run(command.split(), input=data, stdout=subprocess.PIPE,
                          check=True).stdout


@pytest.mark.parametrize("name", INPUTS)
def test_gzip_writes_what_gzip_opens(name):
    output = in_drive("gzip", INPUTS[name])
    assert tool("gzip -dc", output) == INPUTS[name]
    assert native("gzip", INPUTS[name]) == output


def test_gzip_compresses_nearly_as_well_as_gzip_1_and_barely_grows_noise():
    members = b"".join(tool("gzip -1", TEXT[at:at + 32768])
                       for at in range(0, len(TEXT), 32768))
    size = len(in_drive("gzip", TEXT))
    assert size < 1.03 * len(members)
    # Members that start afresh cost 9 to 14%, by the edition of the text.
    assert size < 1.2 * len(tool("gzip -1", TEXT))
    assert len(in_drive("gzip", NOISE)) < 1.001 * len(NOISE)


@pytest.mark.parametrize("cores, arch", enumerate(ARCHS, 1))
def test_cores_and_architecture_do_not_matter(cores, arch):
    data = INPUTS["mixed"]
    options = ["--arch", arch, "--cores", cores, *SMALL_SPLITS]
    assert in_drive("gzip", data, *options) == native("gzip", data)
    assert in_drive("gunzip", tool("gzip", data), *options) == data


@pytest.mark.parametrize("run", PIPES)
def test_a_pipe_gives_the_same(run):
    output = run("gzip", TEXT)
    assert output == in_drive("gzip", TEXT)
    assert run("gunzip", output) == TEXT


@pytest.mark.parametrize("name", INPUTS)
def test_gunzip_opens_what_gzip_pigz_and_zlib_write(name):
    data = INPUTS[name]
    members = [tool(command, data) for command in (
        "gzip -1", "gzip -9", "gzip --rsyncable", "pigz -0", "pigz -b 32",
        "pigz -i -b 32 -C comment")]
    for strategy in (zlib.Z_FIXED, zlib.Z_HUFFMAN_ONLY, zlib.Z_RLE):
        packer = zlib.compressobj(wbits=31, strategy=strategy)
        members.append(packer.compress(data) + packer.flush())
    assert in_drive("gunzip", b"".join(members)) == data * len(members)
    assert native("gunzip", b"".join(members)) == data * len(members)


def test_a_large_page_of_zeros_is_within_the_budget_of_cycles():
    data = bytes(30 << 20)
    assert in_drive("gunzip", tool("gzip -9", data), "--set",
                    "flash.page_size=32K") == data


def member(data, flags=0, body=None):
    header = struct.pack("<HBBIBB", 0x8b1f, 8, flags, 1, 0, 3)
    header += b"\x04\x01AB\x00\x01" + bytes(256) if flags & 4 else b""
    header += b"name\0" if flags & 8 else b""
    header += b"a comment\0" if flags & 16 else b""
    header += struct.pack("<I", zlib.crc32(header))[:2] if flags & 2 else b""
    return (header + (body or zlib.compress(data)[2:-4])
            + struct.pack("<II", zlib.crc32(data), len(data)))


def test_gunzip_takes_every_header_field_and_trailing_zeros():
    data = b"".join(member(b"%d," % flags, flags) for flags in range(32))
    data += bytes(1000)
    assert in_drive("gunzip", data) == tool("gzip -dc", data)


def flipped(data, index):
    changed = bytearray(data)
    changed[index] ^= 1
    return bytes(changed)


GOOD = member(TEXT[:3000], flags=2)
COPIER = zlib.compressobj(wbits=-15, zdict=TEXT[:3000])


@pytest.mark.parametrize("data, cause", [
    (b"", "truncated"),
    (GOOD[:5], "truncated"),
    (GOOD[:500], "truncated"),
    (GOOD + GOOD[:-1], "truncated: it ends within member 2"),
    (flipped(GOOD, -8), "bad CRC"),
    (GOOD + flipped(GOOD, -1), "member 2 is damaged: a bad length"),
    (flipped(GOOD, 4), "CRC of its header"),
    (flipped(GOOD, 2), "unknown method"),
    (member(b"", flags=32), "unknown flags"),
    (member(b"", body=b"\x07"), "unknown type"),
    (member(b"", body=b"\x01\0\0\0\0"), "lengths differ"),
    (GOOD + member(TEXT[:3000], body=COPIER.compress(TEXT[:3000])
                   + COPIER.flush()), "before its start"),
    (TEXT[:100], "not in gzip format"),
    (GOOD + b"\0\0junk", "what follows member 1"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_gunzip_names_damage(data, cause):
    assert_refused(attempt_in_drive("gunzip", data), 1, cause)


@pytest.mark.parametrize("seed", range(4))
def test_gunzip_agrees_with_zlib_on_damaged_blocks_and_stays_in_bounds(seed):
    generator = random.Random(seed)
    data = [TEXT[:60000], b"abcabd" * 5, INPUTS["skewed"], bytes(99999)][seed]
    for _ in range(20):
        body = bytearray(zlib.compress(data)[2:-4])
        reach = min(generator.choice([12, 90, len(body)]), len(body))
        body[generator.randrange(reach)] ^= 1 << generator.randrange(8)
        unpacker = zlib.decompressobj(-15)
        try:
            expected = unpacker.decompress(body)
        except zlib.error:
            expected = b""
        done = attempt_native("gunzip", member(expected, body=body))
        if unpacker.eof and not unpacker.unused_data:
            assert (done.returncode, done.stdout) == (0, expected)
        else:
            assert done.returncode == 1 and b"member 1" in done.stderr
