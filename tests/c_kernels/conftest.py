import ctypes
from pathlib import Path

import pytest
from internals import Internals

from support import C_FLAGS, CORE, run

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def objects(tmp_path_factory):
    """The core, compiled file by file with every warning as an error."""
    folder = tmp_path_factory.mktemp("objects")
    run("cc", *C_FLAGS, "-DSO_COMPILED_ALIKE", "-fPIC", "-c", *CORE.glob("*/*.c"), cwd=folder)
    return sorted(folder.glob("*.o"))


@pytest.fixture(scope="session")
def functions(tmp_path_factory):
    library = tmp_path_factory.mktemp("functions") / "functions.so"
    sources = HERE / "functions.c", CORE / "numerics/tables.c"
    run("cc", *C_FLAGS, "-shared", "-fPIC", "-I", CORE, *sources, "-o", library)
    return ctypes.CDLL(str(library))


@pytest.fixture(scope="session")
def core(tmp_path_factory):
    return Internals(tmp_path_factory.mktemp("internals"))
