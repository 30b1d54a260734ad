/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "trace/trace-qemu_hw_nvme.h"
