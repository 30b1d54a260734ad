# SPDX-License-Identifier: MIT
"""The benchmarks.  They check outputs with the oracles of the tests."""

import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path += [str(TESTS), str(TESTS / "controller")]
