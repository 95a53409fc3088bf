import importlib
import os
import pkgutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The tests run in as many processes as there are cores. More threads only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Firmware that the tests build stays in the checkout.
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).parent.parent / "build" / "cache")


@pytest.fixture(scope="session", autouse=True)
def _imported_before_any_patch():
    """A module that was first imported under one test's patch would keep it for every other."""
    for package in ("analysis", "cli", "reports", "storage", "targets"):
        path = importlib.import_module(f"standoff.{package}").__path__
        for module in pkgutil.walk_packages(path, f"standoff.{package}."):
            importlib.import_module(module.name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test fails, so that a missing tool cannot hide a fault."""
    report = yield
    if report.skipped and os.environ.get("STANDOFF_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped where nothing may be: {report.longrepr}"
    return report
