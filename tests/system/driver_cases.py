# SPDX-License-Identifier: MIT
"""Cases that run inside the guest, in a directory on the drive.

test_driver.py runs each list on the file systems that it is named for.
"""

import contextlib
import ctypes
import errno
import fcntl
import importlib
import mmap
import os
import random
import struct
import subprocess
import time

from csd_ioctl import Session, copy_through_drive

BLOCK = 4096
FALLOC_FL_COLLAPSE_RANGE = 0x08
FICLONE = 0x40049409
FIDEDUPERANGE = 0xc0189436
EXT4_IOC_MOVE_EXT = 0xc028660f
NOBODY = 65534

ON_BOTH, ON_EXT4, ON_XFS = [], [], []


def case(cases):
    return lambda function: cases.append(function) or function


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def write(path, data):
    with open(path, "wb") as file:
        file.write(data)
    return data


def read(path):
    with open(path, "rb") as file:
        return file.read()


def command(*words):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout


@contextlib.contextmanager
def fails(number, words=""):
    try:
        yield
    except OSError as error:
        assert error.errno == number and words in error.strerror, error
    else:
        raise AssertionError(f"expected {errno.errorcode[number]}")


@contextlib.contextmanager
def offload_of(path, cores=0):
    """A copy that has been started. Its own descriptor is closed again."""
    with Session() as session:
        with open(path, "rb") as file:
            session.start(b"copy", file.fileno(), cores=cores)
        yield session


def run(module, name, directory):
    os.mkdir(f"{directory}/{name}")
    os.chdir(f"{directory}/{name}")
    getattr(importlib.import_module(module), name)()


@case(ON_BOTH)
def file_written_a_moment_ago_with_no_sync():
    data = write("f", noise(300_001))
    assert copy_through_drive("f") == data
    with open("f", "r+b") as file:
        file.write(b"changed")
    assert copy_through_drive("f") == b"changed" + data[7:]


@case(ON_BOTH)
def fragmented_file():
    blocks = 100
    data = write("f", noise((2 * blocks + 1) * BLOCK))
    fallocate = ctypes.CDLL(None).fallocate
    fallocate.argtypes = [ctypes.c_int] * 2 + [ctypes.c_int64] * 2
    with open("f", "r+b") as file:
        for block in range(blocks):  # Cut every other block out.
            assert fallocate(file.fileno(), FALLOC_FL_COLLAPSE_RANGE,
                             block * BLOCK, BLOCK) == 0
    assert int(command("filefrag", "f").split()[1]) >= blocks
    kept = [*range(1, 2 * blocks, 2), 2 * blocks]
    assert copy_through_drive("f") == b"".join(
        data[block * BLOCK:][:BLOCK] for block in kept)


@case(ON_BOTH)
def sparse_file():
    with open("f", "wb") as file:
        for offset in 5000, 1 << 20, (3 << 20) - 1:
            os.pwrite(file.fileno(), noise(6000, offset), offset)
        file.truncate((4 << 20) + 17)
    assert os.stat("f").st_blocks * 512 < 1 << 20
    assert copy_through_drive("f") == read("f")

    write("hole", b"")
    os.truncate("hole", 100_000)
    assert copy_through_drive("hole") == bytes(100_000)


@case(ON_BOTH)
def unwritten_extents_hide_a_deleted_file():
    write("secret", b"secret!\n" * (1 << 17))
    os.sync()
    os.unlink("secret")
    os.sync()
    with open("f", "wb") as file:
        os.posix_fallocate(file.fileno(), 0, 1 << 20)
        os.pwrite(file.fileno(), b"mine", 500_000)
    expected = bytes(500_000) + b"mine" + bytes((1 << 20) - 500_004)
    assert copy_through_drive("f") == expected
    assert read("f") == expected
    assert copy_through_drive("f") == expected  # now that it is cached


@case(ON_BOTH)
def bytes_past_the_end_stay_in_the_drive():
    write("f", b"x" * 2 * BLOCK)
    os.sync()
    os.truncate("f", 700)
    assert copy_through_drive("f") == b"x" * 700


@case(ON_BOTH)
def file_position_is_left_alone():
    write("f", b"")
    os.truncate("f", 1 << 16)
    with open("f", "rb", buffering=0) as file, Session() as session:
        file.seek(123)
        session.start(b"copy", file.fileno())
        session.finish()
        assert file.tell() == 123


