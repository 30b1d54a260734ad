# SPDX-License-Identifier: MIT
"""The firmware's memory, which only its own core can address."""

from collections.abc import Iterator
from contextlib import contextmanager

import gdb


def threads() -> list[gdb.InferiorThread]:
    """The firmware core's, and then the compute cores' in order."""
    return sorted(gdb.selected_inferior().threads(), key=lambda t: int(t.num))


@contextmanager
def on_thread(thread: gdb.InferiorThread) -> Iterator[None]:
    before, frame = gdb.selected_thread(), gdb.selected_frame()
    if thread == before:
        yield
        return
    thread.switch()
    try:
        yield
    finally:
        before.switch()
        if frame.is_valid():
            frame.select()


def variable(name: str) -> gdb.Value:
    """Evaluate it inside `with on_thread(threads()[0])`."""
    firmware = gdb.objfiles()[0]
    symbol = (firmware.lookup_global_symbol(name) or
              firmware.lookup_static_symbol(name))
    if symbol is None:
        raise gdb.GdbError(f"the firmware has no variable '{name}'")
    return symbol.value()


def elements(array: gdb.Value) -> list[gdb.Value]:
    return [array[i] for i in range(array.type.range()[1] + 1)]


def short_name(state: gdb.Value) -> str:
    """JOB_ACTIVE as active."""
    return str(state).partition("_")[2].lower().replace("_", " ")
