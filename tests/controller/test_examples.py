# SPDX-License-Identifier: MIT
"""Each program in examples/, against an oracle."""

import gzip
import random
import subprocess

import pytest

import analytics_cases as cases
import oracles
from built import ROOT, csd_cc
from command import csd
from edge_inputs import PAGE, PATTERN, text
from linking import compile_against_libcsd

EXAMPLES = ROOT / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Builds and runs one, in the test's own directory."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments, **options):
        program = tmp_path / name
        if not program.exists():
            compile_against_libcsd(["cc"], EXAMPLES / f"{name}.c", program)
        return subprocess.check_output([program, *map(str, arguments)],
                                       timeout=120, **options)

    return run


def test_own_kernel_runs_in_the_drive_and_with_the_host(tmp_path):
    data = text(300000) + b"y" * 5000 + text(300000)
    (tmp_path / "file").write_bytes(data)
    for flags in (["-o", "longest.elf"], ["--native", "-o", "longest"]):
        csd_cc(EXAMPLES / "own-kernel.c", *flags, cwd=tmp_path)
    for flags in ([], ["--host-share", "0.6", "--native", "longest"]):
        assert (csd("run", "./longest.elf", "file", *flags, cwd=tmp_path) ==
                b"%d\n" % max(map(len, data.split(b"\n"))))


def test_virtual_file_numbers_the_matches_in_ranges(example, tmp_path):
    a, b = text(90000, seed=1), text(50000, seed=2)
    (tmp_path / "a").write_bytes(a)
    (tmp_path / "b").write_bytes(b)
    matches = oracles.grep(a[777:60001] + b[5:] + a[:4097], PATTERN)
    assert (example("virtual-file", PATTERN, "a", 777, 60001 - 777,
                    "b", 5, 10**9, "a", 0, 4097) ==
            b"".join(b"%d %s" % pair
                     for pair in enumerate(matches.splitlines(True), 1)))


def test_write_path_unpacks_or_says_that_it_could_not(example, tmp_path):
    data = text(1500000)
    packed = gzip.compress(data, 1)
    example("write-path", "file", input=packed)
    assert (tmp_path / "file").read_bytes() == data
    with pytest.raises(subprocess.CalledProcessError) as failure:
        example("write-path", "file", input=packed[:999],
                stderr=subprocess.PIPE)
    assert b"truncated" in failure.value.stderr


def test_parity_feeds_two_encrypting_cores(example, tmp_path):
    generator = random.Random(1)
    data = generator.randbytes(22 * PAGE)
    keys = [generator.randbytes(size).hex() for size in (16, 32)]
    (tmp_path / "file").write_bytes(data)
    pages = []
    for start in range(0, len(data), 2 * PAGE):
        a, b = data[start:start + PAGE], data[start + PAGE:start + 2 * PAGE]
        pages += [a, b, bytes(x ^ y for x, y in zip(a, b))]

    example("pipeline-parity", "file", keys[0], "out0", keys[1], "out1")
    for i, key in enumerate(keys):
        assert (tmp_path / f"out{i}").read_bytes() == subprocess.check_output(
            ["openssl", "enc", f"-aes-{len(key) * 4}-ecb", "-nopad", "-K", key],
            input=b"".join(pages[i::2]))


def test_network_has_a_layer_on_each_core(example, tmp_path):
    layers = cases.random_layers(99, 64, 33, 20, 10)
    vectors = cases.noise((150, 99))
    (tmp_path / "network").write_bytes(cases.network(layers))
    (tmp_path / "vectors").write_bytes(vectors.tobytes())
    assert (example("pipeline-network", 4, "network", "vectors") ==
            cases.layer(layers, vectors, 4).expected)


def test_map_reduce_finds_the_commonest_words(example, tmp_path):
    data = text(400000)
    (tmp_path / "file").write_bytes(data)
    assert (example("map-reduce", 0.4, "file") ==
            cases.wordfreq(data, top=10).expected)