@case(ON_BOTH)
def pinned_file_cannot_be_changed():
    data = write("f", noise(1 << 20))
    with offload_of("f") as session:
        with fails(errno.ETXTBSY):
            open("f", "r+b")
        with fails(errno.ETXTBSY):
            os.truncate("f", 0)
        with fails(errno.EPERM):
            os.unlink("f")
        assert read("f") == data
        assert session.finish() == data
        os.truncate("f", 0)
        os.unlink("f")


@case(ON_BOTH)
def file_is_pinned_until_its_last_offload_ends():
    data = write("f", noise(1 << 20))
    with offload_of("f", cores=2) as first, offload_of("f", cores=2) as second:
        assert first.finish() == data
        with fails(errno.EPERM):
            os.unlink("f")
        assert second.finish() == data
        os.unlink("f")


@case(ON_BOTH)
def closing_the_device_cancels_and_unpins():
    write("f", noise(1 << 20))
    with offload_of("f") as session:
        session.fetch()
    data = write("f", b"anew")
    assert copy_through_drive("f") == data


@case(ON_BOTH)
def refused_second_input_unpins_the_first():
    write("f", b"data")
    with open("f", "rb") as good, open("/dev/null", "rb") as bad:
        with Session() as session:
            with fails(errno.EINVAL, "not a regular file"):
                session.start(b"copy", good.fileno(), bad.fileno())
            os.unlink("f")


