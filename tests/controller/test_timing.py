# SPDX-License-Identifier: MIT
"""Drive time on the real controller, against figures derived here.

tests/unit/model does the same for each part of the model on its own.
"""

import json
import random
import subprocess
import sys

import pytest

import nvme_commands as nvme
import oracles
from command import csd, stats_of
from probe import ARCHS, TEST_FIRMWARE, probe_numbers, settings

MIB = 1 << 20


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    """A path to this many bytes of seeded lines."""
    rng = random.Random(3)
    words = [rng.randbytes(rng.randrange(1, 6)).hex() for _ in range(500)]
    block = "".join(" ".join(rng.choices(words + ["needle"], k=12)) + "\n"
                    for _ in range(13000)).encode()
    work = tmp_path_factory.mktemp("text")

    def of_size(size):
        path = work / str(size)
        if not path.exists():
            path.write_bytes((block * (size // len(block) + 1))[:size])
        return path
    return of_size


def rate(stats):
    """In GB/s."""
    return stats["input_bytes"] / stats["drive_time_ns"]


@pytest.mark.parametrize("load_use, branch, jump, multiply, divide",
                         [(1, 2, 1, 3, 34), (3, 5, 0, 7, 11)])
@pytest.mark.parametrize("arch, adjusted, access", [
    ("streambuffer", "on", 1), ("baseline", "off", 1),
    ("scratchpad", "on", 2)])
def test_sequences_take_their_hand_counted_cycles(
        arch, adjusted, access, load_use, branch, jump, multiply, divide):
    loops = 1_000_000
    assert probe_numbers("pipeline", "--arch", arch, *settings(
        f"core.adjusted_clock={adjusted}", f"core.load_use_cycles={load_use}",
        f"core.branch_cycles={branch}", f"core.jump_cycles={jump}",
        f"core.multiply_cycles={multiply}", f"core.divide_cycles={divide}",
    )) == [
        3,                      # three dependent additions
        access + load_use + 1,  # a load and its use
        access + 1,             # a load and something else
        2 * access,             # a load and a store of it
        1,                      # a branch not taken
        1 + branch,             # and taken
        1 + jump,
        1 + 1 + branch,         # auipc and jalr
        multiply,
        divide,
        1 + loops * (access + load_use + multiply + 2 + branch) - branch,
    ]


L2_CYCLES = 10
DRAM_CYCLES = 60 + 64 // 8  # its latency, and a line at 8 GB/s


def walk_cycles(loads, l1_misses, l2_misses, l2_cycles=L2_CYCLES):
    """Two moves, then a loop of four instructions and a taken branch."""
    return (2 + loads * 6 - 2 + l1_misses * l2_cycles +
            l2_misses * DRAM_CYCLES)


@pytest.mark.parametrize("stride, loads, again", [
    (4, 4096, (0, 0)),           # 16 KiB stays in L1
    (64, 2048, (2048, 0)),       # 128 KiB stays in L2
    (64, 8192, (8192, 8192)),    # 512 KiB in neither
    (4096, 8, (0, 0)),           # one set of L1, just full
    (4096, 9, (9, 0)),           # and one line too many for LRU
    (16384, 17, (17, 17)),       # likewise for a set of L2
])
def test_strided_walk_misses_as_the_caches_geometry_says(stride, loads, again):
    lines = loads * min(stride, 64) // 64
    assert probe_numbers("walk", "--arch", "baseline", stride=stride,
                         n=loads) == [walk_cycles(loads, lines, lines),
                                      walk_cycles(loads, *again)]


def test_cache_beside_stream_buffers_has_one_level():
    cycles = walk_cycles(2048, 2048, 2048, l2_cycles=0)
    assert probe_numbers("walk", "--arch", "streambuffer-cache", stride=64,
                         n=2048) == [cycles, cycles]


def test_prefetcher_hides_most_of_drams_latency():
    first, _ = probe_numbers("walk", "--arch", "prefetch", stride=64, n=8192)
    # It cannot cross a page, so one line in 64 still misses.
    assert (walk_cycles(8192, 8192, 8192 // 64) <= first <
            walk_cycles(8192, 8192, 8192 // 16))


def test_page_read_takes_flash_link_and_firmware_time(initiator):
    """Each setting moves the time of one read by just what it should."""
    host = initiator()
    nvme.done(nvme.write(host, 0, bytes(4096)))

    def read_us(setting):
        nvme.done(host.admin(nvme.SET_CONFIG, cdw10=64, size=64,
                             data=setting.encode()))
        nvme.done(nvme.read(host, 0, 4096))  # warms the firmware's cache
        times = [nvme.drive_time_us(host), nvme.drive_time_us(host)]
        nvme.done(nvme.read(host, 0, 4096))
        return nvme.drive_time_us(host) - times[1] - (times[1] - times[0])

    first = read_us("flash.read_us=40")
    # The command's fetch, tR, the channel, the crossbar, the link, and the
    # completion; the rest is firmware.
    hardware = 1 + 40 + 4.096 + 1.024 + (0.52 + 0.5) + 0.5
    assert hardware < first < hardware + 2
    assert read_us("flash.read_us=100") - first == pytest.approx(60, abs=0.2)
    assert read_us("flash.read_us=40;flash.channel_mbps=100") - first == (
        pytest.approx(40.96 - 4.096, abs=0.2))


def test_saturated_link_sets_the_time_of_a_copy(text):
    stats = stats_of("copy", text(16 * MIB), *settings("link.mbps=500"))
    link_ns = 16 * MIB / 0.5
    assert link_ns < stats["drive_time_ns"] < 1.01 * link_ns
    assert stats["bottleneck"] == "link"


@pytest.mark.parametrize("arch", ["streambuffer", "prefetch"])
def test_statistics_do_not_depend_on_the_host(text, arch):
    def figures(threads):
        stats = stats_of("grep", "-p", "pattern=a", text(2 * MIB), "--arch",
                         arch, *settings(f"host.threads={threads}"))
        del stats["host_seconds"], stats["config"]
        return stats

    runs = [figures(threads) for threads in (1, 2, 1, 2, 3)]
    hogs = [subprocess.Popen([sys.executable, "-c", "while True: pass"])
            for _ in range(2)]
    try:
        runs += [figures(threads) for threads in (1, 2, 1, 2, 3)]
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert all(run == runs[0] for run in runs)


@pytest.mark.parametrize("topology", ["crossbar", "channel-local"])
@pytest.mark.parametrize("arch", ARCHS)
def test_output_is_the_same_on_every_architecture(tmp_path, text, arch,
                                                  topology):
    long_line = b"x" * 300_000 + b"needle" + b"y" * 5001
    data = text(1_500_001).read_bytes() + long_line + text(700_000).read_bytes()
    path = tmp_path / "input"
    path.write_bytes(data)
    drive = ["--arch", arch, *settings(f"topology={topology}", "ftl.skew=0.2")]
    for kernel in ("copy", "wc", "stat"):
        expected = getattr(oracles, kernel)(data)
        assert csd("run", kernel, path, *drive) == expected
    for cores in (3, 8):
        assert csd("run", "grep", "-p", "pattern=needle", path,
                   "--cores", cores,
                   *drive) == oracles.grep(data, "needle")


@pytest.mark.parametrize("cores", [1, 2, 4, 8, 12, 16])
def test_scan_scales_with_cores_up_to_the_flash(text, cores):
    stats = stats_of(*TEST_FIRMWARE, "scan", text(min(cores, 8) * 16 * MIB),
                     *settings(f"cores={cores}"))
    limit = min(cores, 8)  # a byte a cycle at 1 GHz; 8 channels of 1 GB/s
    assert 0.95 * limit <= rate(stats) <= limit


@pytest.mark.parametrize("kernel", ["stat", "wc"])
def test_only_staging_architectures_pass_input_through_dram(text, kernel):
    def share(arch):
        stats = stats_of(kernel, text(4 * MIB), "--arch", arch)
        return stats["dram_bytes"] / stats["input_bytes"]

    assert share("streambuffer") < 0.05 and share("scratchpad") < 0.05
    assert share("baseline") >= 2 and share("udp") >= 2


def test_crossbar_bears_skew_that_channel_local_cores_cannot(text):
    def kept(topology):
        even, skewed = (rate(stats_of(
            "wc", "-pisa=scalar", text(16 * MIB), *settings(
                "core.mhz=400", f"topology={topology}", f"ftl.skew={skew}")))
            for skew in (0, 1))
        assert even < 1  # one channel can feed all eight cores
        return skewed / even

    assert kept("crossbar") > 0.95
    assert kept("channel-local") == pytest.approx(1 / 8, rel=0.1)


@pytest.mark.parametrize("skew", [0, 0.25, 0.5, 1])
def test_layout_has_the_skew_that_was_set(text, skew):
    stats = stats_of("stat", text(8 * MIB), *settings(f"ftl.skew={skew}"))
    loads = [channel["bytes"] for channel in stats["flash"]["channels"]]
    measured = (max(loads) * 8 / sum(loads) - 1) / 7
    assert measured == pytest.approx(skew, abs=0.01)


def test_adjusted_clock_shortens_the_stream_cores_cycle(text):
    plain, adjusted = (stats_of(
        "wc", "-pisa=scalar", text(8 * MIB), "--cores", 1,
        *settings(f"core.adjusted_clock={value}")) for value in ("off", "on"))
    assert rate(plain) / rate(adjusted) == pytest.approx(0.89, abs=0.002)


@pytest.mark.parametrize("arch, mw, mm2", [("baseline", 14.048, 2.923),
                                           ("udp", 14.333, 1.444)])
def test_power_and_area_add_up_to_the_papers_totals(text, arch, mw, mm2):
    """Table 7.4, whose parts are rounded, and whose cores are scalar."""
    stats = stats_of("stat", text(MIB), "--arch", arch,
                     *settings("power.vector_mw=0", "area.vector=0"))
    energy = stats["energy_pj"]
    firmware_pj = 0.241 * stats["firmware_core"]["cycles"]
    core_ns = sum(core["cycles"] for core in stats["cores"]) / 8
    assert (energy["cores"] + energy["sram"] + energy["crossbar"] -
            firmware_pj) / core_ns == pytest.approx(mw, rel=0.01)
    assert stats["area_mm2"]["total"] == pytest.approx(mm2, rel=0.01)


@pytest.mark.parametrize("bits", [128, 256, 1024])
def test_vector_units_cost_what_table_9_1_says_for_their_width(text, bits):
    stats = stats_of("stat", text(MIB), *settings(
        f"vector.bits={bits}", "power.core_mw=0", "area.core=0"))
    core_ns = sum(core["cycles"] for core in stats["cores"])
    assert stats["energy_pj"]["cores"] / core_ns == pytest.approx(
        103.111 * bits / 256, rel=0.001)
    assert stats["area_mm2"]["cores"] == pytest.approx(8 * 0.303 * bits / 256)


def test_a_faster_clock_saves_time_but_no_energy(text):
    slow, fast = (stats_of("wc", "-pisa=scalar", text(MIB), "--cores", 1,
                           *settings(f"core.mhz={mhz}"))
                  for mhz in (1000, 16000))
    assert fast["drive_time_ns"] < slow["drive_time_ns"] / 2
    for part in "cores", "sram":
        assert fast["energy_pj"][part] > slow["energy_pj"][part]


def test_timeline_agrees_with_the_counters(text, tmp_path):
    trace = tmp_path / "trace.json"
    stats = stats_of("wc", text(MIB), "--trace", trace)
    events = json.loads(trace.read_text())["traceEvents"]
    names = {event["tid"]: event["args"]["name"] for event in events
             if event["name"] == "thread_name"}
    tracks = {name: [] for name in names.values()}
    for event in events:
        if event["ph"] == "X":
            tracks[names[event["tid"]]].append(event)

    def total_ns(track):
        return sum(span["dur"] for span in tracks[track]) * 1000

    for i in range(8):
        cycles = stats["cores"][i]["cycles"]
        assert total_ns(f"core {i}") == pytest.approx(cycles)
        assert total_ns(f"channel {i}") == pytest.approx(
            stats["flash"]["channels"][i]["bytes"], rel=0.05)
        assert all(tracks[f"die {i}.{die}"] for die in range(8))
    for spans in tracks.values():
        spans.sort(key=lambda span: span["ts"])
        assert all(a["ts"] + a["dur"] <= b["ts"] + 1e-6
                   for a, b in zip(spans, spans[1:]))
