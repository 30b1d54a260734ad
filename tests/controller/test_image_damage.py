# SPDX-License-Identifier: MIT
"""A damaged image file gives errors, and never wrong data."""

import collections
import random
from pathlib import Path

import pytest

import effort
import nvme_commands as nvme
from command import assert_refused, attempt
from image_format import HEADER_BYTES, Layout
from initiator import DriveError, Initiator
from nvme_commands import KIB, Shadow, done
from scomp import MEDIA, OK, Job

PAGE = 4 * KIB
SMALL = ["capacity=256K", "flash.channels=2", "flash.dies=1", "flash.planes=2",
         "flash.pages=4"]

Sample = collections.namedtuple("Sample", "image older data layout")


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """One that was cut and one that was shut down, both full of old data."""
    path = tmp_path_factory.mktemp("damage") / "flash"
    shadow = Shadow(Initiator(drive="tiny", image=path, set=SMALL),
                    random.Random(1))
    layout = Layout(nvme.config(shadow.host))
    shadow.fill()
    older = path.read_bytes()
    shadow.random_io(rounds=30, depth=4, largest=32 * KIB)
    for page, byte in enumerate(b"\0\x5a\xff"):
        shadow.data[page * PAGE:(page + 1) * PAGE] = bytes([byte]) * PAGE
    done(nvme.write(shadow.host, 0, shadow.data[:3 * PAGE]))
    cut = path.read_bytes()
    shadow.host.shut_down()
    return [Sample(image, older, bytes(shadow.data), layout)
            for image in (cut, path.read_bytes())]


def damage(rng, sample):
    image, layout = bytearray(sample.image), sample.layout
    one, other = rng.sample(layout.programmed(sample.image), 2)
    parts = rng.choice([[layout.data], [layout.entry], [layout.record],
                        [layout.data, layout.entry]])
    way = rng.choice(["flip", "zero", "swap", "older", "range"])
    for part in parts:
        here, there = part(one), part(other)
        if way == "flip":
            image[rng.randrange(here.start, here.stop)] ^= 1 << rng.randrange(8)
        elif way == "zero":
            image[here] = bytes(here.stop - here.start)
        elif way == "swap":
            image[here], image[there] = image[there], image[here]
        elif way == "older" and part != layout.record:
            image[here] = sample.older[here]
        else:
            start = max(HEADER_BYTES, here.start - rng.randrange(16 * PAGE))
            end = min(len(image), here.stop + rng.randrange(16 * PAGE))
            image[start:end] = bytes(end - start)
    return image


def unreadable_pages(host, data):
    """Checks the others: whole, in part, and through an offload."""
    lost = set()
    for at in range(0, len(data), PAGE):
        whole = nvme.read(host, at // 512, PAGE)
        part = nvme.read(host, at // 512 + 3, 512)
        assert whole.wait().status == part.wait().status
        if whole.status:
            assert whole.status == nvme.UNRECOVERED_READ
            lost.add(at // PAGE)
        else:
            same = (whole.data, part.data) == (data[at:at + PAGE],
                                               data[at + 1536:at + 2048])
            assert same, f"page {at // PAGE} is wrong"
    job = Job(host, "copy", len(data)).run()
    assert job.outcome == (MEDIA if lost else OK), job.message
    same = job.output == (data[:len(job.output)] if lost else data)
    assert same
    return lost


def overwrite_others(host, rng, data, lost):
    """So that collection meets the damage.  A failed write may change data."""
    for page in rng.choices(range(0, len(data) // PAGE, 2), k=200):
        at = page * PAGE
        if page not in lost:
            write = nvme.write(host, at // 512, data[at:at + PAGE]).wait()
            assert write.status in (0, nvme.WRITE_FAULT)


def test_seeded_damage_never_gives_wrong_data(initiator, samples):
    outcomes = collections.Counter()
    for seed in effort.seeds(20):
        rng, sample = random.Random(seed), samples[seed % 2]
        Path("flash").write_bytes(damage(rng, sample))
        try:
            host = initiator(image="flash", set=SMALL)
        except DriveError as error:
            assert "unreadable" in str(error) or "be read" in str(error)
            outcomes["refused"] += 1
            continue
        lost = unreadable_pages(host, sample.data)
        overwrite_others(host, rng, sample.data, lost)
        assert unreadable_pages(host, sample.data) == lost
        host.close()
        outcomes["errors" if lost else "unharmed"] += 1
    print(outcomes)
    assert outcomes["errors"] or outcomes.total() == 1


@pytest.mark.parametrize("part", ["data", "entry"])
def test_one_flipped_bit_loses_one_page_and_export_names_it(samples, part):
    image, _, data, layout = samples[1]
    image, page = bytearray(image), data[9 * PAGE:10 * PAGE]
    for ppa in layout.programmed(image):
        if image[layout.data(ppa)] == page:
            image[getattr(layout, part)(ppa).start] ^= 1
    Path("flash").write_bytes(image)
    for call in (["check", "flash"], ["export", "flash", "raw"]):
        failed = attempt("image", *call)
        assert failed.returncode == 1
        assert b"fails its checksum" in failed.stderr
        assert b"bytes 36864 to 40959 are unreadable" in failed.stderr
    same = Path("raw").read_bytes() == data.replace(page, bytes(PAGE))
    assert same


def test_hole_in_the_saved_write_buffer_is_noticed(initiator):
    host = initiator(image="flash", set=SMALL + ["buffer.mode=protected",
                                                 "buffer.size=64K"])
    layout = Layout(nvme.config(host))
    done(nvme.write(host, 0, b"data" * 1024))
    image = bytearray(Path("flash").read_bytes())
    records = layout.block_start(layout.blocks * layout.block_pages)
    image[records:records + PAGE] = bytes(PAGE)
    Path("holed").write_bytes(image)
    assert_refused(attempt("image", "check", "holed"), 1, "write buffer")


def test_pages_of_one_byte_take_no_space_even_when_moved(initiator):
    host = initiator(image="flash", set=[
        "capacity=8M", "flash.channels=1", "flash.dies=1", "flash.pages=64",
        "flash.planes=2"])
    rng = random.Random(2)
    data = b"".join(bytes([page % 256]) * PAGE for page in range(2048))
    for at in [*range(0, len(data), 16 * PAGE),
               *rng.choices(range(0, len(data), 16 * PAGE), k=100)]:
        done(nvme.write(host, at // 512, data[at:at + 16 * PAGE]))
    assert nvme.ftl_stats(host).moved > 500
    shadow = Shadow(host, rng)
    shadow.data[:] = data
    shadow.verify()
    assert Path("flash").stat().st_blocks * 512 < len(data) // 4
