import json
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from standoff.targets import boards
from support import ROOT, tool

CLIENT = Path(__file__).with_name("micropython_client.py")


def as_float32(text):
    """MicroPython prints fewer digits than CPython, and still more than a float32 has."""
    return json.loads(text, parse_float=np.float32)


@pytest.mark.parametrize("board", ["posix", "stm32f405"])
def test_micropython_drives_a_board_and_gets_the_same_reports(board, tmp_path):
    interpreter = tool("micropython")
    if board != "posix":
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    shutil.copytree(ROOT / "flight", tmp_path / "standoff" / "flight")
    shutil.copy(ROOT / "app" / "__init__.py", tmp_path / "standoff")
    shutil.copy(CLIENT, tmp_path / "main.py")
    with boards.running(board) as line:
        line._end.setblocking(True)
        streams = {"stdin": line._end, "stdout": line._end, "stderr": subprocess.PIPE}
        done = subprocess.run([interpreter, "main.py"], cwd=tmp_path, timeout=120, **streams)
    assert done.returncode == 0, done.stderr
    here = runpy.run_path(str(CLIENT))["fly"](None)
    assert {"alarm", "nominal"} <= {seen["level"] for seen in here[0] if isinstance(seen, dict)}
    assert as_float32((tmp_path / "seen.json").read_text()) == as_float32(json.dumps(here))
