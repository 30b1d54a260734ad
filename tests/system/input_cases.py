# SPDX-License-Identifier: MIT
"""Like driver_cases.py: gather lists, pushed input and options."""

import errno
import os
import random
import resource
import struct

from csd_ioctl import (GATHERED, OPTION_STAGE, OPTION_STORE, PUSHED, TO_THE_END,
                       Session, option)
from driver_cases import BLOCK, case, fails, noise, read, write

ON_BOTH, ON_EXT4 = [], []


def gather(pieces, cores=0):
    with Session() as session:
        session.start(b"copy", GATHERED, cores=cores, pieces=[
            (fd, 0, offset, size) for fd, offset, size in pieces])
        return session.finish()


@case(ON_BOTH)
def gather_list_is_exact_to_the_byte():
    write("dense", noise(300_001))
    with open("sparse", "wb") as file:
        os.posix_fallocate(file.fileno(), 100_000, 50_000)
        for offset in 5000, 120_000, 290_000:
            os.pwrite(file.fileno(), noise(6000, offset), offset)
    files = {os.open(name, os.O_RDONLY): read(name)
             for name in ("dense", "sparse")}
    choose = random.Random(1)
    pieces = [(choose.choice(list(files)), choose.randrange(310_000),
               choose.randrange(choose.choice([4, 600, 9000, 70_000])))
              for _ in range(200)]
    expected = b"".join(files[fd][offset:][:size]
                        for fd, offset, size in pieces)
    assert gather(pieces) == expected
    assert gather(pieces, cores=1) == expected
    assert gather([]) == b""


@case(ON_BOTH)
def piece_never_reaches_past_the_end_of_its_file():
    write("f", b"x" * 2 * BLOCK)
    os.sync()
    os.truncate("f", 700)
    fd = os.open("f", os.O_RDONLY)
    assert gather([(fd, 690, 11), (fd, 700, BLOCK), (fd, BLOCK, 1),
                   (fd, 695, TO_THE_END), (fd, TO_THE_END, TO_THE_END),
                   (fd, 2**63, 2**63)]) == b"x" * 15


@case(ON_BOTH)
def every_file_of_a_gather_list_is_checked_and_pinned():
    for name in "abc":
        write(name, name.encode())
    a, b = os.open("a", os.O_RDONLY), os.open("b", os.O_RDONLY)
    with Session() as session:
        with open("c", "ab") as closed, fails(errno.EBADF, "for reading"):
            session.start(b"copy", GATHERED,
                          pieces=[(a, 0, 0, 1), (closed.fileno(), 0, 0, 1)])
        assert session.request.refused_piece == 1
        session.start(b"copy", GATHERED, pieces=[(b, 0, 0, 1), (a, 0, 0, 1)])
        for name in "ab":
            with fails(errno.ETXTBSY):
                os.truncate(name, 0)
        assert session.finish() == b"ba"
        for name in "ab":
            os.truncate(name, 0)


@case(ON_EXT4)
def gather_list_has_limits():
    data = write("f", noise(1 << 16))
    resource.setrlimit(resource.RLIMIT_NOFILE, (2048, 2048))
    fds = [os.open("f", os.O_RDONLY) for _ in range(1025)]
    pieces = [(fd, 3 * i, 2) for i, fd in enumerate(fds)]
    assert gather(pieces[:-1]) == b"".join(data[3 * i:][:2]
                                           for i in range(1024))
    with fails(errno.E2BIG, "1024 files"):
        gather(pieces)
    with fails(errno.E2BIG, "65536 pieces"):
        gather(pieces[:1] * 65537)
    with Session() as session:
        for inputs in [fds[0], fds[0]], [GATHERED]:
            with fails(errno.EINVAL, "no gathered input"):
                session.start(b"copy", *inputs, pieces=[(fds[0], 1, 0, 1)])
    os.unlink("f")


@case(ON_EXT4)
def pushed_input_comes_out_whole():
    with Session() as session:
        for parts in [b""], [b"a", b"", b"bcd"], [noise(3_000_001), b"end"]:
            session.start(b"copy", PUSHED)
            output = b"".join([*(session.push(part, False) for part in parts),
                               session.push(b""), session.finish()])
            assert output == b"".join(parts)


@case(ON_EXT4)
def push_needs_a_pushed_input_that_has_not_ended():
    write("f", noise(1 << 20) * 32)
    with open("f", "rb") as file, Session() as session:
        with fails(errno.EINVAL):
            session.push(b"data")
        with fails(errno.EINVAL, "not the first input"):
            session.start(b"copy", file.fileno(), PUSHED)
        session.start(b"copy", file.fileno())
        with fails(errno.EINVAL):
            session.push(b"data")
    os.unlink("f")


@case(ON_EXT4)
def options_reach_the_drive_but_cannot_store():
    write("f", b"one two\n")
    then_wc = option(OPTION_STAGE, struct.pack("32sII", b"wc", 0, 0))
    store = option(OPTION_STORE, struct.pack("I", 1))
    with open("f", "rb") as file, Session() as session:
        session.start(b"copy", file.fileno(), options=then_wc)
        assert session.finish().split() == [b"1", b"2", b"8"]
        for options in store, then_wc + store:
            with fails(errno.EINVAL, "only the driver"):
                session.start(b"copy", file.fileno(), options=options)
        with fails(errno.EINVAL, "padded"):
            session.start(b"copy", file.fileno(), options=then_wc[:-4])
        with fails(errno.E2BIG, "options"):
            session.start(b"copy", file.fileno(), option_bytes=2**32 - 8)
        session.start(b"copy", file.fileno(),
                      options=struct.pack("II", 1, 2**32 - 1) + store)
        assert "malformed" in session.end()[1]
