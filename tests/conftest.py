import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The tests run in as many processes as there are cores. More threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Firmware that the tests build stays in the checkout.
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).parent.parent / "build" / "cache")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test fails, so that a missing tool cannot hide a fault."""
    report = yield
    if report.skipped and os.environ.get("STANDOFF_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped where nothing may be: {report.longrepr}"
    return report
