# SPDX-License-Identifier: MIT
"""csd.ko: which blocks it names, how it keeps them, and what it refuses."""

import pytest

import driver_cases
from driver_cases import ON_BOTH, ON_EXT4, ON_XFS

SPARE = "/dev/nvme0n1p3"
MKFS = "mkfs.ext4 -qF -Enodiscard,lazy_journal_init=1"


@pytest.mark.parametrize("name", [case.__name__ for case in ON_BOTH + ON_EXT4])
def test_on_ext4(guest, name):
    guest.call(driver_cases.run, name, "/run/ext4")


@pytest.mark.parametrize("name", [case.__name__ for case in ON_BOTH + ON_XFS])
def test_on_xfs(guest, name):
    guest.call(driver_cases.run, name, "/run/xfs")


def copy_on_spare_partition(guest, make, mount_options="defaults",
                            prepare="seq 9999 >f"):
    guest.run(f"{make} {SPARE}; mount -o {mount_options} {SPARE} /run/spare")
    try:
        guest.run(f"cd /run/spare; {prepare}")
        return guest.attempt("csd run copy /run/spare/f")
    finally:
        guest.run("umount /run/spare")


@pytest.mark.parametrize("options", ["-b1024", "-O^extent,^64bit",
                                     "-b4096 -Obigalloc -C65536"])
def test_other_ext4_layouts_are_mapped(guest, options):
    done = copy_on_spare_partition(guest, f"{MKFS} {options}")
    assert done.stdout == guest.run("seq 9999"), done.stderr


ENABLE_VERITY = """seq 9999 >f; /usr/bin/python3 -Sc 'import fcntl, struct
fcntl.ioctl(open("f"), 0x40806685, struct.pack("III116x", 1, 1, 4096))'"""


@pytest.mark.parametrize("make, mount_options, prepare, words", [
    (f"{MKFS} -Oinline_data -I256", "defaults", "echo x >f", "inline"),
    (MKFS, "data=journal", "seq 9999 >f", "journalled"),
    (MKFS, "nodelalloc", "seq 9999 >f; chattr +j f", "journalled"),
    (f"{MKFS} -b4096 -Oencrypt", "test_dummy_encryption", "seq 9999 >f",
     "encrypted"),
    (f"{MKFS} -b4096 -Overity", "defaults", ENABLE_VERITY, "verity"),
], ids=["inline", "data-journal", "chattr-j", "encrypted", "verity"])
def test_data_that_is_not_plain_blocks_is_refused(guest, make, mount_options,
                                                  prepare, words):
    guest.expect_warnings("data=journal", "dummy encryption")
    done = copy_on_spare_partition(guest, make, mount_options, prepare)
    assert (done.returncode, done.stdout) == (1, b"")
    assert "/run/spare/f" in done.stderr and words in done.stderr


def test_file_on_another_device_is_refused(guest):
    guest.run("""
        truncate -s 16M /run/ext4/loop; mkfs.ext4 -qF /run/ext4/loop
        modprobe loop; mount -o loop /run/ext4/loop /run/spare
        echo x | tee /run/spare/f /tmp/f f
    """)
    try:
        for path in "/run/spare/f", "/tmp/f", "./f":
            done = guest.attempt(f"csd run copy {path}")
            assert (done.returncode, done.stdout) == (1, b"")
            assert path in done.stderr and "not on the drive" in done.stderr
    finally:
        guest.run("umount /run/spare")


def test_module_can_be_unloaded_and_loaded(guest):
    assert guest.run("""
        echo x >/run/ext4/reload
        rmmod csd; test ! -e /dev/csd0; modprobe csd
        stat -c %a /dev/csd0; csd run copy /run/ext4/reload
    """) == b"666\nx\n"
