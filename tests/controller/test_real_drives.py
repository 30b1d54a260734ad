# SPDX-License-Identifier: MIT
"""A few points of each fitted preset.  ./dev bench drives has them all."""

import pytest

from benchmarks.drives import points


@pytest.mark.parametrize("preset, name", [
    ("wd-960g", "random reads of 4 KiB, depth 8"),
    ("wd-960g", "sequential writes of 64 KiB, depth 4"),
    ("wd-960g", "reader, with reads at depth 1 and 250 MiB/s of writes"),
    ("980pro", "random reads of 4 KiB, depth 8"),
    ("980pro", "sequential writes of 128 KiB, depth 1"),
])
def test_preset_is_close_to_its_real_drive(tmp_path, preset, name):
    every = points.load()
    [point] = [each for each in every
               if (each.preset, each.name) == (preset, name)]
    result = points.replay(point, every, tmp_path)
    assert result.mean_us == pytest.approx(point.real.mean_us, rel=0.1)
    assert result.iops == pytest.approx(point.real.iops, rel=0.1)
    if not point.is_write:
        assert result.p99_us == pytest.approx(point.real.p99_us, rel=0.3)
