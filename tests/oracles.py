# SPDX-License-Identifier: MIT
"""What each kernel must print, worked out with none of the drive's code."""

import array
import os
import subprocess


def copy(data):
    return data


def grep(data, pattern):
    done = subprocess.run(["grep", "-aF", "-e", pattern], input=data,
                          stdout=subprocess.PIPE,
                          env={**os.environ, "LC_ALL": "C"})
    assert done.returncode in (0, 1)
    return done.stdout


def wc(data):
    # Not GNU wc, which does not take unprintable bytes for words.
    return b"%d %d %d\n" % (data.count(b"\n"), len(data.split()), len(data))


def stat(data):
    values = array.array("I", data[:len(data) // 4 * 4])
    return b"%d %d %d %d\n" % (len(values), sum(values) % 2**64,
                               min(values, default=0), max(values, default=0))
