# SPDX-License-Identifier: MIT
"""Faults on demand, and what the host sees of them."""

import random
import struct

import pytest

import nvme_commands as nvme
import test_nvme_scomp as scomp
from nvme_commands import KIB, MIB, SECTOR, Shadow, done, fault
from initiator import ADMIN_QUEUE, DriveError

JOB_MEDIA = 4
ASYNC_EVENTS_FEATURE, TEMPERATURE_FEATURE = 0x0B, 0x04


@pytest.fixture
def start(initiator, tmp_path):
    return lambda *settings, name="flash": initiator(
        image=tmp_path / name,
        set=["capacity=4M", "flash.pages=8", "flash.dies=1", *settings])


def full(host, seed=1):
    shadow = Shadow(host, random.Random(seed))
    shadow.fill()
    return shadow


def counter(host, offset):
    return struct.unpack_from("<Q", nvme.smart_log(host), offset)[0]


def unreadable_pages(host):
    reads = [nvme.read(host, 8 * page, 4096) for page in range(1024)]
    assert {read.wait().status for read in reads} <= {0, nvme.UNRECOVERED_READ}
    return [page for page, read in enumerate(reads) if read.status]


def copy_outcome(host, size):
    job = scomp.start_copy(host, size)
    scomp.fetch_all(host, job)
    return scomp.finish(host, job)[0]


def test_bad_page_fails_its_own_reads_and_offloads_until_rewritten(start):
    shadow = full(start())
    done(fault(shadow.host, "page lba=803"))

    def check():
        assert unreadable_pages(shadow.host) == [100]
        assert copy_outcome(shadow.host, 101 * 4096) == JOB_MEDIA
        scomp.assert_copies(shadow, 100 * 4096)

    check()
    assert counter(shadow.host, 160) == 1  # media errors
    while not nvme.ftl_stats(shadow.host).lost:
        shadow.random_io(rounds=1, largest=16 * KIB, start=101 * 4096)
    shadow.host.close()
    shadow.host = start()
    check()
    done(shadow.write(100 * 4096, 4096))
    shadow.verify()


def test_offload_on_a_map_that_is_still_in_flash_is_right(initiator, tmp_path):
    shadow = full(initiator(image=tmp_path / "flash", set=["capacity=32M"]))
    shadow.host.shut_down()
    shadow.host = initiator(image=tmp_path / "flash", set=["capacity=32M"])
    scomp.assert_copies(shadow, 32 * MIB)


def test_factory_and_grown_bad_blocks_lose_nothing(start):
    shadow = full(start("flash.bad_blocks=0.06", "flash.overprovision=0.5"))
    shadow.random_io(rounds=6, largest=128 * KIB)
    from_the_factory = nvme.ftl_stats(shadow.host).bad
    assert from_the_factory > 0
    for lba in (0, 3000, 6000):
        done(fault(shadow.host, f"block lba={lba}"))
    shadow.fill()
    shadow.fill()
    shadow.verify()
    stats = nvme.ftl_stats(shadow.host)
    assert stats.bad >= from_the_factory + 3
    spare_percent = 100 * (stats.spare - stats.bad) // stats.spare
    assert nvme.smart_log(shadow.host)[3] == spare_percent


def test_worn_out_drive_warns_and_turns_read_only_with_its_data(start):
    shadow = full(start("flash.endurance=20", "fault.block_errors=0.002"))
    host = shadow.host
    done(host.admin(nvme.SET_FEATURES, cdw10=ASYNC_EVENTS_FEATURE, cdw11=0x08))
    event = host.submit(nvme.ASYNC_EVENT, queue=ADMIN_QUEUE)
    status = 0
    while not status:
        # The same bytes, so that a write that fails halfway changes nothing.
        offset = shadow.rng.randrange(0, 4 * MIB, 64 * KIB)
        status = nvme.write(host, offset // SECTOR,
                            shadow.data[offset:][:64 * KIB]).wait().status
    assert status == nvme.WRITE_FAULT
    assert done(event).result == 0x020001

    host.close()
    shadow.host = start("flash.endurance=20")
    log = nvme.smart_log(shadow.host)
    assert (log[0], log[3]) == (0x09, 0)
    assert 10 < log[5] < 200  # percentage used
    assert nvme.write(shadow.host, 0, bytes(512)).wait().status == 0x280
    shadow.verify()


def test_errors_repeat_with_their_seed_and_grow_with_wear(start):
    def bad_pages(name, seed, fills=0):
        shadow = Shadow(start("flash.endurance=8", name=name), random.Random(0))
        for _ in range(fills):
            shadow.fill()
        done(fault(shadow.host, f"errors page_errors=0.01 seed={seed}"))
        shadow.fill()
        return unreadable_pages(shadow.host)

    new = bad_pages("a", 1)
    assert 2 <= len(new) <= 25
    assert bad_pages("b", 1) == new != bad_pages("c", 2)
    assert len(bad_pages("d", 1, fills=9)) > 60


def test_stalled_die_delays_only_its_own_pages(start):
    host = full(start()).host
    ppa = done(fault(host, "block lba=0")).result
    die = ppa // (16 * int(nvme.config(host)["flash.blocks"]))
    done(fault(host, f"stall die={die} us=50000"))
    began_us = nvme.drive_time_us(host)
    stalled = nvme.read(host, 0, 4096)
    done(nvme.read(host, 16, 4096))
    assert nvme.drive_time_us(host) - began_us < 1000
    done(stalled)
    assert 49000 < nvme.drive_time_us(host) - began_us < 51000


