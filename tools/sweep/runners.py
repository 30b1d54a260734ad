# SPDX-License-Identifier: MIT
"""Handing points to GNU parallel, or to Slurm."""

import collections
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable

from points import END, Point, WrongCall


def show_progress(done: int, total: int) -> None:
    in_place = sys.stderr.isatty() and done < total
    print(f"{done} of {total} points", end="\r" if in_place else "\n",
          file=sys.stderr, flush=True)


def collect(lines: Iterable[bytes], points: list[Point], total: int) -> None:
    """Each line begins with the number of its job."""
    outputs: dict[int, list[bytes]] = collections.defaultdict(list)
    done = total - len(points)
    show_progress(done, total)
    for line in lines:
        tag, _, text = line.partition(b"\t")
        if not tag.isdigit():
            continue
        outputs[int(tag)].append(text)
        if END.fullmatch(text):
            points[int(tag) - 1].result.write_bytes(
                b"".join(outputs.pop(int(tag))))
            done += 1
            show_progress(done, total)


def run_in_parallel(points: list[Point], total: int, jobs: int | None,
                    hosts: list[str]) -> None:
    if not shutil.which("parallel"):
        raise WrongCall("sweep needs GNU parallel: apt install parallel")
    command = ["parallel", "--null", "--group", "--tagstring={#}",
               *([f"--jobs={jobs}"] if jobs else []),
               *(f"--sshlogin={host}" for host in hosts)]
    with tempfile.TemporaryFile() as commands:
        for point in points:
            point.result.unlink(missing_ok=True)
            commands.write(os.fsencode(point.command) + b"\0")
        commands.seek(0)
        with subprocess.Popen(
                command, stdin=commands, stdout=subprocess.PIPE,
                env=os.environ | {"PARALLEL_SHELL": "/bin/sh"}) as parallel:
            assert parallel.stdout
            try:
                collect(parallel.stdout, points, total)
            except BaseException:
                parallel.terminate()
                raise


def job_array(points: list[Point]) -> str:
    cases = "".join(f"{index}) {{ {point.command}; }} "
                    f">{shlex.quote(str(point.result))} ;;\n"
                    for index, point in enumerate(points))
    return ("#!/bin/sh\n"
            "#SBATCH --job-name=csd-sweep\n"
            f"#SBATCH --array=0-{len(points) - 1}\n"
            "#SBATCH --output=/dev/null\n"
            f'case "${{SLURM_ARRAY_TASK_ID:?}}" in\n{cases}esac\n')
