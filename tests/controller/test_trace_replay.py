# SPDX-License-Identifier: MIT
"""When csd replay sends requests, and what it reports of them."""

import csv
import json
import math
import os
import statistics
import struct
from html.parser import HTMLParser
from pathlib import Path

import pytest

import traces
from command import assert_refused, attempt, csd
from traces import Request

TINY = ["--drive", "tiny"]
MIXED = traces.random_pages(3000, 4 << 20, 0.3, 60)


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(requests, name="t"):
    Path(name).write_text(traces.text("alibaba", requests))
    return name


def replay(*arguments, **options):
    return json.loads(csd("replay", *TINY, "--json", *arguments, **options))


def recorded(path):
    """(queue, opcode, sent, completed) of each Read and Write, in ps."""
    data, at, sent, commands = Path(path).read_bytes(), 16, {}, []
    while at < len(data):
        time, kind, tag, value, size = struct.unpack_from("<Q4I", data, at)
        if kind == 3:
            sent[tag] = (value, data[at + 24], time)
        elif kind == 5 and sent[tag][0] and sent[tag][1] in (1, 2):
            commands.append((*sent[tag], time))
        at += 24 + size
    return commands


def most_outstanding(commands):
    level = most = 0
    for _, step in sorted([(command[2], 1) for command in commands]
                          + [(command[3], -1) for command in commands]):
        most = max(most, level := level + step)
    return most


def test_figures_are_those_of_the_drives_own_record():
    report = replay(save(MIXED), "--record", "commands")
    commands = recorded("commands")
    start = min(command[2] for command in commands)
    assert (sorted(command[2] - start for command in commands)
            == [request.time_us * 10**6 for request in MIXED])
    assert most_outstanding(commands) > 1
    for way, opcode in (("read", 2), ("write", 1)):
        times = sorted((end - sent) // 1000
                       for _, code, sent, end in commands if code == opcode)
        got = report[way]
        assert got == report["flows"][0][way]
        assert (got["count"], got["max_ns"]) == (len(times), times[-1])
        assert got["mean_ns"] == pytest.approx(statistics.mean(times))
        assert got["iops"] == pytest.approx(
            len(times) / report["drive_time_ns"] * 1e9)
        for key, share in (("p50", 500), ("p99", 990), ("p999", 999)):
            exact = times[math.ceil(len(times) * share / 1000) - 1]
            assert exact <= got[f"{key}_ns"] <= exact * 1.004


def test_commands_sent_ahead_take_as_long_as_those_sent_one_by_one():
    ahead = replay(save(MIXED[:600]), "--depth", "8", "--record", "commands")
    one_by_one = json.loads(csd("replay", "commands", "--json"))
    for way in ("read", "write"):
        del ahead[way]["iops"], one_by_one[way]["iops"]
        assert ahead[way] == one_by_one[way]


def test_each_trace_has_its_own_queue_and_way():
    light = traces.random_pages(200, 1 << 20, 0, 500, seed=2)
    call = [save(MIXED), save(light, "light"), "--depth", "7,timed",
            "--speed", "2"]
    report = replay(*call, "--record", "commands")
    first, second = ([command for command in recorded("commands")
                      if command[0] == queue] for queue in (1, 2))
    assert (len(first), most_outstanding(first)) == (3000, 7)
    starts = sorted(command[2] for command in second)
    assert {b - a for a, b in zip(starts, starts[1:])} == {250 * 10**6}
    assert report["flows"][1]["read"]["count"] == 200
    assert report["read"]["count"] == sum(flow["read"]["count"]
                                          for flow in report["flows"])
    one_core = {min(os.sched_getaffinity(0))}
    assert report == replay(
        *call, preexec_fn=lambda: os.sched_setaffinity(0, one_core))


def test_timed_trace_with_a_limit_is_paced_until_the_drive_is_too_slow():
    def play(gap_us):
        reads = traces.random_pages(300, 1 << 20, 0, gap_us)
        return replay(save(reads), "--fill", "--depth", "timed:1")["read"]

    alone = replay(save(traces.random_pages(300, 1 << 20, 0, 0)), "--fill",
                   "--depth", "1")["read"]
    assert play(1) == alone
    assert play(1000)["iops"] == pytest.approx(1000, rel=0.01)


def test_overloaded_trace_leaves_another_its_depth():
    reads = save([Request(0, False, 60 << 20, 4096)] * 4000, "reads")
    writes = save(traces.random_pages(6000, 32 << 20, 1, 0), "writes")
    alone = replay(reads, "--depth", "8")["read"]
    beside = replay(reads, writes, "--depth", "8,timed")["flows"][0]["read"]
    # It needs no flash.  Taking turns would hold it to the rate of the writes.
    assert beside["iops"] > alone["iops"] / 2


def test_latency_includes_the_wait_behind_more_than_the_drive_holds():
    reads = traces.random_pages(8000, 1 << 20, 0, 0)
    deep = replay(save(reads), "--fill", "--depth", "1024")["read"]
    # Little's law, less the time that the queue takes to run empty.
    assert 0.9 * 1024 < deep["iops"] * deep["mean_ns"] / 1e9 <= 1024
    burst = replay("t", "--fill")
    assert burst["read"]["max_ns"] == burst["drive_time_ns"]


