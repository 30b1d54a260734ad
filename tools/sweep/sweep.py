#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""csd sweep: one offload, or one replay, on many drives."""

import argparse
import importlib.util
import re
import signal
import sys
from pathlib import Path
from typing import NoReturn

import columns
import files
import points
import runners
import table
from points import Point, WrongCall

HELP = """\
Usage: csd sweep --vary KEY=LIST... -o OUT.csv KERNEL FILE... [OPTION]...
       csd sweep --vary KEY=LIST... -o OUT.csv replay TRACE... [OPTION]...

Runs an offload or a replay once for each combination of values, through GNU
parallel, and writes a row of figures for each, and a plot.  Finished points are
kept in OUT.csv.points, so the same command goes on after an interruption.  Any
other option is passed to csd run or csd replay.

Options of sweep:
      --vary KEY=A,B,...  a key of the drive, drive for presets, p.NAME for a
                          parameter, or a replay's depth or speed; put "quotes"
                          round a value with a comma
  -o, --output OUT.csv    the table
      --plot FILE         an .svg, .png or .pdf, or none; default: OUT.svg
      --metric COLUMN     what to plot against the first key; default: mbps
  -j, --jobs N            points at once on each host; default: one a processor
  -S, --sshlogin HOST     run them there, or here for ":"; may be repeated.  A
                          host needs csd, and the files at the same paths
      --slurm SCRIPT      only write a job array for sbatch; afterwards, sweep
                          again without this to collect its results
"""

# The points would all write the one file, or wait for the one debugger.
NOT_FOR_SWEEPS = {"--stats", "--trace", "--record", "--profile", "--image",
                  "--gdb", "--device", "--report", "-"}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise WrongCall(f"{message}; see csd sweep --help")

    def format_help(self) -> str:
        return HELP


def parse() -> tuple[argparse.Namespace, list[str]]:
    parser = Parser(allow_abbrev=False)
    parser.add_argument("--vary", action="append", required=True)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--plot")
    parser.add_argument("--metric", default="mbps")
    parser.add_argument("-j", "--jobs", type=int)
    parser.add_argument("-S", "--sshlogin", action="append", default=[])
    parser.add_argument("--slurm", type=Path)
    options, words = parser.parse_known_args()

    if len(words) < 2:
        parser.error("sweep needs a kernel and a file, or replay and a trace")
    options.columns = columns.choose(words)
    figures = options.columns.figures
    if re.sub(r"^flows\.\d+\.", "", options.metric) not in figures:
        raise WrongCall(f"--metric: '{options.metric}' is none of "
                        + ", ".join(figures))
    if options.jobs is not None and options.jobs < 1:
        parser.error("--jobs takes a positive number")
    for word in words:
        if word.partition("=")[0] in NOT_FOR_SWEEPS:
            raise WrongCall(f"a sweep cannot take '{word}'")
    if options.output.is_dir():
        raise WrongCall(f"{options.output} is a directory")
    options.plot = (None if options.plot == "none" else
                    Path(options.plot or options.output.with_suffix(".svg")))
    return options, words


def check_outputs(options: argparse.Namespace, words: list[str]) -> None:
    taken = {path.resolve() for path in points.files_among(words)}
    outputs = [options.output, options.plot, options.slurm]
    for path in (each for each in outputs if each):
        if path.resolve() in taken:
            raise WrongCall(f"{path} is an input, or named for two outputs")
        if not path.parent.is_dir():
            raise WrongCall(f"{path.parent} is not a directory")
        taken.add(path.resolve())
    if options.plot and options.plot.suffix not in (".svg", ".png", ".pdf"):
        raise WrongCall(f"{options.plot}: a plot is .svg, .png or .pdf")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        raise WrongCall("a plot needs python3-matplotlib; or give --plot none")


def say(text: str) -> None:
    print("csd:", " ".join(text.splitlines()), file=sys.stderr)


def report(options: argparse.Namespace, sweep: list[Point]) -> int:
    rows = [options.columns.row_of(point) for point in sweep]
    errors = [str(row["error"]) for row in rows if row["error"]]
    caveats = columns.caveats(rows)
    if len(errors) < len(rows):
        keys = list(sweep[0].values)
        of_flows = dict.fromkeys(name for row in rows for name in row
                                 if name.startswith("flows."))
        table.write_csv(options.output,
                        [*keys, *options.columns.figures, *of_flows,
                         *options.columns.texts, *["caveat"] * bool(caveats)],
                        rows)
        if options.metric not in (*options.columns.figures, *of_flows):
            raise WrongCall(f"--metric: there is no column '{options.metric}'")
        if options.plot:
            table.plot(options.plot, keys, options.metric, rows)
    for caveat in caveats:
        say(f"note: {caveat}")
    for error in dict.fromkeys(errors):
        say(f"{errors.count(error)} of {len(rows)} points failed: {error}")
    return 1 if errors else 0


def main() -> int:
    options, words = parse()
    check_outputs(options, words)
    directory = Path(f"{options.output}.points").absolute()
    sweep = points.make(options.vary, words, directory)
    left = [point for point in sweep if not point.outcome().stats]

    directory.mkdir(exist_ok=True)
    if options.slurm:
        if not left:
            raise WrongCall("every point is done; leave --slurm out")
        files.replace(options.slurm, runners.job_array(left).encode(
            errors="surrogateescape"))
        return 0
    if left:
        runners.run_in_parallel(left, len(sweep), options.jobs,
                                options.sshlogin)
    return report(options, sweep)


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except WrongCall as error:
        say(str(error))
        sys.exit(2)
    except OSError as error:
        say(f"{error.filename or 'sweep'}: {error.strerror}")
        sys.exit(1)
    except KeyboardInterrupt:
        say("interrupted; the same command goes on from here")
        sys.exit(128 + signal.SIGINT)
