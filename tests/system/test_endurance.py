# SPDX-License-Identifier: MIT
"""A guest's heavy use of a small drive, in which collection never rests."""

import random

import pytest

import effort
from test_drive import fio
from vm import Guest

# mkfs.xfs takes no less.
CAPACITY_MIB = 320


@pytest.fixture(scope="module")
def small_guest(tmp_path_factory):
    guest = Guest(tmp_path_factory.mktemp("share"), "--drive", "tiny", "--set",
                  f"capacity={CAPACITY_MIB}M")
    try:
        yield guest
        guest.power_off()
    finally:
        guest.kill()


def test_dd_three_times_over_and_then_fio_with_8_jobs_at_depth_32(boot):
    mib = 256 if effort.LONG else 32
    guest = boot("--drive", "tiny", "--set", f"capacity={mib}M")
    rng = random.Random(1)
    with open(guest.share / "data", "wb") as data:
        data.writelines(rng.randbytes(1 << 20) for _ in range(mib + 3))
    guest.run(f"""
        for pass in 1 2 3; do
            dd if=data of=/dev/nvme0n1 bs=1M skip=$pass count={mib} oflag=direct
        done
        cmp -i 3M:0 data /dev/nvme0n1
    """)
    jobs = fio(guest, "--filename=/dev/nvme0n1 --direct=1 --rw=randwrite "
               "--ioengine=libaio --bs=256k --iodepth=32 --numjobs=8 "
               f"--size={mib // 8}M --offset_increment={mib // 8}M --loops=3 "
               "--verify=crc32c --verify_fatal=1 --verify_state_save=0")
    assert [job["error"] for job in jobs] == [0] * 8
    assert guest.json("csd info --json")["ftl"]["host_pages"] >= 6 * 256 * mib


@pytest.mark.parametrize("lba_format, make, check", [
    (0, "mkfs.ext4 -qF", "e2fsck -fn"),
    pytest.param(1, "mkfs.xfs -qf", "xfs_repair -n", marks=pytest.mark.long),
    pytest.param(0, "mkfs.f2fs -qf", "fsck.f2fs -f --dry-run",
                 marks=pytest.mark.long),
])
def test_file_system_keeps_its_files_and_trims(small_guest, lba_format, make,
                                               check):
    def mapped_mib():
        return small_guest.json("csd info --json")["ftl"]["mapped_pages"] / 256

    small_guest.expect_warnings("capacity change")
    small_guest.run(f"""
        nvme format /dev/nvme0n1 --lbaf={lba_format} --force
        test $(blockdev --getss /dev/nvme0n1) = {512 << 3 * lba_format}
        {make} /dev/nvme0n1
        modprobe {make.split()[0].removeprefix("mkfs.")}
        mkdir -p /run/m
        mount /dev/nvme0n1 /run/m
        head -c 1234567 /dev/urandom >/tmp/data
        for pass in $(seq {20 if effort.LONG else 1}); do
            for file in $(seq 32); do cp /tmp/data /run/m/$file; done
            sync
        done
    """)
    before = mapped_mib()
    if "f2fs" not in make:
        small_guest.run("csd run copy /run/m/1 | cmp - /tmp/data")
    small_guest.run(f"""
        rm /run/m/{{9..32}}
        sync
        fstrim /run/m
        umount /run/m
        {check} /dev/nvme0n1
        mount /dev/nvme0n1 /run/m
        for file in $(seq 8); do cmp /tmp/data /run/m/$file; done
        umount /run/m
    """)
    assert mapped_mib() < before - 20
    small_guest.check_kernel_log()
