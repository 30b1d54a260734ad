# SPDX-License-Identifier: MIT
"""The host that an offload is set against, where a paper gives no rate for it.

It is a user's tool in the timed guest, whose time is a count of instructions,
and so the same on any machine and under any load.
"""

import shlex
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.figure import CSD
from benchmarks.papers.lab import MB, Recipe, Workload

GUEST_MIPS = 4000
# The first run only loads the program.  The other two differ in their input
# alone, so their difference leaves out the time to start.
RUNS = {"trial": 0.25, "small": 0.25, "large": 1}
MEASURE = """
    measure() {
        run=$1; shift
        start=$(date +%s%N)
        sh -ec "$command" sh "$@" >/tmp/output
        echo $(($(date +%s%N) - start)) >$run.ns
        mv /tmp/output $run.out
    }"""


@dataclass(frozen=True)
class Tool:
    """A command for sh that does a workload's job, on inputs $1, $2 and so on.

    They are files of ext4 on the drive, which is mounted on /mnt.
    """
    workload: Workload
    command: str
    is_cold: bool = False  # the inputs are not in the page cache
    is_silent: bool = False  # it prints nothing, as it only moves data
    settings: Sequence[str] = ()  # for csd set; they stay for later tools


def steps_of(tool: Tool, run: str, recipe: Recipe, work: Path) -> list[str]:
    files = [f"{run}.{i}" for i in range(len(recipe.inputs))]
    for name, data in zip(files, recipe.inputs):
        (work / name).write_bytes(data)
    paths = [f"/mnt/{name}" for name in files]
    return [f"cp {' '.join(files)} /mnt; sync",
            *(f"dd if={path} iflag=nocache count=0 status=none"
              for path in paths if tool.is_cold),
            f"measure {run} {' '.join(paths)}", "rm -rf /mnt/*"]


def rates(tools: Sequence[Tool], *settings: str) -> list[float]:
    """Each tool's GB/s of its first input, on one processor, from one boot.

    A setting is KEY=VALUE, or an option of csd-vm in one word.  Exits if an
    output differs from the oracle's.
    """
    recipes = [{run: each.make(int(each.megabytes * MB * part))
                for run, part in RUNS.items()}
               for each in (tool.workload for tool in tools)]
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        work = Path(folder)
        script = [MEASURE, "export LC_ALL=C"]
        for i, tool in enumerate(tools):
            script += [f"command={shlex.quote(tool.command)}",
                       *(f"csd set {each}" for each in tool.settings)]
            for run, recipe in recipes[i].items():
                script += steps_of(tool, f"{i}-{run}", recipe, work)
        subprocess.run(
            [CSD.with_name("csd-vm"), "--timed", f"--guest-mips={GUEST_MIPS}",
             "--cpus=1", "--mount=/mnt",
             *(each if each.startswith("-") else f"--set={each}"
               for each in settings), "--", "sh", "-ec", "\n".join(script)],
            cwd=work, check=True, stdin=subprocess.DEVNULL)
        return [rate_of(tool, recipes[i], work / str(i))
                for i, tool in enumerate(tools)]


def rate_of(tool: Tool, recipes: dict[str, Recipe], stem: Path) -> float:
    for run, recipe in recipes.items():
        output = Path(f"{stem}-{run}.out").read_bytes()
        if recipe.decode(output) != (b"" if tool.is_silent
                                     else recipe.outputs[0]):
            sys.exit(f"{tool.command} differs from its oracle")
    (small_bytes, small_ns), (large_bytes, large_ns) = (
        (len(recipes[run].inputs[0]), int(Path(f"{stem}-{run}.ns").read_text()))
        for run in ("small", "large"))
    if large_bytes <= small_bytes or large_ns <= small_ns:
        sys.exit(f"{tool.workload.name} is too small to time {tool.command}")
    return (large_bytes - small_bytes) / (large_ns - small_ns)


def break_even(input_bytes: float, offload_ns: float, returned_bytes: float = 0,
               gain: float = 1) -> float:
    """The GB/s of a host that an offload would beat `gain` times.

    Alone, the host works through the input.  With the offload it waits for the
    drive, and then works through what that returns at the same rate.  The
    result is 0 if so much is returned that no host is slow enough.
    """
    return max(input_bytes / gain - returned_bytes, 0) / offload_ns
