import os
import subprocess
import sys

PROGRAM = """
from alprd_kernels.jit import before_compiling, kernel

before_compiling(lambda: print("compiling"))

@kernel
def twice(number):
    return 2 * number

print(twice(2), twice(0.5))
"""


def test_compiling_is_told_once_and_only_with_a_cold_cache(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, tmp_path / "program.py"]
    first, second = (subprocess.check_output(command, env=env, text=True) for _ in range(2))
    assert (first, second) == ("compiling\n4 1.0\n", "4 1.0\n")
