# SPDX-License-Identifier: MIT
"""Runs in the guest: nearly valid ioctls, in any order."""

import ctypes
import os
import random
import struct
from contextlib import suppress
from pathlib import Path

from csd_ioctl import (FETCH, GATHERED, PAGE, PIECE, PUSHED, Session, Start,
                       copy_through_drive, option)


def odd(rng):
    return rng.choice([0, 1, 4, rng.randrange(64), rng.getrandbits(32),
                       (1 << rng.randrange(33)) - rng.randrange(2)]) % 2**32


def send_start(rng, session, files):
    pieces = b"".join(
        PIECE.pack(rng.choice(files), rng.choice([0, 0, odd(rng)]),
                   odd(rng), odd(rng)) for _ in range(3))
    options = rng.choice([b"", b"", option(rng.randrange(9), rng.randbytes(8))])
    source = rng.choice([files[0]] * 3 + [GATHERED, PUSHED, *files])
    request = Start(rng.choice([b"copy", b"wc", b"grep"]), b"pattern=1\0",
                    options, pieces, rng.choice([0, 0, 10]), len(options),
                    3 * (source == GATHERED), 0, 1, rng.random() < 0.1,
                    (source,), (rng.choice(files),))
    if rng.random() < 0.5:
        at = rng.randrange(0, Start.reason.offset, 4)
        ctypes.memmove(ctypes.addressof(request) + at,
                       struct.pack("I", odd(rng)), 4)
    session.ioctl(2, request)


def send_other(rng, session):
    """The drive may fill the buffer, so its size is never overstated."""
    address = rng.choice([session.address] * 6 + [session.address + 1, 0, 8,
                                                  2**63, 2**64 - 8])
    size = odd(rng)
    if address - session.address in (0, 1):
        size %= len(session.buffer) - 1
    number = rng.choice([1, 3, 3, 3, 4, 5, 6, rng.randrange(7, 256)])
    flags = rng.choice([0, 0, 0, 1, odd(rng)])
    session.ioctl(number, bytearray(
        FETCH.pack(address, size, 0, flags, 0) if number == 3
        else PAGE.pack(address, size, flags)))


def send_nonsense(seed):
    rng = random.Random(seed)
    data = rng.randbytes(20000)
    Path("/run/ext4/fuzz").write_bytes(data)
    files = [os.open("/run/ext4/fuzz", os.O_RDONLY),
             os.open("/run/ext4/fuzz-out", os.O_WRONLY | os.O_CREAT),
             os.open("/run/ext4", os.O_RDONLY), *os.pipe()]
    for _ in range(10):
        with Session() as session:
            for _ in range(20):
                with suppress(OSError):
                    if rng.random() < 0.3:
                        send_start(rng, session, files + [session.fd, -1, 999])
                    else:
                        send_other(rng, session)
    for fd in files:
        os.close(fd)
    assert copy_through_drive("/run/ext4/fuzz") == data
