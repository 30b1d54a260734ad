# SPDX-License-Identifier: MIT
"""Names the threads, and keeps the symbols of the kernel in view loaded."""

import hashlib
import subprocess
import tempfile
from pathlib import Path

import gdb

from csd_firmware import on_thread, threads, variable

BUILT_IN = Path(__file__).resolve().parents[1] / "kernels"
STREAM_ISA = 0x1  # CSD_FEATURE_STREAM_ISA


def pointer_build(kernel: Path) -> bytes:
    return subprocess.check_output(
        ["riscv64-unknown-elf-objcopy", "--dump-section",
         ".csd.pointer=/dev/stdout", kernel, "/dev/null"])


class Symbols:
    """Every kernel is linked at one address, so gdb holds one at a time."""

    def __init__(self) -> None:
        self.directory = tempfile.TemporaryDirectory(prefix="csd-gdb-")
        self.loaded: Path | None = None
        self.files: dict[tuple[int, int], Path] = {}

    def file_of(self, stage: gdb.Value) -> Path:
        """A built-in has left its debugging data on the host."""
        image = stage["image"]
        key = int(stage["job"]["id"]), int(stage)
        built_in = BUILT_IN / f"{image['about']['name'].string()}.elf"
        if key not in self.files:
            if stage["is_downloaded"] or not built_in.exists():
                data = bytes(gdb.selected_inferior().read_memory(
                    image["file"]["data"], int(image["file"]["size"])))
            elif int(variable("drive")["features"]) & STREAM_ISA:
                data = built_in.read_bytes()
            else:
                data = pointer_build(built_in)
            name = hashlib.sha256(data).hexdigest()[:12]
            self.files[key] = Path(self.directory.name) / f"{name}.elf"
            self.files[key].write_bytes(data)
        return self.files[key]

    def load(self, path: Path) -> None:
        if path == self.loaded:
            return
        if self.loaded:
            gdb.execute(f"remove-symbol-file {quoted(self.loaded)}",
                        to_string=True)
        gdb.execute(f"add-symbol-file {quoted(path)}", to_string=True)
        self.loaded = path

    def follow_thread(self) -> None:
        thread = gdb.selected_thread()
        if thread is None or thread.is_running():
            return
        everyone = threads()
        for index, each in enumerate(everyone):
            each.name = f"core {index - 1}" if index else "firmware"
        if thread == everyone[0]:
            return
        with on_thread(everyone[0]):
            core = variable("drive")["cores"][everyone.index(thread) - 1]
            path = self.file_of(core["stage"]) if core["owner"] else None
        if path:
            self.load(path)


def quoted(path: Path) -> str:
    text = str(path).replace("\\", "\\\\").replace('"', '\\"')
    return f'"{text}"'


class KernelLoaded(gdb.Breakpoint):
    """So that a breakpoint can be set in a kernel before it has run."""

    def __init__(self, symbols: Symbols) -> None:
        super().__init__("debug_kernel_loaded", internal=True)
        self.symbols = symbols

    def stop(self) -> bool:
        stage = gdb.selected_frame().read_var("stage")
        self.symbols.load(self.symbols.file_of(stage))
        return False


def register() -> None:
    symbols = Symbols()
    gdb.execute("set breakpoint pending on")
    gdb.execute("set remotetimeout 60")
    KernelLoaded(symbols)
    gdb.events.stop.connect(lambda event: symbols.follow_thread())
    gdb.events.before_prompt.connect(symbols.follow_thread)
