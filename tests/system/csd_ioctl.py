# SPDX-License-Identifier: MIT
"""guest-driver/csd-ioctl.h for cases that run in the guest, with no libcsd."""

import ctypes
import fcntl
import os
import struct

START = struct.Struct("32sQIII8ii128s")
FETCH = struct.Struct("QIIII")
PAGE = struct.Struct("QII")


class Session:
    def __init__(self):
        self.fd = os.open("/dev/csd0", os.O_RDWR)
        self.buffer = ctypes.create_string_buffer(1 << 18)
        self.address = ctypes.addressof(self.buffer)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.fd)

    def ioctl(self, number, argument):
        fcntl.ioctl(self.fd, 3 << 30 | len(argument) << 16 | 0xc5 << 8 | number,
                    argument)

    def start(self, kernel, *inputs, cores=0, count=None, param_bytes=0):
        """A refusal is an OSError whose text is the driver's reason."""
        argument = bytearray(START.pack(
            kernel, self.address, param_bytes, cores, count or len(inputs),
            *inputs, *[0] * (8 - len(inputs)), 0, b""))
        try:
            self.ioctl(2, argument)
        except OSError as error:
            reason = START.unpack(argument)[-1].rstrip(b"\0").decode()
            raise OSError(error.errno, reason) from None

    def fetch(self, room=1 << 18, address=None):
        """The next piece of output, and whether it is the last."""
        argument = bytearray(FETCH.pack(address or self.address, room, 0, 0, 0))
        self.ioctl(3, argument)
        _, size, _, flags, _ = FETCH.unpack(argument)
        return ctypes.string_at(self.address, size), bool(flags & 1)

    def finish(self):
        """All the output that is left, of an offload that must succeed."""
        pieces, ended = [], False
        while not ended:
            piece, ended = self.fetch()
            pieces.append(piece)
        self.ioctl(4, bytearray(PAGE.pack(self.address, 256, 0)))
        outcome, _, message = struct.unpack_from("II248s", self.buffer)
        assert outcome == 0, message.rstrip(b"\0")
        return b"".join(pieces)


def copy_through_drive(path):
    with open(path, "rb") as file, Session() as session:
        session.start(b"copy", file.fileno())
        return session.finish()
