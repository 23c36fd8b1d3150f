"""The kernels in CUDA C, driven by PyCUDA: one upload a frame, and only the candidates back."""

import contextlib
import math
import threading
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from alprd_kernels.reference import ALIGNMENT_DAMPING, BAND_FOOT, EDGE_LIMIT, PLATE_FOOT, ROOTS
from alprd_kernels.search import CELL_PX, Search

_FILES = "memory.cu", "locate.cu", "alignment.cu"
# A warp spans one row of a block, so that its loads and stores are coalesced.
_BLOCK = 32, 8
_CLIP_THREADS, _ALIGN_THREADS = 96, 128
# The largest rank-filter window that the shared tiles hold.
_WIDEST, _TALLEST = 31, 9
_CONSTANTS = {
    "BLOCK_X": _BLOCK[0],
    "BLOCK_Y": _BLOCK[1],
    "CLIP_THREADS": _CLIP_THREADS,
    "ALIGN_THREADS": _ALIGN_THREADS,
    "WIDEST": _WIDEST,
    "TALLEST": _TALLEST,
    "CELL_PX": CELL_PX,
    "EDGE_LIMIT": EDGE_LIMIT,
    "BAND_FOOT": BAND_FOOT,
    "PLATE_FOOT": PLATE_FOOT,
    "ALIGNMENT_DAMPING": ALIGNMENT_DAMPING,
}
DEFINES = [f"-D{name}={value}" for name, value in _CONSTANTS.items()]
_KERNELS = (
    *("halve", "sobel_cells", "rank_filter", "band_peaks"),
    *("strongest_peaks", "clip_plates", "sample_cells", "align"),
)


def source() -> str:
    """All the kernels as one text, since each run of nvcc delays a lane's start."""
    return "\n".join(Path(__file__).with_name(name).read_text() for name in _FILES)


class CudaUnavailableError(Exception):
    """Says what is missing."""


class NoGpuError(CudaUnavailableError):
    """The software is installed, but the driver gives no GPU to work on."""


