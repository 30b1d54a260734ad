# SPDX-License-Identifier: MIT
"""Choosing an FTL and its policies, and the example FTL in the firmware."""

import json
import random
import subprocess

import pytest

import nvme_commands as nvme
import released
import tutorial
from built import BUILD, MESON, ROOT
from command import assert_refused, attempt, csd, stats_of
from nvme_commands import KIB, Shadow, done

LINK_FTL = MESON / "firmware/link-ftl"
SMALL = ["capacity=2M", "flash.pages=4"]


@pytest.fixture(scope="module")
def fifo(tmp_path_factory):
    firmware = tmp_path_factory.mktemp("fifo") / "fifo.elf"
    subprocess.run([LINK_FTL, ROOT / "examples/ftl/fifo.c", "-o", firmware],
                   check=True)
    return firmware


def test_tutorial_works_as_printed(tmp_path):
    assert tutorial.follow_in_checkout(tmp_path, until_guest=False,
                                       page="tutorial-firmware.md") == 9


@pytest.mark.parametrize("mode", ["off", "protected"])
def test_example_serves_io_and_trims_through_collection(initiator, fifo, mode):
    keys = [*SMALL, f"buffer.mode={mode}", "buffer.size=256K"]
    shadow = Shadow(initiator(firmware=fifo, set=keys), random.Random(1))
    shadow.fill()
    shadow.random_io(rounds=20, largest=64 * KIB)
    shadow.verify()
    assert nvme.ftl_stats(shadow.host).moved > 0
    assert nvme.used_blocks(shadow.host) == 4096
    done(nvme.deallocate(shadow.host, (8, 4088)))
    assert nvme.used_blocks(shadow.host) == 8
    assert done(nvme.read(shadow.host, 8, 4096)).data == bytes(4096)


@pytest.mark.parametrize("writer, other, complaint", [
    ("pagemap", "fifo", "needs a new image"),
    ("fifo", "pagemap", "another FTL")])
def test_image_is_left_alone_by_the_other_ftl(initiator, fifo, tmp_path, writer,
                                              other, complaint):
    image = tmp_path / "flash"
    host = initiator(firmware=fifo, image=image,
                     set=[*SMALL, f"ftl.type={writer}"])
    done(nvme.write(host, 0, b"x" * 4096))
    host.shut_down()
    before = image.read_bytes()
    assert_refused(attempt("info", "--firmware", fifo, "--image", image,
                           "--set", f"ftl.type={other}"), 1, complaint)
    same = image.read_bytes() == before
    assert same


@pytest.mark.parametrize("name, named", [
    ("fifo", "this firmware has pagemap"), ("", "letter"), ("a b", "letter"),
    ("7", "letter"), ("x" * 32, "at most 30"), ("x" * 31, "x" * 31)])
def test_ftl_that_the_firmware_lacks_is_refused(tmp_path, name, named):
    image = tmp_path / "flash"
    assert_refused(attempt("info", "--image", image, "--set",
                           f"ftl.type={name}"), 2, "ftl.type", named)
    assert not image.exists()


def test_name_is_reported_in_lower_case():
    info = json.loads(csd("info", "--json", "--set", "ftl.type=PageMap"))
    assert info["config"]["ftl.type"] == "pagemap"


@pytest.fixture
def firmwares(tmp_path):
    """The first reads the policies as numbers, and the second as names."""
    released.unpack("0.1.0", tmp_path)
    return tmp_path / "firmware.elf", BUILD / "share/csd/firmware.elf"


def test_victim_policies_mean_what_they_did(initiator, firmwares):
    def moved_pages(firmware, policy):
        # With one die, the order of events does not depend on their timing.
        host = initiator(firmware=firmware, set=[
            "capacity=1M", "flash.pages=4", "flash.channels=1", "flash.dies=1",
            f"ftl.victim={policy}"])
        rng = random.Random(1)
        Shadow(host, rng).fill()
        for _ in range(400):
            page = rng.randrange(rng.choice([16, 256]))
            done(nvme.write(host, 8 * page, b"x" * 4096))
        return nvme.ftl_stats(host).moved

    old, new = ([moved_pages(firmware, "greedy"),
                 moved_pages(firmware, "cost-benefit")]
                for firmware in firmwares)
    assert old == new and new[0] != new[1]


def test_placement_policies_mean_what_they_did(tmp_path, firmwares):
    """Only striping obeys a skew, which puts the whole file on one channel."""
    (tmp_path / "file").write_bytes(b"x" * 2048 * KIB)
    for firmware in firmwares:
        striped, least_busy = (
            stats_of("stat", tmp_path / "file", "--firmware", firmware,
                     "--set", "ftl.skew=1", "--set", f"ftl.placement={policy}")
            ["drive_time_ns"] for policy in ("stripe", "least-busy"))
        assert striped > 2 * least_busy


def test_ftls_have_no_variables_outside_their_contexts(tmp_path):
    sources = {*(ROOT / "firmware/ftl").rglob("*.c"),
               *(ROOT / "examples/ftl").glob("*.c")}
    subprocess.run(["cc", "-r", "-fno-pie", "-DFTL_NAMES=", "-I", ROOT,
                    *sources, "-o", tmp_path / "all.o"], check=True)
    symbols = subprocess.check_output(["nm", "-P", tmp_path / "all.o"],
                                      text=True)
    kinds = dict(line.split()[:2] for line in symbols.splitlines())
    assert kinds["pagemap_ftl"] == "R"
    assert [name for name, kind in kinds.items() if kind in "bBdDC"] == []