def test_cut_at_the_same_operation_leaves_the_same_flash(start, tmp_path):
    # Checksums depend on the serial number, so all must have the same.
    start(name="new").close()

    def flash_after_cut(name, after):
        (tmp_path / name).write_bytes((tmp_path / "new").read_bytes())
        shadow = full(start(name=name))
        done(fault(shadow.host, f"cut after={after}"))
        with pytest.raises(DriveError, match="the power was cut"):
            shadow.fill()
        shadow.host.close()
        return (tmp_path / name).read_bytes()[4096:]

    same = flash_after_cut("a", 150) == flash_after_cut("b", 150)
    other = flash_after_cut("c", 150) == flash_after_cut("d", 160)
    assert same and not other


@pytest.mark.parametrize("text, named", [
    ("", "unknown fault"), ("melt", "melt"), ("cut after=0", "after=N"),
    ("cut now", "now"), ("page", "ppa=N"), ("page ppa=4000000000", "ppa=N"),
    ("page lba=8", "no page"), ("page lba=x", "lba=N"),
    ("page lba=8192", "lba=N"),
    ("block ppa=-1", "ppa=N"), ("stall die=4 us=1", "die=N"),
    ("stall die=0 die=1 us=1", "die=1"),
    ("errors page_errors=2", "page_errors"),
    ("errors seed=1;pace=1", "pace"),
])
def test_wrong_fault_is_refused_by_name(initiator, text, named):
    host = initiator(set=["capacity=4M", "flash.dies=1"])
    assert fault(host, text).status == nvme.INVALID_FIELD
    assert named in nvme.query(host, nvme.REFUSAL).decode()


def test_smart_counts_through_shutdowns_and_cuts(start):
    full(start()).host.shut_down()
    start().close()
    host = start()
    # Thousands of sectors written, writes, power cycles, unsafe shutdowns.
    assert [counter(host, at) for at in (48, 80, 112, 144)] == [9, 4, 3, 1]
    page = done(host.admin(nvme.GET_LOG, cdw10=31 << 16 | 0xC0, size=128)).data
    assert page == nvme.query(host, nvme.FTL)
    assert nvme.ftl_stats(host).life_host == 1024


def test_error_log_has_the_latest_failures_first(start):
    host = start()
    for lba in (10000, 20000):
        assert nvme.read(host, lba, 512).wait().status == nvme.LBA_RANGE
    log = done(host.admin(nvme.GET_LOG, cdw10=47 << 16 | 1, size=192)).data
    assert list(struct.iter_unpack("<QH2xH2xQI36x", log)) == [
        (2, 1, 0x8100, 20000, 1), (1, 1, 0x8100, 10000, 1), (0, 0, 0, 0, 0)]


def test_event_is_masked_until_its_log_is_read(start):
    def set_threshold(kelvin):
        done(host.admin(nvme.SET_FEATURES, cdw10=TEMPERATURE_FEATURE,
                        cdw11=kelvin))

    host = start()
    done(host.admin(nvme.SET_FEATURES, cdw10=ASYNC_EVENTS_FEATURE, cdw11=0x02))
    events = [host.submit(nvme.ASYNC_EVENT, queue=ADMIN_QUEUE)
              for _ in range(2)]
    for kelvin in (300, 350, 300, 299):
        set_threshold(kelvin)
    assert sorted(event.done for event in events) == [False, True]
    nvme.smart_log(host)
    assert [done(event).result for event in events] == [0x020101] * 2


def test_change_of_format_is_noticed_once_until_its_log_is_read(start):
    def format_as(number):
        done(host.admin(nvme.FORMAT, nvme.DATA, cdw10=number))

    def changed(retain=0):
        page = done(host.admin(nvme.GET_LOG, nvme.ALL, data=b"\xa5" * 4096,
                               cdw10=1023 << 16 | retain << 15 | 4)).data
        return [nsid for nsid, in struct.iter_unpack("<I", page) if nsid]

    host = start()
    [oaes] = struct.unpack_from("<I", nvme.identify(host, 1).data, 92)
    assert oaes == 0x100
    events = [host.submit(nvme.ASYNC_EVENT, queue=ADMIN_QUEUE)
              for _ in range(2)]
    format_as(1)
    assert changed() == [1] and not any(event.done for event in events)

    done(host.admin(nvme.SET_FEATURES, cdw10=ASYNC_EVENTS_FEATURE, cdw11=oaes))
    format_as(1)
    assert changed() == [] and not any(event.done for event in events)

    format_as(0)
    assert changed(retain=1) == [1]
    format_as(1)
    assert sorted(event.done for event in events) == [False, True]
    assert changed() == [1] and changed() == []
    format_as(0)
    assert [done(event).result for event in events] == [0x040002] * 2


def test_abort_ends_a_waiting_command_and_says_so(start):
    def abort(queue, cid):
        return done(host.admin(nvme.ABORT, cdw10=cid << 16 | queue)).result

    host = start()
    event = host.submit(nvme.ASYNC_EVENT, queue=ADMIN_QUEUE, cdw0=77 << 16)
    assert abort(0, 78) == 1
    assert abort(0, 77) == 0 and event.done and event.status == nvme.ABORTED

    writes = [nvme.write(host, 0, bytes([i]) * MIB, cdw0=i << 16)
              for i in range(1, 21)]
    assert abort(1, 20) == 0 and writes[-1].status == nvme.ABORTED
    assert [write.wait().status for write in writes[:-1]] == [0] * 19
    assert 20 not in done(nvme.read(host, 0, MIB)).data
