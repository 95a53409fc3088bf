"""Only `.ci/basilisk` collects the tests that need Basilisk, and it runs them with no network."""

import os
import sys

import pytest

NETWORK_CALLS = []


def refuse_network(event, arguments):
    """Python audits every connection, datagram and look-up of a name, however it is imported."""
    if event.startswith(("socket.connect", "socket.send", "socket.getaddr", "socket.gethostby")):
        NETWORK_CALLS.append(event)
        raise PermissionError(f"{event} is refused: these tests use no network")


if os.environ.get("STANDOFF_BASILISK"):
    sys.addaudithook(refuse_network)
    sys.modules["Basilisk.utilities.supportDataTools.dataFetcher"] = None
else:
    collect_ignore = ["test_judge.py", "test_module.py", "test_sources.py"]


@pytest.fixture(autouse=True)
def network_calls():
    """An attempt fails a test even if its error was swallowed."""
    yield NETWORK_CALLS
    assert not NETWORK_CALLS
