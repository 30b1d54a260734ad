# SPDX-License-Identifier: MIT
"""The write buffer.  test_nvme_restart.py cuts and kills it under load."""

import json
import os
import random
import signal
import struct

import pytest

import nvme_commands as nvme
import scomp
from command import assert_refused, attempt, csd
from initiator import DriveError
from nvme_commands import DATA, KIB, MIB, SECTOR, Shadow, done

PAGE = 4 * KIB
FUA = 1 << 30
WRITE_CACHE = 6
SMALL = ["capacity=4M", "flash.dies=1", "flash.pages=16"]


@pytest.fixture
def image(tmp_path):
    return tmp_path / "flash"


@pytest.fixture
def start(initiator, image):
    return lambda mode, *more: initiator(
        image=image, set=[*SMALL, f"buffer.mode={mode}", *more])


def page(number):
    return bytes([number + 1]) * PAGE


def write_pages(host, numbers):
    for number in numbers:
        done(nvme.write(host, number * 8, page(number)))


def surviving_pages(host, count):
    data = done(nvme.read(host, 0, count * PAGE)).data
    pages = [data[i * PAGE:(i + 1) * PAGE] for i in range(count)]
    assert all(pages[i] in (page(i), bytes(PAGE)) for i in range(count))
    host.shut_down()
    return {i for i in range(count) if pages[i] == page(i)}


def await_loss(host):
    with pytest.raises(DriveError):
        while True:
            nvme.smart_log(host)
    host.close()


def kill(host):
    os.kill(host.pid, signal.SIGKILL)
    await_loss(host)


def cut(host):
    done(nvme.fault(host, "cut"))
    await_loss(host)


def with_fua(host, opcode, number, data):
    return done(host.submit(opcode, DATA, cdw10=number * 8, cdw12=FUA | 7,
                            data=data))


