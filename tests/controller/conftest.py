# SPDX-License-Identifier: MIT
import pytest

from nvme_port import Port


@pytest.fixture
def nvme_port():
    """Starts private controllers, each ended after the test; see Port."""
    ports = []

    def start(drive="tiny", **options):
        ports.append(Port(drive=drive, **options))
        return ports[-1]

    yield start
    for port in ports:
        port.close()
