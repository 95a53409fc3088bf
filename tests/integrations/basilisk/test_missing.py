import importlib
import sys

import pytest


def test_import_without_basilisk_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "Basilisk", None)
    monkeypatch.delitem(sys.modules, "standoff.integrations.basilisk", raising=False)
    with pytest.raises(ModuleNotFoundError, match=r"Basilisk is not installed.*pip install bsk"):
        importlib.import_module("standoff.integrations.basilisk")