@pytest.mark.parametrize("mode, keys", [
    ("protected", ["flash.page_size=16K", "buffer.size=256K"]),
    ("volatile", ["flash.page_size=16K", "flash.unit=4K", "buffer.size=1M"]),
])
def test_reads_and_trims_see_what_is_buffered(start, mode, keys):
    shadow = Shadow(start(mode, *keys), random.Random(1))
    for _ in range(4):
        shadow.random_io(rounds=2, largest=128 * KIB)
        for offset, size in shadow.random_ranges(4, largest=64 * KIB):
            done(shadow.write(offset, size))
            done(nvme.deallocate(shadow.host, (offset // SECTOR + 1,
                                               size // SECTOR - 1)))
            shadow.data[offset + SECTOR:offset + size] = bytes(size - SECTOR)
        shadow.verify()
    shadow.host.shut_down()
    shadow.host = start("off", *keys)
    shadow.verify()


@pytest.mark.parametrize("mode", ["off", "protected", "volatile"])
def test_write_ends_before_its_program_and_only_volatile_is_announced(start,
                                                                      mode):
    host = start(mode)
    assert done(nvme.identify(host, 1)).data[525] & 1 == (mode == "volatile")
    feature = host.admin(nvme.GET_FEATURES, cdw10=WRITE_CACHE).wait()
    assert (feature.status, feature.result) == (
        (0, 1) if mode == "volatile" else (nvme.INVALID_FIELD, 0))

    before_us = nvme.drive_time_us(host)
    write_pages(host, [0])
    assert (nvme.drive_time_us(host) - before_us < 30) == (mode != "off")
    assert nvme.used_blocks(host) == 8
    done(host.submit(nvme.FORMAT, DATA, queue=0))
    assert nvme.used_blocks(host) == 0
    assert surviving_pages(host, 1) == set()


def test_offload_reads_what_is_still_in_the_buffer(start):
    shadow = Shadow(start("volatile"), random.Random(2))
    shadow.fill()
    done(shadow.host.submit(nvme.FLUSH, DATA))
    programmed = nvme.ftl_stats(shadow.host).host
    shadow.random_io(rounds=2, largest=64 * KIB)
    assert nvme.ftl_stats(shadow.host).host == programmed
    same = scomp.Job(shadow.host, "copy", 4 * MIB).run().output == shadow.data
    assert same


def test_seed_decides_which_unflushed_writes_a_cut_keeps(start, image):
    def kept(seed):
        image.unlink(missing_ok=True)
        host = start("volatile", f"fault.seed={seed}")
        write_pages(host, range(8))
        done(host.submit(nvme.FLUSH, DATA))
        write_pages(host, range(8, 40))
        cut(host)
        return surviving_pages(start("volatile"), 40)

    first, again, other = kept(1), kept(1), kept(2)
    assert first == again != other
    assert all(set(range(8)) < pages < set(range(40))
               for pages in (first, other))


def test_fua_and_turning_the_cache_off_make_writes_durable(start):
    host = start("volatile")
    write_pages(host, [0])
    assert with_fua(host, nvme.READ, 0, bytes(PAGE)).data == page(0)
    with_fua(host, nvme.WRITE, 1, page(1))
    write_pages(host, [2])
    kill(host)

    host = start("volatile")
    write_pages(host, [3])
    done(host.admin(nvme.SET_FEATURES, cdw10=WRITE_CACHE, cdw11=0))
    write_pages(host, [4])
    kill(host)
    assert surviving_pages(start("off"), 5) == {0, 1, 3, 4}


def test_killed_image_is_whole_to_every_reader(start, image, tmp_path):
    start("off").shut_down()
    plain_bytes = image.stat().st_size
    host = start("protected")
    done(nvme.fault(host, "stall die=0 us=3000000000"))
    done(nvme.write(host, 0, b"".join(map(page, range(3)))))
    done(nvme.write(host, 8 * 100 + 3, b"s" * SECTOR))
    kill(host)
    expected = bytearray(4 * MIB)
    expected[:3 * PAGE] = b"".join(map(page, range(3)))
    expected[100 * PAGE + 3 * SECTOR:100 * PAGE + 4 * SECTOR] = b"s" * SECTOR

    before = image.read_bytes()
    assert csd("image", "export", image, "-") == expected
    csd("image", "check", image)
    assert image.read_bytes() == before

    csd("info", "--image", image)
    assert image.stat().st_size == plain_bytes
    assert csd("image", "export", image, "-") == expected


def test_damage_to_the_saved_buffer_never_gives_wrong_data(start, image):
    host = start("protected", "buffer.size=64K")
    write_pages(host, range(2))
    kill(host)
    sound = image.read_bytes()
    groups, = struct.unpack_from("<H", sound, 10)
    records = len(sound) - groups * (PAGE + 128 * PAGE)

    def with_flipped_byte(offset):
        image.write_bytes(sound[:offset] + bytes([sound[offset] ^ 1]) +
                          sound[offset + 1:])

    with_flipped_byte(records + 8)
    assert_refused(attempt("info", "--image", image), 1, "write buffer")
    image.write_bytes(sound[:-PAGE])
    assert_refused(attempt("info", "--image", image), 1, "truncated")

    with_flipped_byte(sound.index(page(0), records))
    host = start("off")
    assert nvme.read(host, 0, PAGE).wait().status == nvme.UNRECOVERED_READ
    assert done(nvme.read(host, 8, PAGE)).data == page(1)
    assert nvme.ftl_stats(host).read_only


def test_replay_counts_the_programs_of_the_trace_and_not_of_the_fill(tmp_path):
    trace = tmp_path / "trace"
    trace.write_text("fio version 2 iolog\nd add\nd open\n" + "".join(
        f"d read {i * PAGE} {PAGE}\nd write {MIB + i * PAGE} {PAGE}\n"
        for i in range(21)))
    report = json.loads(csd("replay", trace, "--fill", "--json", "--depth", 1,
                            "--drive", "tiny", "--set", "buffer.mode=volatile"))
    assert report["write_amplification"] == 1
    assert report["write"]["max_ns"] < 15000 < 40000 < report["read"]["p50_ns"]
