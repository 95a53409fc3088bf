"""python -m benchmarks.ratios [JOB...]: whole commands, on a small input and ten times that."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import flying, grounds, pages

RELEASE = "a33cd44"
ROOT = Path(__file__).parent.parent.parent
JOBS = {job.name: job for module in (flying, grounds, pages) for job in module.JOBS}


def released() -> Path:
    """A folder to import the release from."""
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with (
            tempfile.TemporaryDirectory() as source,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(source, filter="data")
            install = ["install", "--quiet", "--no-deps", "--target", str(folder), source]
            subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder


def cpu_s(arguments: Sequence[object], folder: Path, path: Path | str) -> float:
    """Of the command and its workers, with its start. Whatever it writes goes to `out`."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    command = [sys.executable, "-m", "standoff", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(path), "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # the release was compiled as it was installed
    before = os.times()
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode > 1 or "Traceback" in done.stderr:
        sys.exit(done.stderr)
    return sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    release = released()
    for job in (JOBS[name] for name in sys.argv[1:] or JOBS):
        for items in (job.items, 10 * job.items):
            with tempfile.TemporaryDirectory() as folder:
                arguments = job.prepare(Path(folder), items)
                then_s, now_s = (cpu_s(arguments, Path(folder), path) for path in (release, ""))
            print(
                f"{job.name}, {items:,} items: {now_s:.2f} s, {now_s / items * 1e3:.3g} ms each, "
                f"{then_s / now_s:.1f} times as fast as {RELEASE}",
                flush=True,
            )


main()
