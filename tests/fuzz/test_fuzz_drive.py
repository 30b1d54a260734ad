# SPDX-License-Identifier: MIT
"""Seeded nonsense for the real drive, which must go on working."""

import os
import random
import struct

import pytest

import effort
import nvme_commands as nvme
import test_nvme_scomp as scomp
from command import attempt
from image_format import HEADER_BYTES, with_checksum
from mutation import mutate, odd_number
from nvme_commands import KIB, MIB, done
from initiator import DISABLE, Initiator
from qtest import CSTS, PAGE, READY, Device

ADMIN_OPCODES = [0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 0x80, 0xC1]
IO_OPCODES = [0, 1, 2, 8, 9, 0x81, 0x82, 0x85, 0x86, 0x89, 0x8A, 0x8C, 0x8E,
              0x90, 0x94]
ARENA, ARENA_PAGES = 16 * MIB, 8


def odd_pointer(rng):
    """Mostly into the arena, which is full of more of these."""
    if rng.random() < 0.1:
        return rng.choice([2**40, 2**64 - PAGE, 0xe0000000, 0xe0001000])
    return (ARENA + PAGE * rng.randrange(ARENA_PAGES)
            + rng.choice([0] * 6 + [PAGE - 8, rng.randrange(PAGE)]))


def odd_command(rng, opcodes):
    opcode = rng.choice(opcodes + [rng.randrange(256)])
    return struct.pack(
        "<BBHI16x2Q6I", opcode, rng.choice([0] * 30 + [1, 0x40]),
        rng.randrange(64), rng.choice([0, 1, 1, 1, 1, 2, nvme.ALL]),
        odd_pointer(rng), odd_pointer(rng),
        *(rng.choice([0, odd_number(rng), odd_number(rng, 8)])
          for _ in range(6)))


def test_commands_and_prp_lists_never_break_the_drive():
    device = Device("drive=tiny,capacity=4M")
    try:
        for seed in effort.seeds(20):
            rng = random.Random(seed)
            device.free_memory = MIB
            device.write(MIB, bytes(8 * PAGE))
            device.enable(slots=64)
            queue = device.create_queue(1, 128, 128)
            device.write(ARENA, b"".join(
                struct.pack("<Q", odd_pointer(rng))
                for _ in range(ARENA_PAGES * PAGE // 8)))

            queue.submit_entries([odd_command(rng, IO_OPCODES)
                                  for _ in range(100)])
            for _ in range(rng.choice([0, 60])):
                queue.reap()
            device.admin.submit_entries([odd_command(rng, ADMIN_OPCODES)
                                         for _ in range(14)])
            device.admin.submit(nvme.IDENTIFY, prp1=ARENA, cdw10=1)
            device.admin.reap()
            assert device.get(CSTS) == READY
            device.disable()

        device.write(MIB, bytes(8 * PAGE))
        device.free_memory = MIB
        device.enable()
        queue = device.create_queue()
        assert queue.run(nvme.WRITE, 1, ARENA) == 0
    finally:
        errors = device.close()
    assert "csd-nvme" not in errors, errors


def odd_descriptor(rng):
    kernel, params = rng.choice([(b"copy", b""), (b"wc", b""),
                                 (b"grep", b"pattern=a\0")])
    whole = scomp.descriptor(64 * KIB, [(0, 8, 64), (64, 256, 64)],
                             kernel=kernel, params=params)
    head, text, extents = whole[:80], whole[80:-48], whole[-48:]
    options = b""
    for _ in range(rng.choice([0, 0, 1, 3])):
        kind, payload = rng.choice([
            (1, b"\x7fELF" + rng.randbytes(60)),
            (2, struct.pack("<32sII", b"wc", rng.randrange(2), 0)),
            (3, struct.pack("<Q", odd_number(rng, 64))),
            (4, struct.pack("<Q", odd_number(rng, 17))), (5, b""), (7, b""),
            (6, struct.pack("<I4x", odd_number(rng)))])
        options += struct.pack("<II", kind, len(payload)) + payload
    parts = [head, text[:112], extents, options]
    victim = rng.randrange(len(parts))
    parts[victim] = mutate(rng, parts[victim], resize=victim > 1)
    data = parts[0] + parts[1] + text[112:] + parts[2] + parts[3]
    return data + bytes(-len(data) % 4)


def test_descriptors_fail_their_own_job_at_worst():
    host = Initiator(drive="tiny", set=["capacity=4M", "cores=2"])
    try:
        shadow = nvme.Shadow(host, random.Random(0))
        shadow.fill()
        for seed in effort.seeds(300):
            rng = random.Random(seed)
            sent = scomp.scomp(host, odd_descriptor(rng))
            if sent.status:
                continue
            # A valid one may well ask for terabytes of zeros.
            for _ in range(3):
                piece = done(scomp.fetch(host, sent.result))
                if piece.result & scomp.FETCH_END:
                    break
            if seed % 50 == 49:
                host.change_state(DISABLE)
                host.bring_up()
                scomp.assert_copies(shadow, 64 * KIB)
            else:
                outcome, message = scomp.finish(host, sent.result)
                assert bool(outcome) == bool(message)
        shadow.verify()
        scomp.assert_copies(shadow, MIB)
    finally:
        host.close()


@pytest.fixture
def small_image(tmp_path):
    """One that was cut, so that opening it recovers."""
    host = Initiator(image=tmp_path / "sound", set=[
        "capacity=256K", "flash.channels=2", "flash.dies=1", "flash.planes=1",
        "flash.pages=8"])
    shadow = nvme.Shadow(host, random.Random(0))
    shadow.fill()
    host.shut_down()
    shadow.host = Initiator(image=tmp_path / "sound")
    shadow.random_io(rounds=6, depth=4, largest=32 * KIB)
    shadow.host.close()
    return (tmp_path / "sound").read_bytes()


def test_damaged_image_is_read_or_refused_and_left_alone(tmp_path, small_image):
    path = tmp_path / "damaged"
    # The block table, spare areas and the FTL's records are mostly zeros.
    records = [at for at in range(HEADER_BYTES, len(small_image), 4096)
               if 2048 < small_image.count(0, at, at + 4096) < 4096]
    for seed in effort.seeds(25):
        rng = random.Random(seed)
        data = bytearray(small_image)
        if seed % 3:
            data[:192] = mutate(rng, data[:192], resize=False)
            if seed % 9 != 1:
                data[:HEADER_BYTES] = with_checksum(bytes(data[:HEADER_BYTES]))
        else:
            for at in rng.sample(records, 4):
                data[at:at + 256] = mutate(rng, data[at:at + 256], resize=False)
        path.write_bytes(data)
        checked = attempt("image", "check", path)
        assert checked.returncode in (0, 1, 2), checked.stderr
        assert b"signal" not in checked.stderr, checked.stderr
        assert path.read_bytes() == data
        os.unlink(path)
