# SPDX-License-Identifier: MIT
"""Keys that a drive can only approach: what it shows, and when it warns."""

import json
import re

import pytest

from command import attempt, csd
from probe import settings

SMALL = ["capacity=256M", "flash.overprovision=0.07"]


def info_and_warnings(*options):
    done = attempt("info", "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr.decode().splitlines()


def test_drives_that_are_alike_show_the_same_share():
    """A block of every plane is 256M, and each plane has five for data."""
    for asked in (0.07, 1):
        info, [warning] = info_and_warnings(
            *settings("capacity=256M", f"flash.overprovision={asked}"))
        assert info["config"]["flash.overprovision"] == asked
        assert info["config"]["effective.flash.overprovision"] == 4
        # Two of the five are kept erased.
        assert info["ftl"]["effective_overprovision"] == 2
        assert f"flash.overprovision is 4 on this drive, not {asked}" in warning
    assert re.search(r"flash.overprovision +0.07 .*\n +effective +4\n",
                     csd("info", *settings(*SMALL)).decode())


@pytest.mark.parametrize("pairs", [
    SMALL, ["capacity=256M", "flash.overprovision=1"],
    ["flash.overprovision=0.01"],
    ["capacity=3G", "flash.overprovision=0.28", "flash.page_size=16K",
     "flash.pages=384", "flash.dies=3"]], ids=str)
def test_each_proposal_reaches_the_share(pairs):
    _, [warning] = info_and_warnings(*settings(*pairs))
    for proposal in warning.partition("to reach it, set ")[2].split(", or "):
        info, warnings = info_and_warnings(*settings(*pairs, *proposal.split()))
        assert not warnings
        config = info["config"]
        assert config["effective.flash.overprovision"] == pytest.approx(
            config["flash.overprovision"], rel=0.1)


@pytest.mark.parametrize("options", [
    [], ["--drive", "tiny"], settings("capacity=256M"),
    settings("flash.overprovision=0.5"),
], ids=str)
def test_no_warning_unless_the_users_own_value_is_missed(options):
    assert not info_and_warnings(*options)[1]


def test_users_own_file_is_warned_of(tmp_path):
    (tmp_path / "drive").write_text("\n".join(SMALL))
    assert info_and_warnings("--drive", tmp_path / "drive")[1]


def test_image_and_recording_do_not_repeat_the_warning(tmp_path):
    image, recording = tmp_path / "image", tmp_path / "recording"
    csd("info", "--image", image, "--record", recording, *settings(*SMALL))
    info, warnings = info_and_warnings("--image", image)
    assert info["config"]["effective.flash.overprovision"] == 4 and not warnings
    done = attempt("replay", recording)
    assert done.returncode == 0 and b"warning" not in done.stderr


@pytest.mark.parametrize("key, asked, effective, warns", [
    ("core.mhz", 3000, 1e6 / 333, False),
    ("firmware.mhz", 95000, 1e6 / 11, False),
    ("ftl.skew", 4e-7, 0, True),
    ("link.latency_ns", 0.0014, 0.001, True),
    ("flash.bad_blocks", 1e-7, 0, True),
])
def test_other_keys_show_their_rounding(key, asked, effective, warns):
    info, warnings = info_and_warnings(*settings(f"{key}={asked}"))
    assert info["config"][f"effective.{key}"] == pytest.approx(effective)
    assert [key in warning for warning in warnings] == [True] * warns
