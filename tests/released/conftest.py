import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from standoff.flight.native import NativeCore

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/release.json"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def release(request):
    """Each pinned release: its `folder`, the keys of its release.json, and `same_core`."""
    facts = json.loads((request.param / "release.json").read_text())
    same_core = facts["core"] == NativeCore().fingerprint()
    return SimpleNamespace(folder=request.param, same_core=same_core, **facts)
