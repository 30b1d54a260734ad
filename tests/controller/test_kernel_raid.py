# SPDX-License-Identifier: MIT
"""raid4 and raid6 against ISA-L, and parity."""

import random

import pytest

from command import attempt, csd
from kernel_runs import PIPES, SMALL_SPLITS, in_drive, native
from oracles import isal
from probe import ARCHS

PAGE = 4096


def random_files(directory, sizes):
    generator = random.Random(sum(sizes))
    files = [generator.randbytes(size) for size in sizes]
    paths = [directory / f"data{i}" for i in range(len(sizes))]
    for path, data in zip(paths, files):
        path.write_bytes(data)
    return files, paths


def check_raid(directory, sizes, *options):
    files, paths = random_files(directory, sizes)
    p, q = directory / "p", directory / "q"
    assert [csd("run", "raid4", *paths, *options)] == isal("xor_gen", files, 1)
    csd("run", "raid6", *paths, "-o", p, "-o", q, *options)
    assert [p.read_bytes(), q.read_bytes()] == isal("pq_gen", files, 2)


@pytest.mark.parametrize("count", range(2, 9))
def test_raid_equals_isal(tmp_path, count):
    check_raid(tmp_path, [100000 + count] * count, "--cores", count)


@pytest.mark.parametrize("arch", ARCHS)
def test_raid_runs_on_every_architecture(tmp_path, arch):
    check_raid(tmp_path, [50001, 70003, 0, 4096, 70000, 33, 8191, 69999],
               "--arch", arch, *SMALL_SPLITS)


@pytest.mark.parametrize("sizes", [(0, 0), (0, 1), (5, 90000), (90000, 5),
                                   (31, 32, 33)], ids=str)
def test_a_shorter_file_counts_as_zeros(tmp_path, sizes):
    check_raid(tmp_path, sizes)


def test_raid_takes_its_first_file_from_a_pipe(tmp_path):
    files, paths = random_files(tmp_path, [20001, 30002, 10003])
    p, q = tmp_path / "p", tmp_path / "q"
    assert [native("raid4", files[0], *paths[1:])] == isal("xor_gen", files, 1)
    native("raid6", files[0], *paths[1:], "-o", p, "-o", q)
    assert [p.read_bytes(), q.read_bytes()] == isal("pq_gen", files, 2)


@pytest.mark.parametrize("count", [1, 9])
def test_raid_refuses_too_few_or_too_many_files(tmp_path, count):
    done = attempt("run", "raid4", *random_files(tmp_path, [64] * count)[1])
    assert done.returncode == 2 and b"8" in done.stderr


def check_parity(directory, size, *options, run=in_drive):
    data = random.Random(size).randbytes(size)
    padded = data + bytes(-size % (2 * PAGE))
    pages = []
    for start in range(0, size, 2 * PAGE):
        pair = [padded[at:at + PAGE] for at in (start, start + PAGE)]
        pages += pair + isal("xor_gen", pair, 1)
    even, odd = directory / "even", directory / "odd"
    run("parity", data, "-o", even, "-o", odd, *options)
    assert even.read_bytes() == b"".join(pages[0::2])
    assert odd.read_bytes() == b"".join(pages[1::2])


@pytest.mark.parametrize("size", [0, 1, PAGE, 2 * PAGE, 3 * PAGE + 65,
                                  4 * PAGE, 90 * PAGE])
def test_parity_deals_each_two_pages_and_their_xor(tmp_path, size):
    check_parity(tmp_path, size)


@pytest.mark.parametrize("cores, arch", enumerate(ARCHS, 1))
def test_parity_runs_on_every_architecture(tmp_path, cores, arch):
    check_parity(tmp_path, 37 * PAGE + 7, "--arch", arch, "--cores", cores,
                 *SMALL_SPLITS)


@pytest.mark.parametrize("run", PIPES)
def test_parity_takes_a_pipe(tmp_path, run):
    check_parity(tmp_path, 37 * PAGE + 7, run=run)
