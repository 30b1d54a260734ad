# SPDX-License-Identifier: MIT
"""copy, grep, wc and stat against their oracles."""

import random

import pytest

import oracles
from command import csd
from edge_inputs import INPUTS, KERNELS, MIB, data_of, expected, text


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    directory = tmp_path_factory.mktemp("inputs")
    for name in INPUTS:
        (directory / name).write_bytes(data_of(name))
    return directory


@pytest.mark.parametrize("cores", [1, 3, 8])
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("kernel", KERNELS)
def test_kernel_equals_its_oracle(inputs, kernel, name, cores):
    output = csd("run", *KERNELS[kernel][0], inputs / name, "--cores", cores)
    assert output == expected(kernel, name)


@pytest.mark.parametrize("kernel", KERNELS)
def test_several_files_are_run_in_turn(inputs, kernel):
    names = ["no_final_newline", "empty", "crlf", "one_byte"] * 3
    output = csd("run", *KERNELS[kernel][0], *(inputs / n for n in names))
    assert output == b"".join(expected(kernel, name) for name in names)


@pytest.mark.parametrize("kernel", KERNELS)
def test_holes_read_as_zeros(tmp_path, kernel):
    path = tmp_path / "sparse"
    with open(path, "wb") as file:
        for offset in (100000, MIB - 3, MIB + 70000, 3 * MIB + 4096):
            file.seek(offset)
            file.write(b"a needle\n" + text(5000))
        file.truncate(5 * MIB + 1)
    arguments, oracle = KERNELS[kernel]
    assert csd("run", *arguments, path) == oracle(path.read_bytes())


@pytest.mark.parametrize("pattern", [
    "", "e", "needle\nstraw hay", "absent\n", "absent", "a=b,c;d", "-x", ".*",
    "é", "aab", "x" * 40 + " " + "x" * 40, "z" * 3000,
], ids=lambda pattern: repr(pattern[:20]))
def test_grep_takes_any_fixed_pattern(pattern):
    data = text(100000) + "\na=b,c;d\n-x .* é\naaab\n".encode() + b"z" * 3001
    output = csd("run", "grep", "-p", f"pattern={pattern}", "-", input=data)
    assert output == oracles.grep(data, pattern)


@pytest.mark.parametrize("seed", range(12))
def test_grep_equals_its_oracle_on_random_lines(seed):
    generator = random.Random(seed)
    weights = [1000, 1000, generator.choice([0.05, 1, 30, 500])]
    data = bytes(generator.choices(b"ab\n", weights,
                                   k=generator.randrange(150000)))
    pattern = "".join(generator.choices("ab", k=generator.randint(1, 14)))
    output = csd("run", "grep", "-p", f"pattern={pattern}", "-", "--cores",
                 generator.randint(1, 8), "--set", "offload.split=4K",
                 input=data)
    assert output == oracles.grep(data, pattern)
