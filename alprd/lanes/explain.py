"""Drawing each vehicle of a video: its views over time, their stack, and how it ended."""

import dataclasses
from collections import Counter, defaultdict

import cv2
import numpy as np

from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.track import Track
from alprd.text import counted
from alprd.vision.evaluation import sheet as paint
from alprd.vision.evaluation.sheet import AMBER, GREEN, INK, Panel, Sheet
from alprd.vision.plate import Plate
from alprd.vision.reading.confidence import AMPLE_PX, is_cut

_MOST_VIEWS = 10
# A taller picture than this many tracks make is of no use to anyone.
_MOST_DRAWN = 40
_COLOURS = {Outcome.PASSAGE: GREEN, Outcome.UNREAD: AMBER}


class VideoExplanation:
    """`watch` goes to `read_video`, and `add` takes what that yields."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._views: defaultdict[Track, list[Sighting]] = defaultdict(list)
        self._arrivals: defaultdict[Track, list[str]] = defaultdict(list)
        self._outcomes: Counter[Outcome] = Counter()
        self._sheet = Sheet()

    def watch(self, time_s: float, tracks: list[Track]) -> None:
        for fragment in [track for track in self._views if track.whole() is not track]:
            self._views[fragment.whole()] += self._views.pop(fragment)
        for track in tracks:
            views, said = self._views[track], self._arrivals[track]
            if track.latest.time_s == time_s:
                views.append(dataclasses.replace(track.latest, frame=None))
            if len(views) > 20 * _MOST_VIEWS:
                del views[1::2]
            if len(said) < len(track.announced):
                kind = "reread" if said else "arrival"
                said.append(f"{kind} as {track.announced[-1]} at {time_s:.1f} s")

    def add(self, track: Track, outcome: Outcome) -> None:
        own = [other for other in self._views if other.whole() is track]
        views = sorted((v for t in own for v in self._views.pop(t)), key=lambda view: view.time_s)
        said = self._arrivals.pop(track, [])
        self._outcomes[outcome] += 1
        if outcome is Outcome.CLUTTER and track.frames < 3:  # a stray outline
            return
        span = f"{track.first_s:.1f}-{track.last_s:.1f} s"
        story = ", ".join([*said, outcome.value]) + _remark(track, outcome)
        self.lines.append(f"{span}: {_read_as(track.plate)}; {story}")
        if len(self.lines) <= _MOST_DRAWN:
            self._sheet.heading(self.lines[-1], _COLOURS.get(outcome, INK))
            self._sheet.panels([*_summary(track), *_over_time(views)])

    def verdict(self) -> str:
        passages, unread = self._outcomes[Outcome.PASSAGE], self._outcomes[Outcome.UNREAD]
        rest = f"; the first {_MOST_DRAWN} tracks are drawn" * (len(self.lines) > _MOST_DRAWN)
        return f"{counted(passages, 'passage')}, {unread} unread{rest}"

    def picture(self) -> np.ndarray:
        top = Sheet()
        top.heading(self.verdict())
        return np.vstack([top.picture(), self._sheet.picture()] if self.lines else [top.picture()])


def _remark(track: Track, outcome: Outcome) -> str:
    """What kept a vehicle from opening a gate, where that is known."""
    if outcome not in _COLOURS or track.arrived or not track.located:
        return ""
    remark = ", but no arrival" * (outcome is Outcome.PASSAGE)
    if is_cut(track.best.corners, track.frame_size[::-1]):
        return f"{remark} (its plate touches the picture's edge)"
    if track.frames == 1:
        return f"{remark} (it was seen in one frame)"
    if track.is_known and outcome is Outcome.PASSAGE:
        return f"{remark} (it was not sure until it had gone)"
    if track.path.widest_px < AMPLE_PX:
        return f"{remark} (its plate was {track.path.widest_px:.0f} px wide at most)"
    return remark


def _read_as(plate: Plate | None) -> str:
    return f"{plate.text} {plate.confidence:.2f}" if plate and plate.text else "no text"


def _stretched(patch: np.ndarray) -> np.ndarray:
    """As the reader sees it, to which exposure means nothing."""
    return cv2.normalize(patch, np.empty(0), 0, 255, cv2.NORM_MINMAX)


def _summary(track: Track) -> list[Panel]:
    panels = []
    if frame := track.best.frame:
        scale = 130 / frame.size[1]
        scene = cv2.resize(frame.colour(), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        paint.outline(scene, track.best.corners * scale, AMBER)
        panels.append((f"Best frame: plate {track.best.width_px:.0f} px", scene))
    if track.stacked:
        stack, plate = track.stacked
        panels.append((f"{stack.count} stacked: {_read_as(plate)}", paint.scaled(stack.patch, 2)))
    return panels


def _over_time(views: list[Sighting]) -> list[Panel]:
    picks = np.linspace(0, len(views) - 1, min(len(views), _MOST_VIEWS)).round().astype(int)
    return [
        (f"{view.time_s:.1f} s {_read_as(view.plate)}", paint.scaled(_stretched(view.patch), 1.2))
        for view in (views[pick] for pick in picks)
        if view.patch is not None
    ]