def test_unwritten_reads_are_warned_of_until_they_are_filled():
    save([Request(0, True, 0, 4096), Request(0, False, 0, 4096),
          Request(900, False, 0, 8192), Request(2000, False, 1 << 20, 512)])
    done = attempt("replay", "t", *TINY, "--json")
    assert_refused(done, 0, "2 reads were of unwritten blocks", "--fill")
    filled = attempt("replay", "t", *TINY, "--json", "--fill")
    assert (filled.returncode, filled.stderr) == (0, b"")
    report = json.loads(filled.stdout)
    assert (report["filled_bytes"], report["commands"]) == (3 * 4096, 4)
    assert report["write"]["bytes"] == 4096
    assert report["read"]["p50_ns"] > 40_000


def test_fill_leaves_an_images_data_alone():
    data = b"d" * 4096 + bytes(1 << 20) + b"e" * 4096
    Path("raw").write_bytes(data)
    csd("image", "import", "raw", "image", *TINY)
    save([Request(0, False, 0, 4096), Request(1, False, 8 << 20, 4096)])
    assert replay("t", "--image", "image")["unwritten_reads"] == 1
    assert replay("t", "--image", "image", "--fill")["filled_bytes"] == 4096
    assert csd("image", "export", "image", "-").startswith(data)


def test_traces_share_blocks_unless_kept_apart():
    save([Request(0, True, 0, 4096)], "writer")
    save([Request(0, True, 4096, 512), Request(999, False, 0, 4096)], "reader")
    assert replay("writer", "reader")["unwritten_reads"] == 0
    assert replay("writer", "reader", "--apart")["unwritten_reads"] == 1


def test_write_amplification_is_what_the_ftl_counts():
    small = ["--set", "capacity=16M", "--image", "image"]
    save(traces.random_pages(30_000, 16 << 20, 1, 0))
    report = replay("t", *small, "--depth", "16", "--report", "page.html")
    life = json.loads(csd("image", "info", "image", "--json"))["life"]
    assert life["write_amplification"] > 1.2
    assert report["write_amplification"] == pytest.approx(
        life["write_amplification"], rel=0.02)
    curves = report["curves"]
    assert sum(curves["flows"][0]["write"]["bytes"]) == 30_000 * 4096
    assert sum(curves["programmed_bytes"]) == pytest.approx(
        report["write_amplification"] * 30_000 * 4096)


def test_failed_command_ends_the_replay_and_names_its_line():
    save([Request(0, True, 0, 4096), Request(1000, False, 0, 4096),
          *MIXED[20:]])
    assert_refused(attempt("replay", "t", *TINY, "--set=fault.page_errors=1"),
                   1, "t:", "failed with NVMe status")


def test_recording_at_a_depth_ends_sooner_on_a_faster_drive():
    replay(save(traces.random_pages(400, 64 << 10, 0.5, 2000)),
           "--record", "commands")
    timed, usual, fast = (
        json.loads(csd("replay", "commands", "--json", *more))["drive_time_ns"]
        for more in (["--speed", "2"], ["--depth", "4"],
                     ["--depth", "4", "--set", "flash.program_us=20"]))
    assert timed == pytest.approx(400e6, rel=0.05)
    assert fast < usual / 2 and usual < timed / 4


def test_recorded_offload_plays_at_a_depth():
    Path("data").write_bytes(b"some words\n" * 300_000)
    csd("run", "wc", "data", *TINY, "--record", "commands")
    assert json.loads(csd("replay", "commands", "--depth", "1",
                          "--json"))["differing"] == 0


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.words = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.words += data


def test_page_stands_alone_and_keeps_names_as_text():
    name = save(MIXED, "<script>&\"it's\"")
    text = csd("replay", name, *TINY, "--report", "page.html").decode()
    page = Page(Path("page.html").read_text())
    assert name in page.words and "unwritten" in page.words
    for line in text.splitlines()[-2:]:
        assert "".join(line.split()) in "".join(page.words.split())
    assert not any(tag == "script" or {"src", "href"} & set(attributes)
                   for tag, attributes in page.tags)
    assert sum(more.get("role") == "img" for _, more in page.tags) == 5
    paths = [more["d"] for _, more in page.tags if more.get("class") == "curve"]
    assert sum("L" in path for path in paths) == 9
    assert not any("nan" in path or "inf" in path for path in paths)


@pytest.mark.parametrize("options, named", [
    ("--depth 0", "'0'"),
    ("--depth timed:0", "'timed:0'"),
    ("--depth 1025", "1024"),
    ("--depth 4,4", "2 depths for 1 trace"),
    ("--depth 4 --timed", "--depth or --timed"),
    ("--depth 4 --speed 2", "timed"),
    ("--speed nan", "'nan'"),
    ("--format csv", "'csv'"),
    ("--report t", "both an input and an output"),
    ("--image t", "both an input and an output"),
])
def test_wrong_call_is_refused(options, named):
    save(MIXED[:2])
    assert_refused(attempt("replay", "t", *options.split()), 2, named)


def test_sweep_varies_keys_over_a_replay():
    save(MIXED[:300])
    csd("sweep", "--vary", "depth=1,4", "--vary", "flash.read_us=90", "-o",
        "out.csv", "--plot", "none", "replay", "t", "t", *TINY)
    with open("out.csv", newline="") as file:
        _, row = csv.DictReader(file)
    report = replay("t", "t", "--depth", "4", "--set", "flash.read_us=90")
    assert int(row["read.p99_ns"]) == report["read"]["p99_ns"]
    assert (int(row["flows.1.write.max_ns"])
            == report["flows"][1]["write"]["max_ns"])