@case(ON_BOTH)
def file_mapped_for_writing_is_refused():
    data = write("f", noise(BLOCK))
    with open("f", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapping:
        with fails(errno.ETXTBSY, "mapped for writing"):
            copy_through_drive("f")
        mapping[:2] = b"ok"
    assert copy_through_drive("f") == b"ok" + data[2:]


@case(ON_BOTH)
def descriptor_must_be_open_for_reading():
    write("f", b"data")
    with Session() as session:
        for fd in os.open("f", os.O_WRONLY), os.open("f", os.O_PATH), 999, -1:
            with fails(errno.EBADF, "not open for reading"):
                session.start(b"copy", fd)


@case(ON_EXT4)
def writer_that_holds_the_file_open_is_held_off():
    data = noise(1 << 20)
    write("donor", data)
    with open("f", "w+b", buffering=0) as file, open("donor", "r+b") as donor:
        file.write(data)
        with offload_of("f") as session:
            with fails(errno.ETXTBSY):
                file.write(b"more")
            with fails(errno.ETXTBSY):
                file.truncate(0)
            with fails(errno.ETXTBSY):
                os.posix_fallocate(file.fileno(), 0, 2 << 20)
            with fails(errno.ETXTBSY):
                mmap.mmap(file.fileno(), 0)
            with fails(errno.ETXTBSY):
                fcntl.ioctl(file, EXT4_IOC_MOVE_EXT, struct.pack(
                    "IIQQQQ", 0, donor.fileno(), 0, 0, 256, 0))
            assert subprocess.run(
                ["fallocate", "--punch-hole", "-l", "64K", "f"],
                stderr=subprocess.DEVNULL).returncode == 1
            assert session.finish() == data
        file.write(b"more")


@case(ON_EXT4)
def no_output_follows_a_change_behind_the_pin():
    with open("f", "w+b", buffering=0) as file:
        file.write(noise(1 << 20))
        with offload_of("f") as session:
            os.utime(file.fileno())  # The trace that a racing fallocate leaves.
            with fails(errno.ESTALE):
                session.fetch()
            with fails(errno.ESTALE):
                session.peek()


@case(ON_EXT4)
def a_descriptor_peeks_only_at_its_own_offload():
    data = write("f", noise(1 << 20))
    with offload_of("f") as session, Session() as other:
        session.fetch()
        state, size = session.peek()
        time_ns, _, _, stages, _ = struct.unpack_from("QIIII", state)
        assert time_ns and stages == 1 and state[24:] == bytes(136)
        assert len(session.peek(room=8)[0]) == 8 and size == 160
        with fails(errno.EINVAL):
            other.peek()
        with fails(errno.EINVAL):
            session.peek(page=1)
        assert data.endswith(session.finish())
        with fails(errno.EINVAL):
            session.peek()
    assert b", 100% done, 0 cores\n" in subprocess.run(
        ["csd", "run", "--peek", "wc", "f"], check=True,
        capture_output=True).stderr


@case(ON_EXT4)
def swap_file_is_refused_and_stays_pinned():
    write("swap", bytes(1 << 20))
    os.chmod("swap", 0o600)
    command("mkswap", "swap")
    command("swapon", "swap")
    try:
        with fails(errno.ETXTBSY, "swap"):
            copy_through_drive("swap")
        with fails(errno.EPERM):
            os.unlink("swap")
    finally:
        command("swapoff", "swap")


@case(ON_EXT4)
def ioctls_out_of_order_or_range_are_refused():
    data = write("f", noise(1000))
    with open("f", "rb") as file, Session() as session:
        with fails(errno.EINVAL):
            session.fetch()
        with fails(errno.ENOTTY):
            session.ioctl(99, bytearray(16))
        with fails(errno.EINVAL, "too many inputs"):
            session.start(b"copy", file.fileno(), input_count=9)
        with fails(errno.EINVAL, "name is too long"):
            session.start(b"k" * 32, file.fileno())
        with fails(errno.E2BIG, "parameters"):
            session.start(b"copy", file.fileno(), param_bytes=4097)

        session.start(b"copy", file.fileno())
        with fails(errno.EBUSY, "already"):
            session.start(b"copy", file.fileno())
        with fails(errno.EINVAL):
            session.fetch(room=3)
        first, ended = session.fetch(room=7)
        assert len(first) <= 7 and not ended
        assert first + session.finish() == data


@case(ON_EXT4)
def descriptor_larger_than_one_command():
    extents = 11_000
    with open("f", "wb") as file:
        for i in range(extents):
            os.pwrite(file.fileno(), b"word\n", 2 * i * BLOCK)
    with open("f", "rb") as file, Session() as session:
        session.start(b"wc", file.fileno())
        counts = [int(word) for word in session.finish().split()]
    assert counts == [extents, extents, os.path.getsize("f")]
    os.unlink("f")


@case(ON_EXT4)
def killed_process_frees_its_cores_whether_running_or_waiting():
    data = write("f", noise(1 << 20) * 48)
    small = write("small", data[:1000])

    def start_and_linger():
        started, tell = os.pipe()
        pid = os.fork()
        if not pid:
            with offload_of("f") as session:
                session.fetch(room=4)
                os.write(tell, b"!")
                while not session.fetch(room=4)[0]:
                    pass
                time.sleep(600)
        os.close(tell)
        assert os.read(started, 1) == b"!"
        return pid

    running, waiting = start_and_linger(), start_and_linger()
    for pid in waiting, running:
        os.kill(pid, 9)
        assert os.waitpid(pid, 0)[1] == 9
    assert copy_through_drive("small") == small
    os.unlink("f")


@case(ON_EXT4)
def unprivileged_user_offloads_but_cannot_name_blocks():
    data = write("f", noise(5000))
    os.setresgid(NOBODY, NOBODY, NOBODY)
    os.setresuid(NOBODY, NOBODY, NOBODY)
    assert copy_through_drive("f") == data
    for device in "/dev/nvme0", "/dev/nvme0n1", "/dev/ng0n1":
        with fails(errno.EACCES):
            open(device, "rb")


@case(ON_XFS)
def file_open_for_writing_is_refused():
    with open("f", "wb", buffering=0) as file:
        file.write(b"data")
        with fails(errno.ETXTBSY, "open for writing"):
            copy_through_drive("f")
    assert copy_through_drive("f") == b"data"


@case(ON_XFS)
def reflinked_file_is_refused_and_not_read_as_zeros():
    write("f", bytes(3 * BLOCK) + b"data")
    with open("f", "rb") as source, open("clone", "wb") as clone:
        fcntl.ioctl(clone, FICLONE, source.fileno())
    for path in "f", "clone":
        with fails(errno.EOPNOTSUPP, "reflinked"):
            copy_through_drive(path)


@case(ON_XFS)
def pinned_file_cannot_be_deduplicated_away():
    data = write("f", noise(4 * BLOCK))
    write("twin", data)
    with offload_of("f") as session:
        with open("twin", "rb") as twin, open("f", "rb") as file:
            request = bytearray(struct.pack(
                "QQHHIqQQiI", 0, len(data), 1, 0, 0, file.fileno(), 0, 0, 0, 0))
            fcntl.ioctl(twin, FIDEDUPERANGE, request)
        assert struct.unpack_from("i", request, 48) == (-errno.ETXTBSY,)
        assert session.finish() == data
