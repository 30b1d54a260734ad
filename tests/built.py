# SPDX-License-Identifier: MIT
"""Where ./dev build leaves things."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
MESON = BUILD / "meson"
CSD = BUILD / "bin/csd"
CSD_VM = BUILD / "bin/csd-vm"
CONTROLLER = BUILD / "libexec/csd/qemu-system-riscv32"
