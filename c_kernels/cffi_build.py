"""Describes the extension module that puts the C core inside `standoff.flight`."""

import re
from pathlib import Path

from cffi import FFI

CORE = Path("c_kernels")


def declarations() -> str:
    """The public header, less the conditionals and includes that cffi cannot read."""
    header = (CORE / "include" / "standoff.h").read_text(encoding="utf-8")
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"^#(?!define SO_).*$", "", header, flags=re.MULTILINE)


builder = FFI()
builder.cdef(declarations())
builder.set_source(
    "standoff.flight._kernels",
    '#include "standoff.h"',
    sources=sorted(map(str, [*CORE.glob("*.c"), *CORE.glob("lanes/*.c")])),
    depends=sorted(map(str, CORE.rglob("*.[ch]"))),
    include_dirs=[str(CORE / "include")],
    extra_compile_args=["-std=c99", "-O2", "-g0", "-ffp-contract=off", "-fno-math-errno"],
    libraries=["m"],
)
