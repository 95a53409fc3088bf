import pytest

from released.matching import HERE, released

FOLDERS = sorted(path.parent for path in HERE.glob("*/release.json"))


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def release(request):
    return released(request.param)
