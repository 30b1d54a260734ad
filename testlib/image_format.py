# SPDX-License-Identifier: MIT
"""A flash image's header and layout, as docs/formats.md has them."""

import struct

HEADER_BYTES, ENTRY_BYTES = 4096, 32


def with_checksum(header: bytes) -> bytes:
    crc = 0xFFFFFFFF
    for byte in header[:12] + bytes(4) + header[16:]:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return header[:12] + (crc ^ 0xFFFFFFFF).to_bytes(4, "little") + header[16:]


def padded(size: int) -> int:
    return size + -size % 4096


class Layout:
    """Of format 2, from what the drive says of its configuration."""

    def __init__(self, config: dict[str, str]) -> None:
        self.planes = int(config["flash.planes"])
        self.page_bytes = int(config["flash.page_size"].rstrip("K")) * 1024
        self.block_pages = self.planes * int(config["flash.pages"])
        self.blocks = (int(config["flash.blocks"]) * int(config["flash.dies"])
                       * int(config["flash.channels"]))
        self.record_bytes = 1 << (16 + 4 * self.planes - 1).bit_length()
        self.entries_bytes = padded(ENTRY_BYTES * self.block_pages)

    def record(self, ppa: int) -> slice:
        start = HEADER_BYTES + ppa // self.block_pages * self.record_bytes
        return slice(start, start + self.record_bytes)

    def block_start(self, ppa: int) -> int:
        return (HEADER_BYTES + padded(self.blocks * self.record_bytes)
                + ppa // self.block_pages
                * (self.entries_bytes + self.block_pages * self.page_bytes))

    def entry(self, ppa: int) -> slice:
        start = self.block_start(ppa) + ppa % self.block_pages * ENTRY_BYTES
        return slice(start, start + ENTRY_BYTES)

    def data(self, ppa: int) -> slice:
        start = (self.block_start(ppa) + self.entries_bytes
                 + ppa % self.block_pages * self.page_bytes)
        return slice(start, start + self.page_bytes)

    def programmed(self, image: bytes) -> list[int]:
        def pages(ppa: int) -> int:
            return int(struct.unpack_from("<H", image[self.record(ppa)],
                                          16 + ppa % self.planes * 4)[0])

        return [ppa for ppa in range(self.blocks * self.block_pages)
                if ppa % self.block_pages // self.planes < pages(ppa)]
