# SPDX-License-Identifier: MIT
"""The guest fixture fails this on any warning of the kernel."""

import effort
import ioctl_fuzz


def test_ioctls_never_break_the_driver(guest):
    for seed in effort.seeds(3):
        guest.call(ioctl_fuzz.send_nonsense, seed)
