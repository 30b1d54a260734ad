# SPDX-License-Identifier: MIT
"""The firmware under a live guest: stopped in gdb, recorded and replayed."""

import json
import re
import subprocess

from built import CSD, CSD_VM
from debugger import debug

SCRIPT = """set -e
seq 100000 > /mnt/numbers
sync
csd run -q wc /mnt/numbers
nvme io-passthru /dev/nvme0n1 --opcode=0x7c --namespace-id=1 || true
csd log
dmesg | grep -ci 'nvme0: .*\\(timeout\\|reset\\)' || true
"""


def test_guest_is_debugged_and_then_replayed_without_it(tmp_path):
    session, output = debug(
        lambda port: [CSD_VM, "--drive", "tiny", "--gdb", port, "--record",
                      "commands", "--mount", "/mnt", "--", "sh", "-c", SCRIPT],
        ["break ftl_write", "continue", "backtrace", "csd queues",
         "shell sleep 2", "delete", "break count", "continue", "next", "next",
         "print $ihead0 <= $itail0", "csd streams", "delete", "detach"],
        cwd=tmp_path)
    assert re.search(r"#0 +ftl_write .*\n(#.*\n)+#\d.* main ", session)
    assert "$1 = 1" in session and re.search(r"working +wc +in 0", session)
    assert re.search(rb"^100000 100000 588895$", output, re.M)
    assert re.search(rb"warning queue \d+: opcode 0x7c failed", output)
    assert output.endswith(b"\n0\n")

    replayed = json.loads(subprocess.check_output(
        [CSD, "replay", "commands", "--json"], cwd=tmp_path))
    assert replayed["commands"] > 20 and replayed["differing"] == 0
