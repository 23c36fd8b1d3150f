"""Reading a camera's frames with as little work as will do, within its zone and outside masks."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.sources.interlace import without_combing
from alprd.lanes.tracking.effort import Effort, is_settled
from alprd.lanes.tracking.matching import OFF_VEHICLE, SAME_LOOK, is_fixed
from alprd.lanes.tracking.motion import MotionGate
from alprd.lanes.tracking.sighting import (
    PATCH_FRAMING,
    Sighting,
    cut_patch,
    likeness,
    likeness_of_an_end,
)
from alprd.lanes.tracking.stacking import Stack, stack
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Look
from alprd.lanes.tracking.zone import Zone
from alprd.vehicle import Vehicle
from alprd.vision.box import Box
from alprd.vision.engine import CAREFUL_READS, Engine
from alprd.vision.finding.verify import Detection
from alprd.vision.images import brightened
from alprd.vision.plate import Plate
from alprd.vision.rectify import Pyramid
from alprd.vision.trace import Trace
from alprd.vision.vehicles.classifier import Chances
from alprd.vision.vehicles.views import around_plate, cut
from alprd_kernels.cpu import full_range

# Where more frames are to come, a new detection that is less certain than this is not read.
_READ_LOGIT = 1.0
# Nor is one whose surroundings are this unlike a vehicle's.
_NO_VEHICLE = -4.0
# A plate that takes this share of the picture's width is a close-up.
_CLOSE_UP = 0.6
# Everything is searched this often, changed or not, for what the gate or a search has missed. Both
# miss more in the dark. The first sweeps come sooner, for what stood there at the start.
_SWEEP_S, _DARK_SWEEP_S, _FIRST_SWEEP_S = 4.0, 1.0, 0.3
# The overlap with its expected outline at which a detection is taken for a track's.
_SAME_PLACE = 0.4
# One end of a plate that looks this much as it did shows that the vehicle is still there.
_SAME_END = 0.85
# Fixed text is read again as soon as it has shifted by this share of its width.
_STAYED = 0.08
# A scene is at rest once searches have found no change for this long.
_REST_S = 0.3
# Frame times jitter, and a search that is almost due should not wait for another frame.
_EARLY = 0.95


class FrameAnalyser:
    def __init__(self, camera: Camera, engine: Engine) -> None:
        self._engine, self._interval_s = engine, _EARLY * camera.search_interval_s
        self.weights, self.kernels = engine.track_weights, engine.kernels
        self._gate, self._effort = MotionGate(camera), Effort()
        self._zone, self._describes = Zone(camera), camera.vehicle
        self._needs_classifier = camera.needs_vehicle_network
        self._searched_s = self._sweep_s = self._looked_s = self._moved_s = -math.inf
        self._sweep_pause_s = _FIRST_SWEEP_S

    def warm_up(self) -> None:
        """Compiles the kernels, which would otherwise cost the first vehicle."""
        noise = np.random.default_rng(0).integers(0, 255, (64, 128), np.uint8)
        self._gate.update(noise)
        patch = cv2.resize(full_range(without_combing(noise)), PATCH_FRAMING.size)
        stack([patch] * 3, self.kernels)
        likeness(patch, patch)
        self._engine.warm_up()
        if self._needs_classifier:
            self.classify(cut(noise, around_plate(PATCH_FRAMING.corners)))

    def due_s(self, tracks: Sequence[Track]) -> float:
        """The time from which a frame is worth a look."""
        wishes = (self._effort.due_s(track, self._looked_s) for track in tracks)
        return min([self._searched_s + self._interval_s, *wishes])

    def is_at_rest(self, tracks: Sequence[Track]) -> bool:
        """Whether nothing has moved lately, and no plate wants another look."""
        return self._searched_s - self._moved_s > _REST_S and all(
            self._effort.due_s(track, self._looked_s) == math.inf for track in tracks
        )

    def in_view(self, tracks: Sequence[Track]) -> dict[Track, float]:
        """The tracks that showed at the last search or since, with how well."""
        return {t: t.latest.quality for t in tracks if t.last_s >= self._searched_s}

    def look(self, frame: Frame, tracks: Sequence[Track], afresh: bool = False) -> Look:
        """Searches what has changed, and between searches looks only at new and unsure plates.

        `afresh` takes nothing for known, and spares no effort.
        """
        started, time_s, afresh = time.perf_counter(), frame.time_s, afresh or frame.still
        plane, is_full_range = frame.plane()
        sweep = afresh or time_s >= self._sweep_s
        area, resting = None, {}
        tracks = [track for track in tracks if track.located]
        sought = [t for t in tracks if self._effort.due_s(t, self._looked_s) < math.inf]
        if sweep or time_s >= self._searched_s + self._interval_s:
            area = self._gate.update(plane, sweep)
            resting = self._resting([track for track in tracks if track not in sought])
            sought = [t for t in tracks if t not in resting and _may_be_there(t, time_s)]
            self._searched_s = time_s
            self._moved_s = time_s if self._gate.has_changed else self._moved_s
        self._looked_s = time_s
        if sweep:
            pause_s = min(self._sweep_pause_s, _DARK_SWEEP_S if self._gate.is_dark else _SWEEP_S)
            self._sweep_s, self._sweep_pause_s = time_s + pause_s, 3 * pause_s
        if not area and not sought:
            return Look(followed=resting)

        pyramid = Pyramid(plane if is_full_range else full_range(plane))
        searched = Pyramid(brightened(pyramid.level(0))) if self._gate.is_dark else pyramid
        seconds = {"prepare": time.perf_counter() - started}
        expected = {track: self._expected(track, time_s) for track in sought}
        finder, outlines = self._engine.finder, list(expected.values())
        if sweep:
            trace = finder.everywhere(searched, outlines)
        else:
            trace = finder.within(searched, outlines, area, self._gate.are_due)
        if frame.still:  # in video, each frame's outline is another chance
            trace.verified = [self._legible(pyramid, found, trace) for found in trace.verified]

        started, followed = time.perf_counter(), dict(resting)
        sightings: list[Sighting] = []
        for found in trace.verified:
            if _track_at(found, resting) or not self._zone.holds(found.corners, plane.shape):
                continue
            track, patch = _track_at(found, expected), cut_patch(pyramid, found.corners)
            if (
                track
                and track not in followed
                and not afresh
                and _is_unchanged(track, found, patch, time_s)
            ):
                followed[track], track.followed_s = found.corners, time_s
                continue
            asked = not (track and track.arrived)
            on_vehicle = self._on_vehicle(searched, found) if asked else None
            is_likely = sweep or track or found.logit > _READ_LOGIT
            plate = None
            if is_likely and (on_vehicle is None or on_vehicle > _NO_VEHICLE or found.logit > 4):
                careful = afresh and len(sightings) < CAREFUL_READS
                known = track.text if track and track.is_known else ""
                # An earlier frame may have shown better that this is a plate.
                logit = max(found.logit, track.best.logit) if track else found.logit
                plate = self._engine.read_outline(
                    pyramid, replace(found, logit=logit), careful, known
                )
            seen = Sighting(
                time_s, found.corners, plate, patch, found.logit, on_vehicle, frame, afresh
            )
            if asked or not self._is_left_behind(track, seen, searched):
                sightings.append(seen)
        if sightings:
            seconds["read"] = time.perf_counter() - started
        hidden = [t for t in sought if t not in followed and _shows_an_end(t, pyramid, sightings)]
        return Look(sightings, followed, hidden, seconds | trace.seconds)

    def _legible(self, pyramid: Pyramid, found: Detection, trace: Trace) -> Detection:
        """One of the trace's outlines, or a plate inside it that reads better."""
        read = self._engine.read_outline(pyramid, found, careful=False)
        inner = self._engine.read_inside(pyramid, found, read, trace)
        return inner[0] if inner else found

    def _on_vehicle(self, pyramid: Pyramid, found: Detection) -> float:
        """A plate that fills the picture has no surroundings to judge by."""
        if found.box.width > _CLOSE_UP * pyramid.level(0).shape[1]:
            return found.logit
        return self._engine.checks.on_vehicle(pyramid, found.corners)

    def _expected(self, track: Track, time_s: float) -> np.ndarray:
        """A vehicle that has halted is where it was, and not where its speed would take it."""
        last = track.path.last.corners
        has_halted = time_s == self._searched_s and not self._gate.is_due(Box.of(last))
        return last if has_halted else track.path.outline_at(time_s)

    def _is_left_behind(self, track: Track | None, seen: Sighting, pyramid: Pyramid) -> bool:
        """Whether it is only the road where a vehicle was. That must not keep its track alive."""
        if not track or seen.text or likeness(track.best.patch, seen.patch) >= SAME_LOOK:
            return False
        return self._engine.checks.on_vehicle(pyramid, seen.corners) < OFF_VEHICLE

    def _resting(self, tracks: list[Track]) -> dict[Track, np.ndarray]:
        """The outlines of those that have not changed since they were last read."""
        read = (track for track in self.in_view(tracks) if track.latest.time_s > track.followed_s)
        outlines = {track: track.path.last.corners for track in read}
        return {t: o for t, o in outlines.items() if not self._gate.is_due(Box.of(o))}

    def is_new_scene(self, still: Frame) -> bool:
        """For a still without a plate. One like the last is the empty road, sent by a timer."""
        return self._gate.differs_from_last(still.plane()[0])

    def read_stack(self, stack: Stack, like: Sighting) -> Plate | None:
        """`like` is one of the sightings in it."""
        if not like.frame:  # restored after a restart
            return None
        found = Detection(like.corners, like.logit)
        return self._engine.read_patch(stack.patch, PATCH_FRAMING.corners, found, like.frame.size)

    def describe(self, track: Track) -> None:
        """Names its issuer and its vehicle. What stays unknown is tried again on a better frame."""
        best, plate = track.best, track.plate
        if not best.frame or best.time_s == track.described_s or not track.located:
            return
        track.described_s = best.time_s
        if plate.region is None and track.text:
            track.plate = self._engine.with_issuer(Pyramid(best.frame.luma()), plate)
        known = plate.vehicle or Vehicle()
        if self._describes and not (known.type and known.colour):
            seen = self.classify(best.frame.cut(around_plate(best.corners))).vehicle
            vehicle = Vehicle(known.type or seen.type, known.colour or seen.colour)
            track.plate = replace(track.plate, vehicle=vehicle)

    def classify(self, square: np.ndarray) -> Chances:
        return self._engine.vehicles(square)


