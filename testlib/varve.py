# SPDX-License-Identifier: MIT
"""Test kernels for VarVE, and the stream formats as docs/isa.md has them."""

import atexit
import functools
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from built import ROOT, csd_cc

VARIANTS = ["scalar", "rvv", "pup", "full", "sve", "sve-pup"]
FORMATS = ["fixed", "varwidth", "huffman"]
SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all",
             *(ROOT / "isa-ext/model").glob("*.c")]


@functools.cache
def built(name, *options):
    """testlib/kernels/NAME.c, for the drive or on the model."""
    directory = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, directory)
    program = Path(directory) / name
    csd_cc(ROOT / f"testlib/kernels/{name}.c", "-Wextra", "-Werror", "-I", ROOT,
           "-o", program, *options)
    return program


def on_model(name, *arguments, bits=256, alignment=8, sanitized=True):
    program = built(name, "--native", "--unlimited", *SANITIZED * sanitized)
    return subprocess.run(
        [program, *map(str, arguments), f"--vector-bits={bits}",
         f"--vector-alignment={alignment}"],
        capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"})


def datapath(bits=256, alignment=8):
    return ["--set", f"vector.bits={bits}",
            "--set", f"vector.alignment={alignment}"]


def bit_stream(fields):
    """Of (value, bits) pairs, each with its lowest bit first."""
    text = "".join(f"{value % (1 << bits):0{bits}b}"[::-1]
                   for value, bits in fields if bits)
    return int("0" + text[::-1], 2).to_bytes((len(text) + 7) // 8, "little")


def width(value):
    return (~value if value < 0 else value).bit_length()


def metadata(value):
    return width(value) + 128 * (value < 0)


def varwidth(values):
    return bit_stream(
        field for value in values
        for field in ((metadata(value), 8), (value, width(value))))


def header(format, kind, count, bits=0):
    return struct.pack("<4s4BQ", b"VarV", FORMATS.index(format), bits,
                       int(kind[1:]) // 8, kind[0] == "i", count)


def limits(kind, bits=None):
    bits = bits or int(kind[1:])
    low = -(1 << bits - 1) if kind[0] == "i" else 0
    return low, low + (1 << bits) - 1


def plain(kind, values):
    code = {"8": "b", "16": "h", "32": "i", "64": "q"}[kind[1:]]
    return struct.pack(
        f"<{len(values)}{code.upper() if kind[0] == 'u' else code}", *values)


def fixed(kind, values, bits):
    return (header("fixed", kind, len(values), bits)
            + bit_stream((value, bits) for value in values))


def any_values(generator, kind, count, bits=None):
    """Of every width, with the ends of the range."""
    low, high = limits(kind, bits)
    shifts = (high - low).bit_length() + 1
    return [generator.choice((low, high)) if generator.random() < 0.02 else
            generator.randint(low, high) >> generator.randrange(shifts)
            for _ in range(count)]
