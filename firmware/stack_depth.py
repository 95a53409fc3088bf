"""The deepest that a firmware's stack can go, from GCC's call graph: stack_depth.py BUILD_FOLDER"""

import re
import sys
from pathlib import Path

# The C library's memcpy and memset have no call graph. Each is a leaf that saves a few registers.
LIBRARY_BYTES = {"memcpy": 32, "memset": 32, "memmove": 32}


def deepest_path(folder: Path, start: str = "reset_handler") -> list[tuple[str, int]]:
    """Functions and their frames. Raises ValueError if anything leaves the depth unbounded."""
    graph = "".join(path.read_text() for path in folder.glob("*.ci"))
    frames = LIBRARY_BYTES | {
        name: int(size)
        for name, size in re.findall(
            r'title: "([^"]+)" label: "[^"]*\\n(\d+) bytes \(static\)', graph
        )
    }
    calls = set(re.findall(r'sourcename: "([^"]+)" targetname: "([^"]+)"', graph))

    def below(name: str, above: tuple[str, ...]) -> list[tuple[str, int]]:
        if name in above or name not in frames:
            raise ValueError(f"{name} is recursive, indirect or of unknown size, under {above}")
        paths = (below(callee, (*above, name)) for caller, callee in calls if caller == name)
        deepest = max(paths, key=lambda path: sum(size for _, size in path), default=[])
        return [(name.rpartition(":")[2], frames[name]), *deepest]

    return below(start, ())


if __name__ == "__main__":
    found = deepest_path(Path(sys.argv[1]))
    print(sum(size for _, size in found), "bytes:", ", ".join(f"{n} {size}" for n, size in found))
