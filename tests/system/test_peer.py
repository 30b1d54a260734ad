# SPDX-License-Identifier: MIT
"""csd-nvme and QEMU's own nvme give the same commands the same status."""

from qtest import PAGE, Device

ALL = 0xFFFFFFFF
BLOCKS = 64 * 2048
BUFFER = 0x800000

# name: (opcode, nsid, cdw10, cdw11, cdw12)
ADMIN = {
    "unknown admin opcode": (0x03,),
    "identify the controller": (0x06, 0, 1),
    "identify the namespace": (0x06, 1, 0),
    "identify namespace 0": (0x06, 0, 0),
    "identify a namespace beyond all": (0x06, 0x1000, 0),
    "list the namespaces": (0x06, 0, 2),
    "list them from the last": (0x06, ALL, 2),
    "name the namespace": (0x06, 1, 3),
    "identify something unknown": (0x06, 0, 0x7F),
    "error log": (0x02, ALL, 15 << 16 | 1),
    "SMART log": (0x02, ALL, 127 << 16 | 2),
    "SMART log of the namespace": (0x02, 1, 127 << 16 | 2),
    "SMART log of another": (0x02, 0x1000, 127 << 16 | 2),
    "SMART log from beyond its end": (0x02, ALL, 2, 0, 512),
    "SMART log from an odd offset": (0x02, ALL, 2, 0, 2),
    "firmware log": (0x02, ALL, 127 << 16 | 3),
    "unknown log": (0x02, ALL, 0x6F),
    **{f"get feature {feature}": (0x0A, 1, feature)
       for feature in (0, 1, 2, 4, 5, 7, 8, 9, 10, 11, 0x7F)},
    "get an unknown vector": (0x0A, 0, 9, 999),
    "set a threshold": (0x09, 0, 4, 350),
    "set events": (0x09, 0, 11, 1),
    "set error recovery": (0x09, 1, 5, 10),
    "set coalescing": (0x09, 0, 8, 0x0101),
    "save a feature": (0x09, 0, 1 << 31 | 4, 350),
    "set an unknown feature": (0x09, 0, 0x7F),
    "count queues after making one": (0x09, 0, 7, 0x10001),
    "create completion queue 0": (0x05, 0, 15 << 16, 1),
    "create a completion queue twice": (0x05, 0, 15 << 16 | 1, 1),
    "create one of one slot": (0x05, 0, 2, 1),
    "create one that is too large": (0x05, 0, 0xFFFF0002, 1),
    "create one in pieces": (0x05, 0, 15 << 16 | 2, 0),
    "create one with an unknown vector": (0x05, 0, 15 << 16 | 2, 999 << 16 | 3),
    "create a submission queue for none": (0x01, 0, 15 << 16 | 2, 5 << 16 | 1),
    "create a submission queue twice": (0x01, 0, 15 << 16 | 1, 1 << 16 | 1),
    "delete the admin queue": (0x00, 0, 0),
    "delete an absent submission queue": (0x00, 0, 5),
    "delete an absent completion queue": (0x04, 0, 5),
    "delete a completion queue in use": (0x04, 0, 1),
    "abort nothing": (0x08, 0, 999 << 16 | 1),
    "abort in an absent queue": (0x08, 0, 9),
    "format": (0x80, 1, 0),
    "format namespace 0": (0x80, 0, 0),
    "format unknown": (0x80, 1, 15),
    "format with protection": (0x80, 1, 1 << 5),
}
IO = {
    "unknown I/O opcode": (0x7E, 1),
    "flush": (0x00, 1),
    "flush all": (0x00, ALL),
    "flush namespace 0": (0x00, 0),
    **{f"{name} {case}": (opcode, *fields)
       for name, opcode in [("write", 1), ("read", 2), ("zero", 8)]
       for case, fields in {
           "the last block": (1, BLOCKS - 1),
           "over the end": (1, BLOCKS - 1, 0, 1),
           "where the address wraps": (1, ALL, ALL, 1),
           "namespace 0": (0,),
           "a namespace beyond all": (0x1000,)}.items()},
    "read too much": (0x02, 1, 0, 0, 0xFFFF),
    "deallocate": (0x09, 1, 0, 4),
    "give a hint": (0x09, 1, 0, 1),
    "deallocate in namespace 0": (0x09, 0, 0, 4),
}

# name: (ours, QEMU's)
DIFFERENCES = {
    # Invalid Queue Identifier; Completion Queue Invalid is for creation.
    "delete an absent completion queue": (0x101, 0x100),
    # QEMU's cannot be changed.
    "set coalescing": (0, 0x10E),
    # Invalid Log Page, against Invalid Field.
    "unknown log": (0x109, 0x02),
}


def statuses(device):
    try:
        device.enable()
        queue = device.create_queue()
        found = {}
        for to, commands in [(device.admin, ADMIN), (queue, IO)]:
            for name, (opcode, *fields) in commands.items():
                nsid, *dwords = fields or [0]
                device.write(BUFFER, bytes(16))
                found[name] = to.run(opcode, nsid, BUFFER, BUFFER + PAGE,
                                     *dwords)
        return found
    finally:
        device.close()


def test_statuses_are_those_of_qemus_nvme(tmp_path):
    with open(tmp_path / "disk", "wb") as disk:
        disk.truncate(BLOCKS * 512)
    theirs = statuses(Device("drive=disk,serial=1", "nvme", [
        "-drive", f"if=none,id=disk,format=raw,file={tmp_path}/disk"]))
    ours = statuses(Device())
    assert {name: (ours[name], theirs[name]) for name in ours
            if ours[name] != theirs[name]} == DIFFERENCES
    assert len(set(ours.values())) > 12
