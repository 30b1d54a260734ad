# SPDX-License-Identifier: MIT
"""The image file, and csd image."""

import json
import lzma
import os
import random
import struct
from pathlib import Path

import pytest

import nvme_commands as nvme
from command import assert_refused, attempt, csd
from image_format import with_checksum
from nvme_commands import KIB, MIB, Shadow, done

GOLDEN = Path(__file__).with_name("images")
SMALL = ["--drive", "tiny", "--set", "capacity=4M", "--set", "flash.pages=4",
         "--set", "flash.channels=1"]


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def imported(data, *options):
    Path("raw").write_bytes(data)
    csd("image", "import", "raw", "flash", *options)
    return Path("flash")


def info(path):
    return json.loads(csd("image", "info", "--json", path))


def test_raw_image_comes_back_the_same_and_as_sparse(initiator):
    rng = random.Random(1)
    data = rng.randbytes(3 * MIB) + bytes(9 * MIB) + rng.randbytes(5000)
    imported(data)
    assert info("flash")["ftl"]["mapped_pages"] == 3 * 256 + 2
    csd("image", "export", "flash", "back")
    padded = data.ljust(12 * MIB + 64 * KIB, b"\0")
    piped = csd("image", "export", "flash", "-")
    same = Path("back").read_bytes() == padded == piped
    assert same and os.stat("back").st_blocks * 512 < 4 * MIB
    assert done(nvme.read(initiator(drive="assasin", image="flash"), 8,
                          512)).data == data[4096:4608]


def test_looking_at_an_image_that_was_cut_leaves_it_as_it_is(initiator):
    host = initiator(image="flash", set=["capacity=1M", "flash.pages=4"])
    shadow = Shadow(host, random.Random(2))
    shadow.random_io(rounds=20, largest=64 * KIB)
    shadow.host.close()
    before = Path("flash").read_bytes()
    assert b"all readable" in csd("image", "check", "flash")
    assert info("flash")["life"]["unsafe_shutdowns"] == 1
    same = csd("image", "export", "flash", "-") == shadow.data
    untouched = Path("flash").read_bytes() == before
    assert same and untouched


def test_check_and_export_name_the_bytes_that_are_lost():
    data = bytearray(random.Random(3).randbytes(MIB))
    imported(data, *SMALL)
    for lba in (16, 24, 800):
        csd("fault", "page", f"lba={lba}", "--image", "flash")
    for call in (["check", "flash"], ["export", "flash", "back"]):
        failed = attempt("image", *call)
        assert failed.returncode == 1
        assert failed.stderr.splitlines()[:2] == [
            b"csd: bytes 8192 to 16383 are unreadable",
            b"csd: bytes 409600 to 413695 are unreadable"]
    data[8192:16384], data[409600:413696] = bytes(8192), bytes(4096)
    same = Path("back").read_bytes() == data + bytes(3 * MIB)
    assert same


@pytest.mark.parametrize("spoil, reason", [
    (lambda image: b"QFI\xfb" + image[4:], "not a flash image"),
    (lambda image: image[:100], "not a flash image"),
    (lambda image: image[:-1], "truncated"),
    (lambda image: image[:40] + b"?" + image[41:], "damaged"),
    (lambda image: with_checksum(image[:8] + struct.pack("<I", 3)
                                 + image[12:4096]) + image[4096:], "newer"),
])
def test_foreign_truncated_or_newer_file_is_refused_untouched(spoil, reason):
    spoiled = spoil(imported(b"data", *SMALL).read_bytes())
    Path("flash").write_bytes(spoiled)
    assert_refused(attempt("info", "--image", "flash"), 1, "flash", reason)
    assert_refused(attempt("image", "check", "flash"), 1, "flash", reason)
    untouched = Path("flash").read_bytes() == spoiled
    assert untouched


def test_header_cannot_set_keys_that_are_not_the_images():
    image = imported(b"data", *SMALL).read_bytes()
    header = image[:4096].rstrip(b"\0") + b"buffer.mode=protected\n"
    Path("flash").write_bytes(with_checksum(header.ljust(4096, b"\0"))
                              + image[4096:])
    assert_refused(attempt("info", "--image", "flash"), 2, "buffer.mode")


