#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Start csd or csd-vm with its drive held at reset, and gdb on that drive."""

import shlex
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO

BIN = Path(__file__).resolve().parents[2] / "build/bin"


def pass_on(errors: IO[bytes]) -> None:
    for line in errors:
        sys.stderr.buffer.write(line)
        sys.stderr.flush()


def main() -> None:
    arguments = sys.argv[1:]
    if not arguments:
        sys.exit("usage: ./dev gdb -- run KERNEL FILE | vm [OPTION]... "
                 "-- COMMAND")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        option = ["--gdb", str(listener.getsockname()[1])]
    start = ([str(BIN / "csd-vm")] if arguments[0] == "vm"
             else [str(BIN / "csd"), arguments[0]])

    # The terminal, and its Ctrl-C, are gdb's.
    with subprocess.Popen([*start, *option, *arguments[1:]],
                          stdin=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          start_new_session=True) as program:
        assert program.stderr
        first = program.stderr.readline()
        if b"waits at reset" not in first:
            sys.stderr.buffer.write(first + program.stderr.read())
            sys.exit(program.wait())
        debugger = shlex.split(program.stderr.readline().decode())
        relay = threading.Thread(target=pass_on, args=[program.stderr])
        relay.start()
        signal.signal(signal.SIGINT, lambda number, frame: None)
        subprocess.run([*debugger, "-q"])
        # Leaving gdb detaches it, and lets the program run to its end.
        signal.signal(signal.SIGINT, lambda number, frame: program.kill())
        relay.join()
    sys.exit(program.returncode)


if __name__ == "__main__":
    main()
