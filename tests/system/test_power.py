# SPDX-License-Identifier: MIT
"""Power cuts under a running guest, and other rough handling."""

import os
import random
import signal
import subprocess
import time

import pytest

import effort
from built import CSD_VM, ROOT
from qmp import Qmp
from qtest import CC, CC_ENABLE, CSTS, FATAL, PAGE, READY, Device
from vm import eventually, has_ended, only_child

WRITE, READ = 0x01, 0x02


def test_qmp_cuts_and_restores_the_power_of_a_temporary_image(tmp_path):
    device = Device("id=drive,drive=tiny", options=[
        "-qmp", f"unix:{tmp_path}/qmp,server=on,wait=off"])

    def recover():
        assert device.get(CSTS) & FATAL and not qmp.is_powered()
        assert "no power" in qmp.fault("stall die=0 us=1")
        assert qmp.fault("restore") is None and qmp.is_powered()
        assert device.get(CSTS) & FATAL
        device.disable()
        device.enable()
        queue, back = device.create_queue(), device.allocate()
        assert queue.run(READ, 1, back, cdw12=7) == 0
        assert device.read(back, PAGE) == b"k" * PAGE
        return queue

    try:
        qmp = Qmp(tmp_path / "qmp")
        device.enable()
        page = device.allocate()
        device.write(page, b"k" * PAGE)
        assert device.create_queue().run(WRITE, 1, page, cdw12=7) == 0
        assert "die=N" in qmp.fault("stall die=8 us=1")
        assert qmp.fault("cut") is None
        queue = recover()

        # The next operation is this write's program, which is torn.
        assert qmp.fault("cut after=1") is None
        queue.submit(WRITE, 1, device.allocate(), cdw12=7)
        eventually(lambda: not qmp.is_powered())
        assert not queue.peek()
        recover()
    finally:
        assert "csd-nvme" not in device.close()


def test_driver_that_waits_for_ready_is_served_after_a_restore(tmp_path):
    device = Device("id=drive,drive=tiny", options=[
        "-qmp", f"unix:{tmp_path}/qmp,server=on,wait=off"])
    try:
        qmp = Qmp(tmp_path / "qmp")
        device.enable()
        device.disable()
        controller = only_child(device.process.pid)
        os.kill(controller, signal.SIGSTOP)
        device.set(CC, CC_ENABLE)
        os.kill(controller, signal.SIGKILL)
        eventually(lambda: not qmp.is_powered())
        assert qmp.fault("restore") is None
        device.await_status(READY)
    finally:
        device.close()


def test_csd_fault_cuts_the_power_under_a_write_that_then_goes_on(boot):
    guest = boot("--drive", "tiny")
    guest.run("""
        head -c 8M /dev/urandom >/tmp/data
        csd fault cut after=300
        dd if=/tmp/data of=/dev/nvme0n1 bs=64k oflag=direct status=none &
        power=$(realpath /sys/class/nvme/nvme0/device/config)
        until [[ $(od -An -tu1 -j240 -N1 $power) == *0 ]]; do sleep 0.1; done
        csd fault restore
        wait $!
        cmp -n 8M /tmp/data /dev/nvme0n1

        csd fault page lba=16
        dd if=/dev/nvme0n1 of=/dev/null bs=4k count=2 iflag=direct
        if dd if=/dev/nvme0n1 of=/dev/null bs=4k count=3 iflag=direct; then
            exit 1
        fi
    """)
    log = guest.json("nvme smart-log -ojson /dev/nvme0")
    assert [int(log[key]) for key in
            ("power_cycles", "unsafe_shutdowns", "media_errors")] == [2, 1, 1]
    guest.expect_warnings("nvme", "I/O error|medium error")


# The time-out is shortened, so that Linux soon starts its reset.
CUT_UNDER_A_WRITE = """
    echo 1000 >/sys/block/nvme0n1/queue/io_timeout
    csd fault cut
    dd if=/tmp/data of=/mnt/file conv=fsync status=none &
    until grep -qs resetting /sys/class/nvme/nvme0/state; do sleep 0.1; done
"""


