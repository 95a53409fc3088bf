"""Keeps the drawn pairs on which the monitor failed."""

import itertools
from pathlib import Path

from standoff.inputs import Pair
from standoff.inputs.files.toml_file import toml_text
from standoff.storage.files import write_text


def save_pair(pair: Pair, folder: Path, stem: str) -> Path:
    """Beside any other file of that name, never over it."""
    folder.mkdir(parents=True, exist_ok=True)
    text, path = toml_text(pair), folder / f"{stem}.toml"
    for copy in itertools.count(2):
        if not path.exists() or path.read_bytes() == text.encode():
            break
        path = folder / f"{stem}-{copy}.toml"
    write_text(path, [text])
    return path