class CudaKernels:
    """Make it in the process that uses it. Threads may share it, and then take turns."""

    def __init__(self) -> None:
        try:
            from pycuda import compiler, driver
        except ImportError as error:
            raise CudaUnavailableError(f"PyCUDA cannot be loaded: {error}") from error
        self._driver, self._lock = driver, threading.Lock()
        self._on_device: dict[str, tuple[int, Any]] = {}
        self._on_host: dict[str, np.ndarray] = {}
        try:
            driver.init()
            if not driver.Device.count():
                raise NoGpuError("the driver finds no GPU")
            # The primary context is the one that ONNX Runtime uses too.
            self._context = driver.Device(0).retain_primary_context()
            try:
                self._load(compiler)
            except BaseException:
                self._context.detach()  # else a process that goes on with the CPU keeps GPU memory
                raise
        except driver.Error as error:
            kind = CudaUnavailableError if isinstance(error, driver.CompileError) else NoGpuError
            raise kind(" ".join(str(error).split())) from error
        except OSError as error:
            raise CudaUnavailableError(f"nvcc cannot be run; is it on the PATH? {error}") from error

    def _load(self, compiler: ModuleType) -> None:
        with self._current():
            # No cache: lanes that start together could read each other's half-written file.
            self._module = compiler.SourceModule(
                source(), options=DEFINES, no_extern_c=True, cache_dir=False
            )
            self._kernels = {name: self._module.get_function(name) for name in _KERNELS}
            self._stream = self._driver.Stream()
            self._roots = self._upload("roots", ROOTS)
            self._stream.synchronize()

    def clip_candidates(
        self, levels: list[np.ndarray], search: Search
    ) -> tuple[np.ndarray, np.ndarray]:
        luma = levels[0]
        if any(max(w, 2 * search.reach + 1) > _WIDEST or h > _TALLEST for w, h in search.windows):
            raise ValueError(f"the CUDA kernels take windows of up to {_WIDEST} x {_TALLEST} cells")
        sample_shape = 3, search.grid[1], search.grid[0]
        capacity = search.capacity(*luma.shape)
        slots = len(list(search.levels(*luma.shape))) * len(search.windows)
        with self._current():
            boxes = self._device("boxes", 16 * capacity)
            samples = self._device("samples", math.prod(sample_shape) * capacity)
            found, starts = self._zeros("found", slots + 1), self._zeros("starts", slots + 1)
            self._enqueue(luma, search, found, starts, boxes, samples)
            count = int(self._download("starts", (slots + 1,), np.int32)[-1])
            return (
                self._download("boxes", (count, 4), np.int32),
                self._download("samples", (count, *sample_shape), np.uint8),
            )

    def align(
        self, template: np.ndarray, patches: np.ndarray, start: np.ndarray, rounds: int
    ) -> tuple[np.ndarray, np.ndarray]:
        count = len(patches)
        if not count:  # a launch needs at least one block
            return start.copy(), np.empty(0)
        with self._current():
            model = self._upload("template", template, np.float32)
            images = model, self._upload("patches", patches, np.float32)
            moves = self._upload("moves", start, np.float64)
            results = moves, self._device("likenesses", 8 * count)
            each = (count, 1), (_ALIGN_THREADS, 1)
            self._launch("align", *each, *images, *template.shape, rounds, *results)
            return (
                self._download("moves", (count, 2, 3), np.float64),
                self._download("likenesses", (count,), np.float64),
            )

    def _enqueue(
        self, luma: np.ndarray, search: Search, found: Any, starts: Any, boxes: Any, samples: Any
    ) -> None:
        """Every launch of a frame. Counts stay on the device, so that none needs a wait."""
        image, slot = self._upload("level 0", luma), 0
        for level, (rows, columns, most) in enumerate(search.levels(*luma.shape)):
            size, scale = (rows // CELL_PX, columns // CELL_PX), CELL_PX << level
            if level:
                finer, image = image, self._device(f"level {level}", rows * columns)
                finer_size = luma.shape[0] >> level - 1, luma.shape[1] >> level - 1
                self._over((rows, columns), "halve", finer, *finer_size, image)
            # Peaks have a row and `reach` columns between them.
            peaks = math.ceil(size[0] / 2) * math.ceil(size[1] / (search.reach + 1))
            cells = self._device("cells", 3 * 2 * math.prod(size))
            density = self._device("density", 4 * math.prod(size))
            keys, kept = self._device("keys", 8 * peaks), self._device("kept", 4 * most)
            self._over(size, "sobel_cells", image, rows, columns, cells)
            for width, height in search.windows:
                rules = height, search.reach, search.least_contrast * width * height
                self._over(size, "rank_filter", cells, *size, width, height, density)
                self._over(size, "band_peaks", density, *size, *rules, keys, found, slot)
                grid = math.ceil(peaks / math.prod(_BLOCK)), 1
                self._launch("strongest_peaks", grid, _BLOCK, keys, found, slot, most, kept, starts)
                each, place = ((most, 1), (_CLIP_THREADS, 1)), (starts, slot)
                window = width, height, scale
                self._launch("clip_plates", *each, cells, *size, kept, *place, *window, boxes)
                sampling = scale, *search.grid, self._roots, samples
                self._launch("sample_cells", *each, cells, *size, boxes, *place, *sampling)
                slot += 1

    @contextlib.contextmanager
    def _current(self) -> Iterator[None]:
        """PyCUDA aborts the process if a thread ends with a context pushed."""
        with self._lock:
            self._context.push()
            try:
                yield
            finally:
                self._context.pop()

    def _over(self, size: tuple[int, int], name: str, *arguments: Any) -> None:
        """Launches one thread for each of (rows, columns)."""
        grid = math.ceil(size[1] / _BLOCK[0]), math.ceil(size[0] / _BLOCK[1])
        self._launch(name, grid, _BLOCK, *arguments)

    def _launch(
        self, name: str, grid: tuple[int, int], block: tuple[int, int], *arguments: Any
    ) -> None:
        sized = (np.int32(value) if isinstance(value, int) else value for value in arguments)
        self._kernels[name](*sized, grid=grid, block=(*block, 1), stream=self._stream)

    def _device(self, name: str, size: int) -> Any:
        """A buffer of at least that many bytes, which is kept for later frames."""
        if self._on_device.get(name, (-1,))[0] < size:
            self._stream.synchronize()  # launches in the queue may still use the old one
            self._on_device[name] = size, self._driver.mem_alloc(max(size, 1))
        return self._on_device[name][1]

    def _pinned(self, name: str, shape: tuple[int, ...], kind: type) -> np.ndarray:
        size = math.prod(shape) * np.dtype(kind).itemsize
        if name not in self._on_host or len(self._on_host[name]) < size:
            self._on_host[name] = self._driver.pagelocked_empty(max(size, 1), np.uint8)
        return self._on_host[name][:size].view(kind).reshape(shape)

    def _zeros(self, name: str, words: int) -> Any:
        buffer = self._device(name, 4 * words)
        self._driver.memset_d32_async(buffer, 0, words, self._stream)
        return buffer

    def _upload(self, name: str, array: np.ndarray, kind: type = np.uint8) -> Any:
        staged = self._pinned(name, array.shape, kind)
        buffer = self._device(name, staged.nbytes)
        staged[...] = array
        self._driver.memcpy_htod_async(buffer, staged, self._stream)
        return buffer

    def _download(self, name: str, shape: tuple[int, ...], kind: type) -> np.ndarray:
        staged = self._pinned(name, shape, kind)
        if staged.size:
            self._driver.memcpy_dtoh_async(staged, self._on_device[name][1], self._stream)
            self._stream.synchronize()
        return staged.copy()