def test_restore_keeps_the_disk_or_says_that_linux_gave_it_up(boot):
    guest = boot("--drive", "tiny", "--mount", "/mnt")
    guest.expect_warnings("nvme", "I/O error", "EXT4-fs", "JBD2", "journal",
                          "callbacks suppressed")
    guest.run("head -c 100000 /dev/urandom >/tmp/data")
    for pause in (0, 2):
        guest.run(f"""{CUT_UNDER_A_WRITE}
            sleep {pause}
            csd fault restore
            grep -x live /sys/class/nvme/nvme0/state
            wait $!
            csd run -q copy /mnt/file | cmp - /tmp/data
            cp /tmp/data /mnt/kept
            sync /mnt/kept
            test $(</sys/fs/ext4/nvme0n1/errors_count) = 0
        """)

    late = guest.attempt(f"""{CUT_UNDER_A_WRITE}
        wait $! 2>/dev/null || csd fault restore
    """)
    disk = guest.run("echo -n /dev/nvme?n?").decode()
    assert late.returncode == 1
    assert f"unmount /mnt, and mount from {disk}\n" in late.stderr
    guest.run(f"umount /mnt; mount {disk} /mnt; cmp /mnt/kept /tmp/data")


def catch_the_missing_fsync(guest):
    example = ROOT / "examples/missing-fsync"
    assert guest.run("cat /sys/block/nvme0n1/queue/fua") == b"1\n"
    found = guest.attempt(f"{example} /dev/nvme0n1 1")
    assert found.returncode == 1, found.stderr
    assert guest.run(f"{example} --fixed /dev/nvme0n1 1") == (
        b"seed 1: consistent\n")


def test_cuts_find_a_missing_fsync_and_an_open_disk_comes_back_renamed(boot):
    guest = boot("--drive", "tiny", "--set", "buffer.mode=volatile")
    guest.expect_warnings("nvme", "I/O error")
    catch_the_missing_fsync(guest)
    cut_and_unbind = """
        csd fault cut
        address=$(cat /sys/class/nvme/nvme?/address)
        echo $address >/sys/bus/pci/drivers/nvme/unbind
        csd fault restore
    """
    held = guest.attempt(f"exec 3</dev/nvme0n1 {cut_and_unbind}")
    disk = guest.run("echo -n /dev/nvme?n?").decode()
    assert held.returncode == 1 and f"it is now {disk}\n" in held.stderr
    assert disk != "/dev/nvme0n1"
    guest.run(f"{cut_and_unbind} head -c 4096 /dev/nvme0n1")


WRITER = """
    echo 3000 >/sys/block/nvme?n1/queue/io_timeout
    mkdir -p /run/m
    mount /dev/nvme?n1 /run/m
    : >/tmp/synced
    for ((i = 0;; i++)); do
        name=/run/m/$round-$i
        dd if=/tmp/data of=$name bs=$((1000 + i % 40 * 5000)) count=1 conv=fsync
        echo $name $((1000 + i % 40 * 5000)) >>/tmp/synced
    done &>/dev/null &
    echo $! >/tmp/writer
    until [[ -s /tmp/synced ]]; do sleep 0.05; done
"""

# Linux would send what was lost again.  With its driver gone it cannot, which
# is as if the whole machine had lost power.
CRASH_AND_CHECK = """
    patiently() {
        for _ in {1..300}; do eval "$1" && return; sleep 0.2; done
        dmesg | tail -30 >&2
        false
    }
    function=$(realpath /sys/class/nvme/nvme?/device)
    kill $(</tmp/writer) 2>/dev/null || true
    echo ${function##*/} >$function/driver/unbind
    patiently "umount /run/m"
    csd fault restore

    mount /dev/nvme0n1 /run/m
    while read -r name size; do
        cmp $name <(head -c $size /tmp/data)
    done </tmp/synced
    rm /run/m/*-*
    umount /run/m
    e2fsck -fn /dev/nvme?n1
"""


@pytest.mark.parametrize(
    "mode", ["off", "protected", "volatile"] if effort.LONG else ["off"])
