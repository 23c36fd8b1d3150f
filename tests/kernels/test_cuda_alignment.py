import cv2
import numpy as np
import pytest

from alprd.lanes.settings import Camera
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.lanes.tracking.sighting import PATCH_FRAMING, Sighting
from alprd.lanes.tracking.stacking import stack
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker
from alprd.vision.networks.backend import choose_backend
from alprd.vision.neural import NeuralEngine
from alprd.vision.rectify import box_corners
from alprd_kernels import cpu, reference
from alprd_kernels import cuda as backend
from alprd_kernels.cuda import CudaKernels, source


def problem(shape, count, reach_px=0.5):
    """A template, shifted and noisy patches of it, and the moves to start from."""
    rng = np.random.default_rng(shape)
    template = cv2.GaussianBlur(rng.uniform(0, 255, shape).astype(np.float32), (0, 0), 1.2)
    shifted = [np.roll(template, i % 3 - 1, 1) + rng.normal(0, 3, shape) for i in range(count)]
    return template, np.float32(shifted).reshape(-1, *shape), rng.normal(0, reach_px, (count, 2, 3))


def same(kernels, *arguments):
    results = kernels.align(*arguments), reference.align(*arguments)
    for found, wanted in zip(*results, strict=True):
        assert (found.shape, found.dtype) == (wanted.shape, wanted.dtype)
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-6)


def dark_patches(count):
    image = np.full(PATCH_FRAMING.size[::-1], 30, np.uint8)
    cv2.putText(image, "KA 4827", (18, 36), cv2.FONT_HERSHEY_SIMPLEX, 0.8, 10, 2, cv2.LINE_AA)
    rng = np.random.default_rng(0)
    moved = (np.roll(image, rng.integers(-2, 3, 2), (0, 1)) for _ in range(count))
    return [(patch + rng.integers(0, 12, patch.shape)).astype(np.uint8) for patch in moved]


@pytest.mark.parametrize("rounds", [0, 3])
def test_moves_equal_the_reference_as_sizes_grow_and_shrink(cuda, rounds):
    for shape, count in [((5, 5), 1), ((28, 72), 5), ((14, 36), 32), ((29, 7), 2), ((9, 9), 0)]:
        same(cuda, *problem(shape, count), rounds)


def test_moves_that_leave_the_patch_match_and_the_start_is_kept(cuda):
    template, patches, start = problem((14, 36), 6, reach_px=12)
    before = start.copy()
    same(cuda, template[::-1], patches[:, ::-1], start, 1)
    np.testing.assert_array_equal(start, before)


def test_flat_patches_stay_where_they_are(cuda):
    (drawn, _, _), flat = problem((14, 36), 0), np.full((14, 36), 77, np.float32)
    for template, patch in ((flat, flat), (drawn, flat), (flat, drawn)):
        moves, likenesses = cuda.align(template, patch[None], np.zeros((1, 2, 3)), 3)
        assert not moves.any()
        assert not likenesses.any()


def test_a_stack_is_the_same_on_both_backends(cuda):
    (found, count), (wanted, kept) = (stack(dark_patches(10), k) for k in (cuda, cpu))
    assert count == kept == 9
    assert cv2.absdiff(found, wanted).max() <= 2


def test_a_tracker_stacks_on_its_engines_backend(stand_in):
    camera = Camera(source="x.mp4")
    tracker = Tracker(camera, FrameAnalyser(camera, NeuralEngine(backend=choose_backend("cuda"))))
    outline = box_corners(100, 100, 110, 36)
    first, *others = (Sighting(i / 10, outline, patch=p) for i, p in enumerate(dark_patches(4)))
    track = tracker.add(Track(first))
    for sighting in others:
        track.add(sighting)
    stand_in.driver.traffic.clear()
    tracker.read_stacks([track], last_chance=True)
    assert stand_in.driver.traffic["uploads"] > 0


@pytest.mark.parametrize(
    ("sound", "broken", "fault"),
    [
        ("own[k];\n    __syncthreads();", "own[k];", "unwritten|race"),
        ("= likeness;\n        __syncthreads();", "= likeness;", "race"),
        ("fmin(fmax(free_v, 0.0), rows - 1.001)", "fmax(free_v, 0.0)", "global index"),
    ],
)
def test_the_shim_notices_a_broken_alignment(stand_in, monkeypatch, sound, broken, fault):
    monkeypatch.setattr(backend, "source", lambda: source().replace(sound, broken))
    with pytest.raises(stand_in.driver.LaunchError, match=fault):
        CudaKernels().align(*problem((14, 36), 6, reach_px=12), 2)
