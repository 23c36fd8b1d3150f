"""Compiles the locate kernels on aarch64, and looks for NEON instructions in their assembly."""

import platform
import re
import sys

import numpy as np

from alprd.vision.finding.locate import SEARCH
from alprd_kernels import cpu

# What each kernel's inner loop computes with, and on which lanes. A vector load, store or move
# would prove nothing: LLVM uses those to copy an array's description too.
WANTED = {
    "_grey": r"(umlal2?|mla)\s+v\d+\.8h",
    "_full_range": r"um(in|ax)\s+v\d+\.16b",
    "_coarse_cells": r"uaddw2?\s+v\d+\.8h",
    "_halve": r"uadd(l2?|w2?|lp)\s+v\d+\.8h",
    "_sobel_cells": r"(abs|[su]abd|smax)\s+v\d+\.8h",
    "_pool": r"(add|usra)\s+v\d+\.4s",
    "rank_filter": r"ssubw2?\s+v\d+\.4s",
    "band_peaks": r"smax\s+v\d+\.4s",
}


def own_assembly(name: str) -> str:
    """Without the kernels that it calls, which Numba links into the same text."""
    kernel = getattr(cpu, name)
    (text,) = kernel.inspect_asm().values()
    qualified = kernel.py_func.__qualname__  # it ends in the sources' checksum
    symbol = rf"_ZN13alprd_kernels3cpu{len(qualified)}{qualified}B\w+"
    return re.search(rf"^({symbol}):$.*?\.size\s+\1,", text, re.MULTILINE | re.DOTALL)[0]


def main() -> None:
    if platform.machine() != "aarch64":
        sys.exit(f"this is {platform.machine()}, not aarch64")
    luma = cpu.full_range(cpu.grey(np.zeros((64, 128, 3), np.uint8)))
    cpu.coarse_cells(luma)
    cpu.clip_candidates([luma], SEARCH)
    counts = {name: len(re.findall(wanted, own_assembly(name))) for name, wanted in WANTED.items()}
    for name, count in counts.items():
        print(f"{name}: {count} NEON instructions like {WANTED[name]}")
    if scalar := [name for name, count in counts.items() if not count]:
        sys.exit(f"no NEON in {', '.join(scalar)}")


if __name__ == "__main__":
    main()
