# SPDX-License-Identifier: MIT
"""What survives a reset, a shutdown, a kill and a full host disk."""

import os
import random
import resource
import signal
import threading

import pytest

import effort
import nvme_commands as nvme
from nvme_commands import KIB, MIB, SCRATCH, SECTOR, Shadow, done
from initiator import DISABLE, SHUTDOWN, DriveError


@pytest.fixture
def start(initiator, tmp_path):
    return lambda: initiator(image=tmp_path / "flash", set=["capacity=16M"])


def busy_drive(start, seed):
    """A full drive whose collection has begun."""
    shadow = Shadow(start(), random.Random(seed))
    shadow.fill()
    while not nvme.ftl_stats(shadow.host).moved:
        shadow.random_io(rounds=1)
    return shadow


def accept_old_or_new(shadow, old, offset, size):
    """Each sector of an unfinished write is one or the other."""
    found = done(nvme.read(shadow.host, offset // SECTOR, size)).data
    for at in range(offset, offset + size, SECTOR):
        sector = found[at - offset:at - offset + SECTOR]
        assert sector in (old[at:at + SECTOR], shadow.data[at:at + SECTOR])
    shadow.data[offset:offset + size] = found


def interrupt_writes(shadow, interruption):
    """Completed writes must stay; other sectors may be old or new."""
    old = bytes(shadow.data)
    ranges = shadow.random_ranges(64, largest=256 * KIB)
    writes = [shadow.write(*extent) for extent in ranges]
    done(writes[shadow.rng.randrange(4)])
    assert not all(write.done for write in writes)
    interruption()

    for (offset, size), write in zip(ranges, writes):
        if write.done and write.status == 0:
            continue
        accept_old_or_new(shadow, old, offset, size)
    shadow.verify()


def test_data_survives_restarts_and_collection_goes_on(start):
    shadow = busy_drive(start, 1)
    for _ in range(3):
        shadow.host.shut_down()
        shadow.host = start()
        shadow.verify()
        shadow.random_io(rounds=4)
        assert nvme.ftl_stats(shadow.host).collected > 0


def test_scratch_is_empty_after_a_restart(start):
    host = start()
    done(nvme.write(host, 0, b"d" * 4096))
    done(nvme.write(host, 0, b"s" * MIB, SCRATCH))
    host.shut_down()
    host = start()
    assert done(nvme.read(host, 0, MIB, SCRATCH)).data == bytes(MIB)
    assert nvme.ftl_stats(host).mapped == 1


def test_shutdown_waits_for_commands(start):
    host = start()
    writes = [nvme.write(host, 2048 * i, bytes(MIB)) for i in range(8)]
    host.change_state(SHUTDOWN)
    assert all(write.done and write.status == 0 for write in writes)


def write_until_lost(shadow, start, mode):
    """
    Acknowledged sectors must stay, once flushed if the buffer is volatile.  The
    others may hold any of what has been written to them since.
    """
    is_volatile = mode == "volatile"
    durable, doubtful = bytes(shadow.data), []
    with pytest.raises(DriveError):
        while True:
            writes = []
            for offset, size in shadow.random_ranges(32, largest=128 * KIB):
                try:
                    writes.append((shadow.write(offset, size), offset, size))
                finally:
                    doubtful.append((offset, shadow.data[offset:offset + size]))
            for write, _, _ in writes:
                done(write)
            if is_volatile and shadow.rng.randrange(2):
                continue
            if is_volatile:
                done(shadow.host.submit(nvme.FLUSH, nvme.DATA))
            durable, doubtful = bytes(shadow.data), []
    shadow.host.close()
    shadow.host = start()

    allowed = {}
    for offset, data in doubtful:
        for at in range(offset, offset + len(data), SECTOR):
            allowed.setdefault(at, [durable[at:at + SECTOR]]).append(
                data[at - offset:at - offset + SECTOR])
    for write, offset, size in writes:
        if write.done and write.status == 0 and not is_volatile:
            for at in range(offset, offset + size, SECTOR):
                del allowed[at]
    found = b"".join(done(nvme.read(shadow.host, offset // SECTOR, size)).data
                     for offset, size in shadow.pieces())
    for at, contents in allowed.items():
        assert found[at:at + SECTOR] in contents, f"the sector at {at}"
        shadow.data[at:at + SECTOR] = found[at:at + SECTOR]
    same = found == shadow.data
    assert same


UNITS = ["flash.page_size=8K", "flash.unit=4K", "suspend.limit=4"]


@pytest.fixture(params=[("off", []), ("protected", []), ("volatile", []),
                        ("off", UNITS)],
                ids=["off", "protected", "volatile", "units"])
def variant(request):
    return request.param


@pytest.fixture
def mode(variant):
    return variant[0]


@pytest.fixture
def start_small(initiator, tmp_path, mode, variant):
    return lambda: initiator(image=tmp_path / "flash", set=[
        "capacity=4M", "flash.dies=1", "flash.pages=16", f"buffer.mode={mode}",
        "buffer.size=512K", *variant[1]])


def flushed_busy_drive(start, seed):
    shadow = busy_drive(start, seed)
    done(shadow.host.submit(nvme.FLUSH, nvme.DATA))
    return shadow


def rounds(mode, usual):
    return 200 if effort.LONG else usual if mode == "off" else 5


def test_completed_writes_survive_kills_at_any_instant(start_small, mode):
    shadow = flushed_busy_drive(start_small, 2)
    for _ in range(rounds(mode, 8)):
        killer = threading.Timer(shadow.rng.uniform(0, 0.1), os.kill,
                                 (shadow.host.pid, signal.SIGKILL))
        killer.start()
        write_until_lost(shadow, start_small, mode)
        killer.join()


def test_completed_writes_survive_cuts_that_tear_flash(start_small, mode):
    shadow = flushed_busy_drive(start_small, 5)
    for seed in range(rounds(mode, 12)):
        operations = shadow.rng.randrange(20, 500)
        done(nvme.fault(shadow.host, f"errors seed={seed}"))
        done(nvme.fault(shadow.host, f"cut after={operations}"))
        write_until_lost(shadow, start_small, mode)
    assert not nvme.ftl_stats(shadow.host).bad


def test_reset_under_load_loses_nothing(start):
    shadow = busy_drive(start, 3)

    def reset():
        for offset, size in shadow.pieces() * 2:
            nvme.read(shadow.host, offset // SECTOR, size)
        shadow.host.change_state(DISABLE)
        shadow.host.bring_up()

    for _ in range(6):
        interrupt_writes(shadow, reset)


def test_image_that_cannot_grow_turns_the_drive_read_only(start):
    # Python ignores SIGXFSZ, and so does the controller, its child.
    shadow = Shadow(start(), random.Random(4))
    done(shadow.write(0, MIB))
    resource.prlimit(shadow.host.pid, resource.RLIMIT_FSIZE, (MIB, MIB))

    for _ in range(2):
        write = nvme.write(shadow.host, 2048, bytes(MIB))
        assert write.wait().status == nvme.WRITE_FAULT
    log = nvme.smart_log(shadow.host)
    assert (log[0], log[160]) == (0x08, 2)
    shadow.verify()

    shadow.host.shut_down()
    shadow.host = start()
    shadow.verify()
    shadow.fill()
    shadow.verify()
