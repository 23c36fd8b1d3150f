"""Compiles CUDA C with g++, behind shim.h."""

import ctypes
import functools
import math
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from . import driver

# The order in which blocks and threads run. No result may depend on it.
backwards = False


@functools.cache
def _compile(source, options):
    kernels = re.findall(r"__global__ void (\w+)", source)
    launchers = "".join(f"\nLAUNCHER({name})" for name in kernels)
    shim = Path(__file__).parents[1] / "shim.h"
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/kernels.so"
        flags = "-std=c++17", "-O1", "-fPIC", "-shared", "-fno-gnu-unique", "-include", shim
        command = ["g++", *flags, *options, "-x", "c++", "-", "-o", library]
        done = subprocess.run(command, input=source + launchers, text=True, capture_output=True)
        if done.returncode:
            raise driver.CompileError(done.stderr)
        return ctypes.CDLL(library)


def _packed(argument):
    if isinstance(argument, driver.DeviceAllocation):
        return argument.memory.ctypes.data, len(argument.memory)
    if isinstance(argument, np.int32):
        return int(argument), -1
    raise TypeError(f"invalid type on a parameter: {type(argument)}")


class SourceModule:
    def __init__(self, source, options=None, no_extern_c=False, cache_dir=None):
        driver.need_context()
        source = source if no_extern_c else f'extern "C" {{\n{source}\n}}\n'
        self._library = _compile(source, tuple(options or ()))

    def get_function(self, name):
        launcher = self._library[f"launch_{name}"]
        launcher.restype = ctypes.c_char_p

        def launch(*arguments, grid, block, stream):
            driver.need_context()
            whole = all(type(side) is int and side > 0 for side in (*grid, *block))
            if not whole or len(block) != 3 or math.prod(block) > 1024 or grid[1] > 65_535:
                raise driver.LogicError("cuLaunchKernel failed: invalid argument")
            given = np.array([_packed(argument) for argument in arguments], np.int64)
            shape = np.array([*grid, *block[:2]], np.int32)

            def run():
                if fault := launcher(given.ctypes, len(arguments), shape.ctypes, backwards):
                    raise driver.LaunchError(f"{name}: {fault.decode()}")

            stream.queue.append(run)

        return launch