def test_drive_time_does_not_depend_on_the_serial_number(initiator):
    image = lzma.decompress((GOLDEN / "v1.xz").read_bytes())

    def identified_us(serial):
        header = image[:16] + struct.pack("<I", serial) + image[20:4096]
        Path("flash").write_bytes(with_checksum(header) + image[4096:])
        host = initiator(image="flash", drive="assasin")
        for _ in range(20):
            reply = done(nvme.identify(host, 1))
        assert reply.data[4:15] == b"CSD%08X" % serial
        time_us = nvme.drive_time_us(host)
        host.close()
        return time_us

    assert identified_us(0x5) == identified_us(0xFEDCBA98)


def test_image_is_locked_against_a_second_user(initiator):
    initiator(image="flash")
    assert_refused(attempt("info", "--image", "flash"), 1, "in use")
    assert_refused(attempt("image", "export", "flash", "raw"), 1, "in use")
    assert not Path("raw").exists()


def test_wrong_calls_make_and_harm_no_file():
    before = imported(b"data", *SMALL).read_bytes()
    Path("large").write_bytes(b"x" * (4 * MIB + 1))
    for call, status, named in [
            ("image import raw flash", 1, "exists"),
            ("image export flash flash", 2, "itself"),
            ("image import large new " + " ".join(SMALL), 2, "capacity"),
            ("image import absent new", 1, "absent"),
            ("image import . new", 1, "raw image"),
            ("image check new", 1, "new"), ("image info new", 1, "new"),
            ("image check", 2, "check IMAGE"), ("fault cut", 2, "guest"),
            ("fault restore", 2, "guest")]:
        assert_refused(attempt(*call.split()), status, named)
    untouched = Path("flash").read_bytes() == before
    assert untouched and sorted(os.listdir()) == ["flash", "large", "raw"]


@pytest.mark.parametrize("version", [1, 2])
def test_image_of_each_format_is_recovered_and_can_be_written(initiator,
                                                              version):
    """images/make.py says what it holds."""
    sample = GOLDEN / f"v{version}.xz"
    Path("flash").write_bytes(lzma.decompress(sample.read_bytes()))
    assert (b"no checksums" in csd("image", "info", "flash")) == (version == 1)
    shadow = Shadow(initiator(drive="assasin", image="flash"), random.Random(4))
    for page in range(64):
        stamp = 0 if 40 <= page < 48 else 1 if page % 3 == 0 else 5
        shadow.data[page * 4096:(page + 1) * 4096] = (
            bytes([page, stamp]) * 2048 if stamp else bytes(4096))
    stats = nvme.ftl_stats(shadow.host)
    assert stats.replayed > 0 and (stats.cycles, stats.unsafe) == (3, 1)
    assert nvme.used_blocks(shadow.host) == (64 - 8) * 8
    shadow.verify()
    shadow.random_io(rounds=10, largest=32 * KIB)
    shadow.verify()
    assert nvme.fault(shadow.host, "page lba=0").status == 0
    shadow.host.close()
    failed = attempt("image", "export", "flash", "-")
    same = failed.stdout == bytes(4096) + shadow.data[4096:]
    assert same and b"bytes 0 to 4095 are unreadable" in failed.stderr
    assert info("flash")["config"]["image.format"] == version


def test_drive_of_4_tb_is_small_and_keeps_its_last_sector(initiator):
    for cycle in range(3):
        host = initiator(drive="assasin", image="flash", set=["capacity=4T"])
        last = nvme.capacity(host) // 512 - 1
        assert last == 2**33 - 1
        assert nvme.used_blocks(host) == (8 if cycle else 0)
        assert done(nvme.read(host, last, 512)).data == bytes([cycle]) * 512
        done(nvme.write(host, last, bytes([cycle + 1]) * 512))
        status = Path(f"/proc/{host.pid}/status").read_text()
        assert int(status.split("VmHWM:")[1].split()[0]) * KIB < 256 * MIB
        host.shut_down() if cycle else host.close()
    assert os.stat("flash").st_blocks * 512 < 64 * MIB


def test_map_that_is_larger_than_its_cache_loses_nothing(initiator):
    """A page of the map covers 256 MiB here, and the cache holds 2,048."""
    def start():
        return initiator(drive="assasin", image="flash",
                         set=["capacity=1T", "flash.page_size=32K"])

    lbas = [(piece << 19) + piece for piece in range(2500)]
    host = start()
    for write in [nvme.write(host, lba, struct.pack("<Q504x", lba))
                  for lba in lbas]:
        done(write)
    host.close()
    host = start()
    for lba, read in [(lba, nvme.read(host, lba, 512)) for lba in lbas * 2]:
        assert done(read).data == struct.pack("<Q504x", lba)
