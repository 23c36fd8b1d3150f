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


def test_a_kernel_is_compiled_again_when_a_file_that_it_uses_changes(tmp_path):
    (tmp_path / "user.py").write_text(
        "from alprd_kernels.jit import kernel\nfrom limits import LIMIT\n"
        "print(kernel(lambda: LIMIT)())"
    )
    for limit in ("1", "20"):
        (tmp_path / "limits.py").write_text(f"LIMIT = {limit}")
        said = subprocess.check_output([sys.executable, tmp_path / "user.py"], text=True)
        assert said.strip() == limit
