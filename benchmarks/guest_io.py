# SPDX-License-Identifier: MIT
"""fio in the guest: against QEMU's own nvme device, and against the model."""

import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.figure import CSD, Figure

DRIVE, PEER = "/dev/nvme0n1", "/dev/nvme1n1"
SPAN_MIB = 256
FIO = f"fio --name=job --direct=1 --ioengine=libaio --size={SPAN_MIB}M"
FILL = "--rw=write --bs=1M --iodepth=8"

ROUNDS = 3
LOADS = {
    "4 KiB random reads": "--rw=randread --bs=4k --iodepth=32",
    "1 MiB sequential reads": "--rw=read --bs=1M --iodepth=32",
}

# Slow enough that an emulated guest's own time for a command is lost in it.
PACE = 1000
LINK_MBPS = 2000


def fio(name: str, device: str, options: str) -> str:
    return (f"{FIO} --filename={device} {options} --output-format=json "
            f"--output={name}.json")


def run_in_guest(script: list[str], *options: str) -> dict[str, Any]:
    """Returns the JSON files that the script leaves, by name."""
    with tempfile.TemporaryDirectory() as work:
        with open(f"{work}/peer.img", "wb") as image:
            image.truncate(SPAN_MIB << 20)
        subprocess.run([CSD.with_name("csd-vm"), *options, "--", "sh", "-ec",
                        "\n".join(script)], cwd=work, check=True,
                       stdin=subprocess.DEVNULL)
        return {path.stem: json.loads(path.read_text())
                for path in Path(work).glob("*.json")}


def against_nvme() -> Iterator[Figure]:
    """guest fio at depth 32, beside QEMU's nvme device in the same guest"""
    disks = {"drive": DRIVE, "peer": PEER}
    script = [fio("fill", device, FILL) for device in disks.values()]
    script += [fio(f"{disk}-{load}-{turn}", device,
                   f"{options} --time_based --runtime=2")
               for turn in range(ROUNDS)
               for load, options in enumerate(LOADS.values())
               for disk, device in disks.items()]
    results = run_in_guest(script, *(f"--qemu-arg={word}" for word in [
        "-drive", "file=peer.img,format=raw,if=none,id=peer",
        "-device", "nvme,serial=peer,drive=peer"]))

    for load, label in enumerate(LOADS):
        drive, peer = (statistics.median(
            results[f"{disk}-{load}-{turn}"]["jobs"][0]["read"]["iops"]
            for turn in range(ROUNDS)) for disk in disks)
        yield Figure(f"{label}, csd-nvme", drive / 1000, "kIOPS")
        yield Figure(f"{label}, QEMU's nvme", peer / 1000, "kIOPS")
        yield Figure(f"{label}, ratio", drive / peer, "x", at_least=0.7)


def paced() -> Iterator[Figure]:
    """how closely guest fio sees the model's times with pace set"""
    # Unpaced, idle time is skipped, so one command after another takes the
    # sum of their modelled latencies.
    singles = {"4 KiB read latency": "--rw=randread --bs=4k --number_ios=100",
               "1 MiB read latency": "--rw=read --bs=1M --number_ios=10"}
    script = [fio("fill", DRIVE, FILL)]
    for load, options in enumerate(singles.values()):
        script += [f"csd info --json >before-{load}.json",
                   fio(f"unpaced-{load}", DRIVE, options),
                   f"csd info --json >after-{load}.json",
                   f"csd set pace={PACE}", fio(f"paced-{load}", DRIVE, options),
                   "csd set pace=0"]
    # A deep queue fills a link that is slower than the flash.
    script += [f"csd set pace={PACE} link.mbps={LINK_MBPS}",
               fio("deep", DRIVE,
                   "--rw=read --bs=256k --iodepth=8 --io_size=12M"),
               "csd set pace=0"]
    results = run_in_guest(script)

    def error(label: str, seen: float, model: float) -> Figure:
        return Figure(f"pace={PACE}: {label}, error",
                      abs(seen / model - 1) * 100, "%", 10)

    for load, label in enumerate(singles):
        before, after = (results[f"{when}-{load}"]["counters"]["drive_time_ns"]
                         for when in ("before", "after"))
        reads = results[f"paced-{load}"]["jobs"][0]["read"]
        yield error(label, reads["lat_ns"]["mean"],
                    (after - before) / reads["total_ios"] * PACE)
    yield error("link-bound bandwidth",
                results["deep"]["jobs"][0]["read"]["bw_bytes"],
                LINK_MBPS * 1e6 / PACE)
