# SPDX-License-Identifier: MIT
"""Own kernels, the write path, virtual files and pipelines, in a guest."""

import gzip
import json
import random
import subprocess

import pytest

import oracles
from built import BUILD, ROOT, csd_cc
from vm import CSD_AS_NOBODY

KEY, IV = "000102030405060708090a0b0c0d0e0f", "f0" * 16
AES = f"aes -p key={KEY} -p mode=ctr -p iv={IV}"
TEXT = b"".join(b"%d %s\n" % (i, b"x" * (i * i % 97)) for i in range(40_000))
NOISE = random.Random(0).randbytes(700_001)

on_both = pytest.mark.parametrize("drive", ["/run/ext4", "/run/xfs"])


def encrypted(data):
    return subprocess.run(
        ["openssl", "enc", "-aes-128-ctr", "-K", KEY, "-iv", IV], input=data,
        stdout=subprocess.PIPE, check=True).stdout


@pytest.fixture(scope="module", autouse=True)
def files(shared_guest):
    share = shared_guest.share
    (share / "text").write_bytes(TEXT)
    (share / "text.gz").write_bytes(gzip.compress(TEXT))
    (share / "noise").write_bytes(NOISE)
    csd_cc(ROOT / "examples/own-kernel.c", "-o", share / "longest.elf")
    for name in "virtual-file", "write-path":
        subprocess.run(["cc", ROOT / f"examples/{name}.c", "-o", share / name,
                        f"-I{BUILD}/include", f"-L{BUILD}/lib", "-lcsd",
                        "-Wl,-rpath,/run/public/lib"], check=True)
    shared_guest.run("""
        for drive in /run/ext4 /run/xfs; do
            install -m644 text text.gz noise longest.elf $drive
            install -dm777 $drive/public
        done
        sync
    """)


@on_both
def test_unprivileged_user_runs_their_own_kernel_into_a_file(guest, drive):
    assert guest.run(f"""
        cd {drive}
        {CSD_AS_NOBODY} run ./longest.elf text
        {CSD_AS_NOBODY} run ./longest.elf text -o public/longest
        cat public/longest
    """) == b"%d\n" % max(map(len, TEXT.splitlines())) * 2


@on_both
def test_gunzip_in_sends_only_the_compressed_bytes(guest, drive):
    stats = guest.json(f"cat text.gz | csd run gunzip - -o {drive}/gunzipped "
                       "--stats -")
    assert guest.run(f"cat {drive}/gunzipped") == TEXT
    assert stats["input_bytes"] < stats["link_bytes"] < len(TEXT) / 4


@on_both
def test_aes_in_equals_openssl(guest, drive):
    assert guest.run(f"csd run {AES} - -o {drive}/encrypted <noise; "
                     f"cat {drive}/encrypted") == encrypted(NOISE)


@on_both
def test_file_to_file_keeps_the_data_off_the_link(guest, drive):
    stats = guest.json(f"cd {drive}; csd run gunzip text.gz -o inflated "
                       "--stats -")
    assert guest.run(f"cat {drive}/inflated") == TEXT
    assert stats["link_bytes"] < 32_768


def test_output_that_is_not_on_the_drive_is_written_by_the_host(guest):
    guest.run("csd run gunzip /run/ext4/text.gz -o elsewhere")
    assert (guest.share / "elsewhere").read_bytes() == TEXT


@on_both
def test_failure_half_way_keeps_the_old_file(guest, drive):
    guest.run(f"mkdir {drive}/kept; echo old >{drive}/kept/out")
    done = guest.attempt(
        f"head -c-9 text.gz | csd run gunzip - -o {drive}/kept/out")
    assert done.returncode == 1 and "truncated" in done.stderr
    assert guest.run(f"cd {drive}/kept; ls -A; cat out") == b"out\nold\n"


def test_full_file_system_is_named(guest):
    done = guest.attempt("""
        mkfs.ext4 -qF -b4096 -O^has_journal /dev/nvme0n1p3 1M >/dev/null
        mount /dev/nvme0n1p3 /run/spare; trap 'umount /run/spare' EXIT
        csd run copy /run/ext4/text -o /run/spare/out
    """)
    assert done.returncode == 1
    assert "/run/spare/out: No space left on device" in done.stderr


def test_virtual_file_reads_a_gather_list_across_file_systems(guest):
    ranges = [("/run/xfs/text", 1_000_003, 500_000), ("/run/ext4/text", 7, 999),
              ("/run/ext4/text", len(TEXT) - 5000, 9999)]
    output = guest.run("./virtual-file '7 x' " + " ".join(
        f"{path} {offset} {size}" for path, offset, size in ranges))
    matches = oracles.grep(b"".join(TEXT[offset:][:size]
                                    for _, offset, size in ranges), "7 x")
    assert output == b"".join(b"%d %s" % match for match in enumerate(
        matches.splitlines(keepends=True), 1))


@on_both
def test_virtual_file_writes_through_a_kernel(guest, drive):
    assert guest.run(f"./write-path {drive}/written <text.gz >&2; "
                     f"cat {drive}/written") == TEXT


def test_pipeline_passes_on_only_its_result(guest):
    output = guest.run("csd run gunzip /run/xfs/text.gz --then grep -p "
                       "pattern=1 --then wc --stats stats")
    assert output == oracles.wc(oracles.grep(TEXT, "1"))
    stats = json.loads((guest.share / "stats").read_text())
    assert stats["link_bytes"] < 32_768


def test_pipeline_ends_in_a_file(guest):
    assert guest.run(f"""
        cd /run/ext4; csd run gunzip text.gz --then {AES} -o both; cat both
    """) == encrypted(TEXT)
