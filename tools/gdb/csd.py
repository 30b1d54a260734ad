# SPDX-License-Identifier: MIT
"""What gdb needs to know of the drive; see docs/debugging.md."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent))
sys.dont_write_bytecode = True

import gdb  # noqa: E402

import csd_commands  # noqa: E402
import csd_isa  # noqa: E402
import csd_kernels  # noqa: E402

csd_commands.register()
csd_isa.register()
csd_kernels.register()
gdb.Breakpoint("fatal", internal=True)
