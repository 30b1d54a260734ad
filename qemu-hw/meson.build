# SPDX-License-Identifier: GPL-2.0-or-later
# Read by QEMU's build, not by the project's own.
subdir('nvme')