def _may_be_there(track: Track, time_s: float) -> bool:
    """A stray outline is not sought for long: each look costs as much as a real one."""
    return track.is_known or track.frames > 2 or time_s - track.last_s < 0.5


def _is_unchanged(track: Track, found: Detection, patch: np.ndarray, time_s: float) -> bool:
    """Whether a plate that needs no more reads is still the one that was read."""
    has_stayed = (
        math.dist(found.corners.mean(0), track.latest.centre) < _STAYED * track.latest.width_px
    )
    is_fixed_text = is_fixed(track) and has_stayed and time_s - track.latest.time_s < 1
    is_done = is_settled(track, time_s) or is_fixed_text
    return is_done and likeness(track.latest.patch, patch) >= SAME_LOOK


def _shows_an_end(track: Track, pyramid: Pyramid, sightings: list[Sighting]) -> bool:
    """Whether a standing plate that was not found is still there, partly behind something."""
    if not track.is_known or track.best.patch is None or not track.path.standing:
        return False
    outline = track.best.corners
    if any(s.text and _track_at(Detection(s.corners, 0), {track: outline}) for s in sightings):
        return False
    patch = cut_patch(pyramid, outline)
    return likeness_of_an_end(track.best.patch, patch) >= _SAME_END


def _track_at(found: Detection, outlines: dict[Track, np.ndarray]) -> Track | None:
    overlaps = {track: found.box.iou(Box.of(outline)) for track, outline in outlines.items()}
    best = max(overlaps, key=overlaps.__getitem__, default=None)
    return best if best and overlaps[best] > _SAME_PLACE else None
