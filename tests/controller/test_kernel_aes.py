# SPDX-License-Identifier: MIT
"""aes against openssl."""

import random
import subprocess

import pytest

from command import assert_refused
from kernel_runs import (PIPES, SMALL_SPLITS, assert_native_refuses,
                         attempt_in_drive, in_drive)
from probe import ARCHS

DATA = random.Random(0).randbytes(70000)
KEY = random.Random(1).randbytes(32).hex()
IV = random.Random(2).randbytes(16).hex()


def openssl(data, key, mode="ecb", iv=None, decrypt=0):
    return subprocess.run(
        ["openssl", "enc", f"-aes-{4 * len(key)}-{mode}", "-nopad", "-K", key,
         *(["-iv", iv] if iv else []), *(["-d"] if decrypt else [])],
        input=data, stdout=subprocess.PIPE, check=True).stdout


def check(data, *options, run=in_drive, **params):
    assert run("aes", data, *options, **params) == openssl(data, **params)


@pytest.mark.parametrize("decrypt", [0, 1])
@pytest.mark.parametrize("bits", [128, 192, 256])
def test_every_key_size_and_mode_equals_openssl(bits, decrypt):
    key = KEY[:bits // 4]
    check(DATA, key=key, decrypt=decrypt)
    check(DATA[:-3], key=key.upper(), mode="ctr", iv=IV, decrypt=decrypt)


@pytest.mark.parametrize("cores, arch", enumerate(ARCHS, 1))
def test_cores_and_architecture_do_not_matter(cores, arch):
    options = ["--arch", arch, "--cores", cores, *SMALL_SPLITS]
    check(DATA, *options, key=KEY, decrypt=cores % 2)
    check(DATA[:-cores], *options, key=KEY[:32], mode="ctr", iv=IV)


@pytest.mark.parametrize("ones", [4, 8, 12, 16])
def test_the_counter_carries_through_all_its_bytes(ones):
    iv = "00" * (16 - ones) + "ff" * (ones - 2) + "fe07"
    check(DATA, *SMALL_SPLITS, key=KEY, mode="ctr", iv=iv)


@pytest.mark.parametrize("size", [0, 1, 15, 16, 17, 4097])
def test_ctr_takes_any_length(size):
    check(DATA[:size], key=KEY, mode="ctr", iv=IV)


@pytest.mark.parametrize("run", PIPES)
def test_a_pipe_gives_the_same(run):
    check(DATA, run=run, key=KEY, decrypt=1)
    check(DATA[:-5], run=run, key=KEY, mode="ctr", iv=IV)


def test_ecb_refuses_part_of_a_block():
    with pytest.raises(subprocess.CalledProcessError):
        openssl(DATA[:-1], KEY)
    done = attempt_in_drive("aes", DATA[:-1], key=KEY)
    assert_refused(done, 1, "whole blocks", "15")
    assert not done.stdout
    assert_native_refuses(1, "whole blocks", "aes", DATA[:-1], key=KEY)


@pytest.mark.parametrize("params, cause", [
    ({}, "'key' is missing"),
    ({"key": KEY[:31]}, "31 hex digits"),
    ({"key": KEY * 9}, "576 hex digits"),
    ({"key": "0g" * 16}, "not a hex digit"),
    ({"key": KEY, "mode": "cbc"}, "cbc"),
    ({"key": KEY, "mode": "ctr"}, "'iv' is missing"),
    ({"key": KEY, "mode": "ctr", "iv": "00"}, "32 hex digits"),
    ({"key": KEY, "iv": IV}, "mode=ctr"),
    ({"key": KEY, "decrypt": "yes"}, "decrypt"),
])
def test_a_bad_parameter_is_named(params, cause):
    assert_native_refuses(2, cause, "aes", bytes(16), **params)
