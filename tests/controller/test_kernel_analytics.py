# SPDX-License-Identifier: MIT
"""Each analytics kernel gives its oracle's output however it is run."""

import subprocess

import pytest

from analytics_cases import TYPICAL, Call, typical
from built import BUILD
from command import assert_refused, attempt, csd

DRIVES = [("baseline", 3), ("prefetch", 8), ("udp", 1), ("scratchpad", 3),
          ("streambuffer", 8), ("streambuffer-cache", 1)]
TWO_INPUTS = ["conv", "features", "join", "kmeans", "knn"]
ONE_INPUT = [kernel for kernel in TYPICAL if kernel not in TWO_INPUTS]
# What each says when its input lacks the last byte.
TRUNCATED = {
    **dict.fromkeys(["bayes", "conv", "features", "kmeans", "knn", "layer",
                     "linreg", "relief", "rowstats"], "last row is truncated"),
    **dict.fromkeys(["equalize", "histogram", "stencil"],
                    "last image is truncated"),
}


def native(call, *arguments, **options):
    return subprocess.run([BUILD / "libexec/csd/kernels" / call.kernel,
                           *call.params, *arguments],
                          capture_output=True, timeout=60, **options)


@pytest.mark.parametrize("arch, cores", DRIVES)
@pytest.mark.parametrize("kernel", TYPICAL)
def test_kernel_equals_its_oracle(tmp_path, kernel, arch, cores):
    typical(kernel).check(tmp_path, "--arch", arch, "--cores", cores)


@pytest.mark.parametrize("kernel", TYPICAL)
def test_input_may_be_cut_anywhere(tmp_path, kernel):
    call = typical(kernel)
    for splits in ("1", "7", "997"):
        done = native(call, *call.files(tmp_path), "--splits", splits)
        assert done.stdout == call.expected, done.stderr


@pytest.mark.parametrize("kernel", ONE_INPUT)
def test_native_build_reads_standard_input(kernel):
    call = typical(kernel)
    done = native(call, "-", input=call.inputs[0])
    assert done.stdout == call.expected, done.stderr


@pytest.mark.parametrize("kernel", ONE_INPUT)
@pytest.mark.parametrize("arch", ["baseline", "streambuffer"])
def test_kernel_is_a_later_stage_of_a_pipeline(tmp_path, kernel, arch):
    call = typical(kernel)
    assert csd("run", "copy", *call.files(tmp_path), "--then", kernel,
               *call.params, "--arch", arch) == call.expected


def truncated(kernel):
    whole = typical(kernel)
    call = Call(kernel, [whole.inputs[0][:-1], *whole.inputs[1:]])
    call.params = whole.params
    return call


@pytest.mark.parametrize("kernel", TRUNCATED)
def test_truncated_file_is_refused_before_any_output(tmp_path, kernel):
    done = attempt(*truncated(kernel).arguments(tmp_path))
    assert_refused(done, 1, TRUNCATED[kernel])
    assert not done.stdout


@pytest.mark.parametrize("kernel", [k for k in ONE_INPUT if k in TRUNCATED])
def test_truncated_pipe_is_refused(kernel):
    call = truncated(kernel)
    done = native(call, "-", input=call.inputs[0])
    assert done.returncode == 1
    assert TRUNCATED[kernel] in done.stderr.decode()