def test_ext4_is_clean_and_synced_files_are_whole_after_kills(boot, mode):
    guest = boot("--drive", "tiny", "--set", f"buffer.mode={mode}")
    rng = random.Random(1)
    guest.run("""
        head -c 200000 /dev/urandom >/tmp/data
        mkfs.ext4 -qF -b4096 /dev/nvme0n1
        echo 1 >/sys/module/nvme_core/parameters/shutdown_timeout
    """)
    for number in range(20 if effort.LONG else 1):
        guest.run(f"round={number}\n{WRITER}")
        time.sleep(rng.uniform(0, 1))
        controller = only_child(only_child(guest.process.pid))
        os.kill(controller, signal.SIGKILL)
        eventually(lambda: has_ended(controller))
        guest.run(CRASH_AND_CHECK)
    log = guest.json("nvme smart-log -ojson /dev/nvme?n1")
    assert int(log["unsafe_shutdowns"]) == number + 1
    guest.expect_warnings("nvme", "I/O error", "EXT4-fs", "JBD2", "journal",
                          "callbacks suppressed")


def test_guest_reboots_under_load_and_finds_its_data(tmp_path):
    script = """
        if [ -e rebooted ]; then
            cmp -n 1M rebooted /dev/nvme0n1 && csd run wc - <rebooted
            exit
        fi
        head -c 1M /dev/urandom | tee rebooted >/dev/nvme0n1
        sync
        while dd if=/dev/zero of=/dev/nvme0n1 bs=1M seek=1 count=32 oflag=direct
        do :; done 2>/dev/null &
        sleep 0.5
        echo b >/proc/sysrq-trigger
    """
    done = subprocess.run(
        [CSD_VM, "--drive", "tiny", "--qemu-arg=-action",
         "--qemu-arg=reboot=reset", "--", "sh", "-c", script], cwd=tmp_path,
        stdin=subprocess.DEVNULL, capture_output=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split()[-1] == b"1048576"


def test_hot_unplug_under_load_loses_nothing(boot, tmp_path):
    def plug():
        assert "return" in qmp.execute(
            "device_add", driver="csd-nvme", id="hot", bus="bay", drive="tiny",
            image=f"{tmp_path}/hot")
        guest.run("until [[ -b /dev/nvme1n1 ]]; do sleep 0.1; done")

    guest = boot("--drive", "tiny", *(f"--qemu-arg={word}" for word in [
        "-qmp", f"unix:{tmp_path}/qmp,server=on,wait=off",
        "-device", "pcie-root-port,id=bay,chassis=1,addr=0x10"]))
    qmp = Qmp(tmp_path / "qmp")
    guest.run("head -c 1M /dev/urandom >/tmp/data")
    plug()
    guest.run("""
        dd if=/tmp/data of=/dev/nvme1n1 bs=1M oflag=direct
        while dd if=/dev/zero of=/dev/nvme1n1 bs=1M seek=1 count=32 \\
            oflag=direct conv=nocreat; do :; done &>/dev/null &
    """)
    assert qmp.execute("device_del", id="hot") == {"return": {}}
    eventually(lambda: "error" in qmp.execute(
        "qom-get", path="/machine/peripheral/hot", property="powered"), 120)
    plug()
    guest.run("cmp -n 1M /tmp/data /dev/nvme1n1")
    guest.expect_warnings("nvme", "I/O error", "pci")


def test_drivers_unload_during_an_offload_or_wait_for_its_end(boot):
    guest = boot("--drive", "tiny", "--mount", "/mnt")
    assert guest.run("""
        seq 500000 >/mnt/numbers
        mkfifo /tmp/gate
        csd run -q copy /mnt/numbers |
            (head -c1; echo >/tmp/gate; read -r </tmp/gate; cat) |
            cmp - /mnt/numbers &
        read -r </tmp/gate
        rmmod csd 2>/dev/null || echo busy
        rmmod nvme 2>/dev/null || echo busy
        echo >/tmp/gate
        wait $!
        umount /mnt
        rmmod csd nvme
        modprobe -a nvme csd
        until [[ -b /dev/nvme0n1 && -c /dev/csd0 ]]; do sleep 0.1; done
        mount /dev/nvme0n1 /mnt
        csd run -q wc /mnt/numbers
    """).split()[:3] == [b"busy", b"busy", b"500000"]
