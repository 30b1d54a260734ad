# SPDX-License-Identifier: MIT
"""When the image is synced, and what a crash of the host leaves of it."""

import random
import subprocess
from pathlib import Path

import pytest

import effort
import nvme_commands as nvme
from command import assert_refused, attempt
from image_format import HEADER_BYTES, with_checksum
from nvme_commands import done

PAGE, PAGES, FUA = 4096, 64, 1 << 30
SMALL = ["capacity=256K", "flash.channels=2", "flash.dies=1", "flash.planes=2",
         "flash.pages=4"]

# Stands for the disk, which gets a copy of the file before each sync.
DISK = r"""
#include <errno.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <unistd.h>

int fdatasync(int fd)
{
    FILE *log = fopen("syncs", "a");
    FILE *copy;
    char name[32];
    off_t at = 0;

    snprintf(name, sizeof(name), "sync-%ld", ftell(log));
    fputc('.', log);
    fclose(log);
    copy = fopen(name, "w");
    while (sendfile(fileno(copy), fd, &at, 1 << 30) > 0)
        continue;
    fclose(copy);
    errno = EIO;
    return access("broken", F_OK) ? 0 : -1;
}
"""


@pytest.fixture(scope="module")
def disk_library(tmp_path_factory):
    library = tmp_path_factory.mktemp("disk") / "disk.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library],
                   input=DISK.encode(), check=True)
    return library


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch, disk_library):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LD_PRELOAD", str(disk_library))
    Path("syncs").touch()


def syncs():
    return Path("syncs").stat().st_size


def write(host, page, data, flags=0):
    return host.io(nvme.WRITE, nvme.DATA, data=data, cdw10=8 * page,
                   cdw12=7 | flags)


@pytest.mark.parametrize("setting, image, at_flush, at_shutdown", [
    ([], {"image": "flash"}, False, True),
    (["image.sync=off"], {"image": "flash"}, False, False),
    (["image.sync=flush"], {"image": "flash"}, True, True),
    (["image.sync=flush"], {}, False, False),
])
def test_what_syncs(initiator, setting, image, at_flush, at_shutdown):
    def synced(action):
        before = syncs()
        action()
        return syncs() > before

    host = initiator(set=SMALL + setting, **image)
    # Or else Linux would send no Flush.
    has_cache = nvme.identify(host, 1).data[525] & 1
    assert has_cache == ("image.sync=flush" in setting)
    assert not synced(lambda: done(write(host, 0, bytes(PAGE))))
    for action in (
            lambda: done(host.io(nvme.FLUSH, nvme.DATA)),
            lambda: done(write(host, 0, bytes(PAGE), FUA)),
            lambda: done(host.io(nvme.WRITE_ZEROES, nvme.DATA, cdw12=7 | FUA))):
        assert synced(action) == at_flush
    assert synced(host.shut_down) == at_shutdown


def test_sync_that_fails_is_reported(initiator):
    host = initiator(image="flash", set=SMALL + ["image.sync=flush"])
    Path("broken").touch()
    assert host.io(nvme.FLUSH, nvme.DATA).status == nvme.WRITE_FAULT
    Path("raw").write_bytes(b"data")
    assert_refused(attempt("image", "import", "raw", "new", "--drive", "tiny"),
                   1, "new", "Input/output error")


def pieces(image):
    return {image[at:at + PAGE] for at in range(2 * PAGE, len(image), PAGE)}


def crashed(rng, synced, later):
    """Any sectors of what came later, seen from another boot of the host."""
    image, share = bytearray(synced), rng.choice([0.1, 0.5, 0.9])
    for at in range(0, min(len(image), len(later)), 512):
        if rng.random() < share:
            image[at:at + 512] = later[at:at + 512]
    image[31] ^= 1
    return with_checksum(bytes(image[:HEADER_BYTES])) + image[HEADER_BYTES:]


@pytest.mark.parametrize("buffer", ["off", "protected", "volatile"])
def test_crash_of_the_host_loses_nothing_that_was_flushed(initiator, buffer):
    settings = ["image.sync=flush", f"buffer.mode={buffer}", "buffer.size=256K"]
    rng = random.Random(1)
    host = initiator(image="flash", set=SMALL + settings)
    versions = [[bytes(PAGE)] for _ in range(PAGES)]
    flushes = [(syncs(), [0] * PAGES)]
    for step in range(400):
        page = rng.randrange(PAGES)
        versions[page].append(rng.randbytes(PAGE))
        done(write(host, page, versions[page][-1]))
        if step % 40 == 39:
            done(host.io(nvme.FLUSH, nvme.DATA))
            flushes.append((syncs(), [len(each) - 1 for each in versions]))
    assert nvme.ftl_stats(host).collected
    host.close()

    # Of the syncs of an erase or a Flush, only the first follows new pages.
    copies = [Path(f"sync-{count}").read_bytes() for count in range(syncs())]
    busy = [count for count in range(flushes[0][0], len(copies))
            if len(pieces(copies[count]) - pieces(copies[count - 1])) > 2]
    for seed in effort.seeds(5):
        rng = random.Random(seed)
        completed = rng.choice(busy if seed % 4 else range(busy[0], busy[-1]))
        Path("crashed").write_bytes(
            crashed(rng, copies[completed - 1], copies[completed]))
        oldest = [of for count, of in flushes if count <= completed][-1]
        host = initiator(image="crashed", set=SMALL)
        data = done(nvme.read(host, 0, PAGES * PAGE)).data
        host.close()
        for page in range(PAGES):
            is_kept = (data[page * PAGE:(page + 1) * PAGE]
                       in versions[page][oldest[page]:])
            assert is_kept, f"page {page} after sync {completed}"
