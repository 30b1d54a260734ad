# SPDX-License-Identifier: MIT
import tutorial


def test_tutorials_first_kernel_runs_in_a_guest(tmp_path):
    assert tutorial.follow(tmp_path, until_guest=True) == 4
