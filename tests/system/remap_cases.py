# SPDX-License-Identifier: MIT
"""Run in the guest: one processor moves a BAR while the other reads one."""

import mmap
import os
from pathlib import Path

COMMAND, MEMORY_ENABLE = 4, 2  # in PCI's configuration space
VERSION, NVME_1_4 = 2, 0x10400  # among NVMe's registers


def read_while_toggling(read, toggled):
    with open(read / "resource0", "r+b") as file:
        registers = memoryview(mmap.mmap(file.fileno(), 4096)).cast("I")
    child = os.fork()
    os.sched_setaffinity(0, [bool(child)])
    if not child:
        config = os.open(toggled / "config", os.O_WRONLY)
        for value in [0, MEMORY_ENABLE] * 500:
            os.pwrite(config, bytes([value]), COMMAND)
        os._exit(0)
    seen = set()
    while not os.waitpid(child, os.WNOHANG)[0]:
        seen.update(registers[VERSION] for _ in range(1000))
    assert seen == {NVME_1_4}, seen


def registers_stay_in_place():
    drives = [(path / "device").resolve()
              for path in Path("/sys/class/nvme").iterdir()]
    for drive in drives:
        (drive / "driver/unbind").write_text(drive.name)
    read_while_toggling(*drives)
    read_while_toggling(*reversed(drives))
