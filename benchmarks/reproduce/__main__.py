"""From the root of the checkout: python -m benchmarks.reproduce out/reproduce"""

import argparse
import time
from pathlib import Path

import joblib

from . import (
    carpenter,
    carpenter_formation,
    convergence,
    cost,
    formations,
    placement,
    regions,
    springs,
    sweep,
    two_body,
)
from .page import render

IN_READING_ORDER = [
    springs,
    sweep,
    placement,
    convergence,
    formations,
    regions,
    two_body,
    carpenter,
    carpenter_formation,
    cost,
]


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.reproduce",
        description="Write the papers' results, published beside recomputed, as one HTML page.",
    )
    parser.add_argument("folder", type=Path, help="where to write index.html")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to check that it runs")
    options, started = parser.parse_args(), time.monotonic()
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.folder}: {error.strerror}")

    # The longest starts first, so that the others share the second core.
    modules = sorted(IN_READING_ORDER, key=lambda module: module is not two_body)
    jobs = (joblib.delayed(module.section)(options.quick) for module in modules)
    results = joblib.Parallel(n_jobs=2, batch_size=1, return_as="generator")(jobs)
    sections = dict(zip(modules, results, strict=True))

    page, seconds = options.folder / "index.html", time.monotonic() - started
    text = render([sections[module] for module in IN_READING_ORDER], options.quick, seconds)
    page.write_text(text, encoding="utf-8")
    print(f"Wrote {page} in {seconds:.0f} s")


if __name__ == "__main__":
    main()
