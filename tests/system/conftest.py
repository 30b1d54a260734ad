# SPDX-License-Identifier: MIT
import pytest

from vm import Guest

# The file systems are in partitions, so that every case checks their offsets.
PREPARE = """
    printf '%s\\n' 1M,1G 2G,1G 4G,64M | sfdisk --quiet /dev/nvme0n1
    mkfs.ext4 -qF -b4096 -Enodiscard,lazy_journal_init=1 /dev/nvme0n1p1
    mkfs.xfs -qfK /dev/nvme0n1p2
    mkdir -p /run/ext4 /run/xfs /run/spare
    mount -o noinit_itable /dev/nvme0n1p1 /run/ext4
    mount /dev/nvme0n1p2 /run/xfs

    # The checkout may be in a directory that is closed to other users.
    mkdir /run/public
    cp -r "$(dirname "$(command -v csd)")"/../{bin,lib} /run/public
    chmod -R a+rX /run/public
"""


@pytest.fixture(scope="session")
def shared_guest(tmp_path_factory):
    guest = Guest(tmp_path_factory.mktemp("share"))
    try:
        guest.run(PREPARE)
        guest.check_kernel_log()
        yield guest
        guest.power_off()
    finally:
        guest.kill()


@pytest.fixture
def guest(shared_guest):
    """The one guest, with /run/ext4, /run/xfs and a spare third partition."""
    yield shared_guest
    shared_guest.check_kernel_log()


@pytest.fixture
def boot(tmp_path):
    """Boots guests of the test's own, with these options of csd-vm."""
    guests = []

    def start(*options):
        guests.append(Guest(tmp_path, *options))
        return guests[-1]

    yield start
    for guest in guests:
        if guest.process.poll() is None:
            guest.power_off()
