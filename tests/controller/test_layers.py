# SPDX-License-Identifier: MIT
"""The lint check that keeps includes and imports pointing down."""

import importlib
import itertools

import pytest

from built import ROOT

LAYERS = ["boot", "nvme", "offload", "ftl", "hw", "base"]
TARGETS = [
    "benchmarks/__init__.py", "benchmarks/report.py", "benchmarks/oracles.py",
    "firmware/sdk/include/csd/kernel.h", "include/csd/link.h", "isa-ext/a.h",
    "libcsd/csd.h", "qemu-hw/a.h", "testlib/oracles.py", "tests/unit/rig.py",
    "tests/unit/json.py", "tools/csd/a.h", "unheard-of/a.h",
    *(f"firmware/{layer}/a.h" for layer in LAYERS),
]


@pytest.fixture
def lint(tmp_path, monkeypatch):
    """Runs a function of layers.py on empty TARGETS and one more file."""
    monkeypatch.syspath_prepend(ROOT / "scripts/lint")
    arrows, layers = map(importlib.import_module, ["arrows", "layers"])

    def run(name, text, function="violations"):
        files = dict.fromkeys(TARGETS, "") | {name: text}
        for path, content in files.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(content)
        tree = arrows.Tree(tmp_path, list(files),
                           [path for path in files if path.endswith(".py")])
        return list(getattr(layers, function)(tree.arrows()))

    return run


@pytest.mark.parametrize("name, line, complaint", [
    ("isa-ext/x.c.inc", '#include "qemu-hw/a.h"', "may not use qemu-hw"),
    ("firmware/hw/x.S", '#include "qemu-hw/a.h"', "may not use qemu-hw"),
    ("include/csd/x.h", '#include "isa-ext/a.h"', "may not use isa-ext"),
    ("libcsd/x.c", '#include "../tools/csd/a.h"', "may not use tools"),
    ("libcsd/x.c", " #  include <isa-ext/a.h>", "may not use isa-ext"),
    ("qemu-hw/x.c", "#include <csd.h>", "may not use libcsd"),
    ("firmware/nvme/x.c", "#include <csd/kernel.h>", "not use firmware/sdk"),
    ("tools/csd/x.c", '#include "qemu-hw/a.h"', "may not use qemu-hw"),
    ("tools/age/x.c", '#include "libcsd/csd.h"', "may not use libcsd"),
    ("tools/x.c", '#include "unheard-of/a.h"', "unheard-of has no place"),
    ("firmware/x.h", '#include "hw/a.h"', "firmware/x.h has no place"),
    ("benchmarks/x.py", "import rig", "may not use tests"),
    ("benchmarks/x.py", "from tests.unit import rig", "may not use tests"),
    ("benchmarks/x.py", "from ..tests.unit.rig import f", "may not use tests"),
    ("testlib/x.py", "import benchmarks.report", "may not use benchmarks"),
    ("tools/x.py", "def f(): from oracles import g", "may not use testlib"),
])
def test_arrow_that_does_not_point_down_is_named(lint, name, line, complaint):
    [found] = lint(name, f"\n{line}\n")
    assert found.startswith(f"{name}:2: ") and complaint in found


@pytest.mark.parametrize("name, line", [
    ("qemu-hw/x.c", '#include "isa-ext/a.h"'),
    ("guest-driver/x.c", '#include "include/csd/link.h"'),
    ("libcsd/x.c", "#include <stdio.h>"),
    ("firmware/kernels/x.c", "#include <csd/kernel.h>"),
    ("tests/x.py", "from benchmarks import report"),
    ("testlib/rig.py", "import rig"),
    ("benchmarks/x.py", "import json, oracles"),
])
def test_arrow_that_points_down_or_outside_passes(lint, name, line):
    assert lint(name, line) == []


def test_firmware_layer_uses_only_those_below_it(lint):
    for user, used in itertools.product(LAYERS, repeat=2):
        found = lint(f"firmware/{user}/x.c", f'#include "firmware/{used}/a.h"')
        assert bool(found) == (LAYERS.index(used) < LAYERS.index(user))


def test_graph_counts_the_arrows_between_folders(lint):
    text = "".join(f'#include "{name}"\n' for name in [
        "include/csd/link.h", "firmware/hw/a.h", "../hw/a.h", "a.h"])
    assert lint("firmware/ftl/x.c", text, "graph") == [
        "firmware -> include (1)", "firmware/ftl -> firmware/hw (2)"]
