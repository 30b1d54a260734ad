# SPDX-License-Identifier: MIT
"""include/csd/ioctl.h for cases that run in the guest, with no libcsd."""

import ctypes
import fcntl
import os
import struct

PIECE = struct.Struct("iIQQ")
FETCH = struct.Struct("QIIII")
PAGE = PUSH = struct.Struct("QII")
GATHERED, PUSHED = -100, -101
TO_THE_END = 2**64 - 1
OPTION_STAGE, OPTION_STORE = 2, 6


class Start(ctypes.Structure):
    _fields_ = [
        ("kernel", ctypes.c_char * 32),
        *[(name, ctypes.c_char_p) for name in ("params", "options", "pieces")],
        *[(name, ctypes.c_uint32) for name in (
            "param_bytes", "option_bytes", "piece_count", "cores",
            "input_count", "stored_outputs")],
        ("inputs", ctypes.c_int32 * 8),
        ("outputs", ctypes.c_int32 * 8),
        *[(name, ctypes.c_int32) for name in (
            "refused_input", "refused_piece", "refused_output", "reserved")],
        ("reason", ctypes.c_char * 128),
    ]


def option(kind, payload):
    return (struct.pack("II", kind, len(payload)) + payload
            + bytes(-len(payload) % 8))


class Session:
    def __init__(self):
        self.fd = os.open("/dev/csd0", os.O_RDWR)
        self.buffer = ctypes.create_string_buffer(1 << 18)
        self.address = ctypes.addressof(self.buffer)
        self.request = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self.fd)

    def ioctl(self, number, argument):
        size = len(bytes(argument))
        fcntl.ioctl(self.fd, 3 << 30 | size << 16 | 0xc5 << 8 | number,
                    argument)

    def start(self, kernel, *inputs, outputs=(), pieces=(), params=b"",
              options=b"", **fields):
        """A refusal is an OSError whose text is the driver's reason."""
        self.request = Start(
            kernel, params, options,
            b"".join(PIECE.pack(*piece) for piece in pieces),
            len(params), len(options), len(pieces), 0, len(inputs),
            2**len(outputs) - 1, inputs, tuple(outputs))
        for name, value in fields.items():
            setattr(self.request, name, value)
        try:
            self.ioctl(2, self.request)
        except OSError as error:
            raise OSError(error.errno, self.request.reason.decode()) from None

    def fetch(self, room=1 << 18, address=None):
        """The next piece of output, and whether it is the last."""
        argument = bytearray(FETCH.pack(address or self.address, room, 0, 0, 0))
        self.ioctl(3, argument)
        _, size, _, flags, _ = FETCH.unpack(argument)
        return ctypes.string_at(self.address, size), bool(flags & 1)

    def push(self, data, ends=True):
        """Pushes it all, and returns the output that came meanwhile."""
        start = ctypes.cast(data, ctypes.c_void_p).value
        taken, output = 0, b""
        while True:
            argument = bytearray(PUSH.pack(start + taken, len(data) - taken,
                                           ends))
            self.ioctl(5, argument)
            taken += PUSH.unpack(argument)[1]
            if taken == len(data):
                return output
            output += self.fetch()[0]

    def peek(self, room=1 << 12, page=0):
        """The state of the offload, cut to the room, and its full size."""
        argument = bytearray(PAGE.pack(self.address, room, page))
        self.ioctl(6, argument)
        size = PAGE.unpack(argument)[1]
        return ctypes.string_at(self.address, min(size, room)), size

    def end(self):
        """All the output that is left, and the report's message."""
        pieces, ended = [], False
        while not ended:
            piece, ended = self.fetch()
            pieces.append(piece)
        self.ioctl(4, bytearray(PAGE.pack(self.address, 256, 0)))
        outcome, _, message = struct.unpack_from("II248s", self.buffer)
        message = message.rstrip(b"\0").decode()
        assert bool(outcome) == bool(message)
        return b"".join(pieces), message

    def finish(self):
        """All the output that is left, of an offload that must succeed."""
        output, failure = self.end()
        assert not failure, failure
        return output

    def pages_written(self):
        """The pages programmed since power-on for the host."""
        self.ioctl(1, bytearray(PAGE.pack(self.address, 8, 4)))
        return struct.unpack_from("Q", self.buffer)[0]

    def link_bytes(self):
        """All that has crossed the link since power-on, in both directions."""
        self.ioctl(1, bytearray(PAGE.pack(self.address, 24, 3)))
        return sum(struct.unpack_from("8xQQ", self.buffer))


def copy_through_drive(path):
    with open(path, "rb") as file, Session() as session:
        session.start(b"copy", file.fileno())
        return session.finish()
