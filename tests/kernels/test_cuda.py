import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from alprd.vision.finding.locate import SEARCH
from alprd.vision.networks.backend import choose_backend
from alprd.vision.neural import NeuralEngine
from alprd_kernels import cpu, reference
from alprd_kernels import cuda as backend
from alprd_kernels.cuda import DEFINES, CudaKernels, source
from alprd_kernels.search import Search

EXTREME = Search(((1, 1), (31, 9)), 1, 0, 900, (5, 3))


def noise(shape, levels=256):
    return np.random.default_rng(shape).integers(0, levels, shape, np.uint8)


def same(kernels, luma, search=SEARCH, specification=reference):
    expected = specification.clip_candidates([luma], search)
    for found, wanted in zip(kernels.clip_candidates([luma], search), expected, strict=True):
        np.testing.assert_array_equal(found, wanted, strict=True)
    return len(expected[0])


@pytest.mark.parametrize("architecture", ["sm_75", "sm_87", "sm_90"])
def test_nvcc_compiles_every_kernel_without_spills_or_warnings(need, tmp_path, architecture):
    need(shutil.which("nvcc"), "nvcc")
    command = ["nvcc", "--cubin", "-arch", architecture, "-Xptxas", "-v", "-Werror", "all-warnings"]
    (path := tmp_path / "kernels.cu").write_text(source())
    done = subprocess.run(
        [*command, *DEFINES, path, "-o", tmp_path / "cubin"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    usage = re.findall(r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+)", done.stderr)
    assert usage == [("0", "0", "0")] * source().count("__global__")


def test_candidates_equal_the_reference_as_sizes_grow_and_shrink(cuda):
    shapes = [(1, 1), (12, 32), (37, 131), (135, 259), (64, 128), (11, 400), (300, 33)]
    assert sum(same(cuda, noise(shape, 60)) for shape in shapes) > 100


def test_ties_saturation_padded_rows_and_the_widest_windows_match(cuda):
    stripes = np.tile(np.array([0, 0, 255, 255], np.uint8), (70, 40))
    for luma in (stripes, np.full((40, 70), 255, np.uint8), noise((150, 300), 2)[::-1, 5:270]):
        assert same(cuda, luma, EXTREME)


def test_a_photo_reads_the_same_on_both_backends(stand_in, photo):
    luma = cv2.cvtColor(photo[170:400, 300:660], cv2.COLOR_BGR2GRAY)
    plates = NeuralEngine(backend=choose_backend("cuda")).scene(luma).plates
    assert [plate.text for plate in plates] == ["KART4827"]
    assert plates == NeuralEngine(backend=choose_backend("cpu")).scene(luma).plates


def test_a_frame_costs_one_upload_no_allocation_and_a_small_download(stand_in, photo):
    kernels, luma = CudaKernels(), cv2.cvtColor(photo, cv2.COLOR_BGR2GRAY)
    kernels.clip_candidates([luma], SEARCH)
    (traffic := stand_in.driver.traffic).clear()
    same(kernels, luma, specification=cpu)
    assert (traffic["uploads"], traffic["allocations"]) == (1, 0)
    assert 0 < traffic["bytes downloaded"] < luma.size / 3


def test_threads_may_share_the_backend(cuda):
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(lambda rows: same(cuda, noise((rows, 90))), range(40, 46)))


def test_too_large_a_window_is_refused(stand_in):
    with pytest.raises(ValueError, match="up to 31 x 9"):
        CudaKernels().clip_candidates([noise((50, 50))], Search(((33, 3),), 3, 0, 9, (4, 4)))


@pytest.mark.parametrize(
    ("sound", "broken", "fault"),
    [
        ("bands[i] = total;\n    }\n    __syncthreads();", "bands[i] = total;}", "unwritten|race"),
        ("> key;\n        __syncthreads();", "> key;", "race"),
        ("if (first >= count)", "if (own >= count)", "never reach a barrier"),
        ("clamp(top + i / WIDTH, 0, rows - 1)", "max(top + i / WIDTH, 0)", "global index"),
        ("Tile<u8, WIDTH * HEIGHT>", "Tile<u8, WIDTH * HEIGHT - 1>", "shared index"),
        ("int columns, Global<u8> result)", "int columns, Global<u8> result, int)", "arguments"),
    ],
)
def test_the_shim_notices_a_broken_kernel(stand_in, monkeypatch, sound, broken, fault):
    monkeypatch.setattr(backend, "source", lambda: source().replace(sound, broken))
    with pytest.raises(stand_in.driver.LaunchError, match=fault):
        CudaKernels().clip_candidates([noise((150, 300), 9)], EXTREME)


def test_auto_takes_a_gpu_and_says_why_where_it_cannot(stand_in, monkeypatch):
    assert isinstance(choose_backend("auto").kernels, CudaKernels)
    monkeypatch.setattr(stand_in.driver, "devices", 0)
    chosen = choose_backend("auto")
    assert (chosen.kernels, chosen.why_not_cuda) == (cpu, "the driver finds no GPU")
    with pytest.raises(ValueError, match="cuda backend cannot be used: the driver finds no GPU"):
        choose_backend("cuda")


def test_a_missing_compiler_is_named(stand_in, monkeypatch, tmp_path):
    stand_in.compiler._compile.cache_clear()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "nvcc cannot be run" in choose_backend("auto").why_not_cuda
    assert stand_in.driver.traffic["contexts"] == 0


def test_a_failed_compilation_gives_the_context_back(stand_in, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(backend, "DEFINES", [])
        assert "BLOCK_X" in choose_backend("auto").why_not_cuda
    assert stand_in.driver.traffic["contexts"] == 0
    CudaKernels()
    assert stand_in.driver.traffic["contexts"] == 1
