"""Deciding what a track is: a passage, an unread vehicle, or nothing that needs an event."""

import enum
import math
import weakref
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from alprd.feed.events import SURE
from alprd.lanes.settings import Camera
from alprd.lanes.tracking import matching
from alprd.lanes.tracking.sighting import Sighting, likeness
from alprd.lanes.tracking.track import Track
from alprd.text import fold, is_part

# A plate that never gets this wide was too far off for a person to read either.
NEAR_PX = 44
# The logit for a vehicle's surroundings that a doubtful text needs to be a passage, and that an
# illegible plate needs to be worth a person's look.
PASSAGE_LOGIT, _UNREAD_LOGIT = -2.0, 1.0
# What a clear read adds to the second.
_READ_WORTH = 5.0
# Blur and darkness hide the surroundings first. So an outline that has moved through this many
# frames adds what the finder's logit has above the usual, up to the most.
_STEADY_FRAMES, _USUAL_LOGIT, _MOST_OUTLINE_WORTH = 6, 1.5, 3.0
# The frames in which a plate must have shown: if it moved or has a text, and otherwise.
_UNREAD_FRAMES = 2, 4
# A caption is found within this time of the first frame.
_START_S = 2.0
# Ended tracks are remembered, so that their fragments are known for what they are.
_REMEMBERED, _PART_S = 32, 30.0


class Outcome(enum.Enum):
    """How a track ends. The values are what `alprd explain` says."""

    PASSAGE = "a passage"
    UNREAD = "unread: a vehicle, but its text is too unsure"
    DISTANT = "counted only: it never came near enough to be read"
    WRONG_WAY = "no event: it went against the camera's direction"
    FIXED = "no event: it never moved, and seems to be on no vehicle"
    REPEAT = "no event: it belongs to a vehicle that has its own"
    CLUTTER = "no event: too little says that it is a plate"


@dataclass(frozen=True)
class _Gone:
    place: Sighting  # with the track's best patch
    text: str
    was_parked: bool = False  # and illegible
    guess: str = ""  # the text of an unread

    def distance(self, track: Track) -> float:
        """To where the track began, in plate widths."""
        return math.dist(self.place.centre, track.path.first.centre) / self.place.width_px

    def looks_like(self, track: Track) -> bool:
        return likeness(self.place.patch, track.best.patch) >= matching.SAME_LOOK


class Outcomes:
    def __init__(self, camera: Camera, open_tracks: Callable[[], list[Track]]) -> None:
        self._camera, self._open_tracks = camera, open_tracks
        self._final: weakref.WeakKeyDictionary[Track, Outcome] = weakref.WeakKeyDictionary()
        self.started_s = math.inf  # the time of the first frame
        self._gone: deque[_Gone] = deque(maxlen=_REMEMBERED)
        self._fixed: deque[_Gone] = deque(maxlen=_REMEMBERED)

    def of(self, track: Track) -> Outcome:
        """What the track would be, if it ended now."""
        if track in self._final:
            return self._final[track]
        if track.arrived:
            return Outcome.PASSAGE
        if not track.located or track.was_unread:
            return Outcome.UNREAD
        if self._camera.direction and track.path.travel(self._camera.direction) <= -1:
            return Outcome.WRONG_WAY
        is_fixed = matching.is_fixed(track)
        if is_fixed and not self._may_stand_on_a_vehicle(track):
            return Outcome.FIXED
        if self._is_repeat(track):
            return Outcome.REPEAT
        if not is_fixed and self._is_read(track):
            return Outcome.PASSAGE
        if not is_fixed and not _is_plate(track):
            return Outcome.CLUTTER
        return Outcome.UNREAD if track.path.widest_px >= NEAR_PX else Outcome.DISTANT

    def close(self, track: Track) -> Outcome:
        """The same for a track that has ended, which is then remembered."""
        outcome = self._final[track] = self.of(track)
        if track.still:
            return outcome
        place = Sighting(track.last_s, track.path.last.corners, patch=track.best.patch)
        if matching.is_fixed(track):
            self._fixed += [_Gone(place, track.text)] * bool(track.text)
        elif outcome is Outcome.PASSAGE:
            self._gone.append(_Gone(place, track.text))
        elif outcome is Outcome.UNREAD:
            self._gone.append(_Gone(place, "", not track.path.has_moved, track.text))
        return outcome

    def _is_read(self, track: Track) -> bool:
        text, confidence = track.plate.text, track.plate.confidence
        confirmed = (track.frames >= 2 or track.still) and track.on_vehicle > PASSAGE_LOGIT
        # A word on a vehicle is more often its make than its plate, so a person should look.
        confirmed &= not text.isalpha()
        is_enough = bool(text) and confidence >= self._camera.min_confidence
        return is_enough and (confirmed or confidence >= SURE)

    def _may_stand_on_a_vehicle(self, track: Track) -> bool:
        """For what seems fixed. It is never billed, and a sign costs a person one look at most."""
        if track.is_prompted or track.on_vehicle <= PASSAGE_LOGIT:
            return False
        if track.frames < 2 or not any(char.isdigit() for char in track.text):
            return False
        if matching.is_in_margin(track) and track.first_s < self.started_s + _START_S:
            return False
        # Some cameras print the plate that they have read, and a fragment may seem not to move.
        read = [other.text for other in self._open_tracks() if not matching.is_fixed(other)]
        recent = (gone for gone in self._gone if track.first_s - gone.place.time_s < _PART_S)
        read += [gone.text or gone.guess for gone in recent]
        if fold(track.text) in map(fold, read):
            return False
        return not any(
            gone.distance(track) < 0.5
            and (matching.similarity(gone.text, track.text) >= 0.6 or gone.looks_like(track))
            for gone in self._fixed
        )

    def _is_repeat(self, track: Track) -> bool:
        if track.is_known:
            return False
        if 2 * track.frames_beside > track.frames and track.plate.confidence < 0.5:
            return True  # a badge or a sticker
        for gone in self._gone:
            distance = gone.distance(track)
            is_recent = track.first_s - gone.place.time_s < _PART_S
            if distance < 2 and is_recent and is_part(fold(track.text), fold(gone.text)):
                return True
            # A parked car whose plate is barely found would be reported each time that it is.
            is_parked = gone.was_parked and distance < 0.5 and not track.path.has_moved
            is_unread = track.plate.confidence < self._camera.min_confidence
            if is_parked and is_unread and gone.looks_like(track):
                return True
        return False


def _is_plate(track: Track) -> bool:
    """Whether enough says so to trouble a person with it."""
    confidence, has_moved = track.plate.confidence, track.path.has_moved
    # A word that stands still is more often a sign than a plate, however clear it is.
    worth = 0 if track.text.isalpha() and not has_moved else _READ_WORTH
    logit = track.on_vehicle + worth * max(confidence, track.best.confidence)
    if has_moved and track.frames >= _STEADY_FRAMES:
        logit += min(max(track.best.logit - _USUAL_LOGIT, 0), _MOST_OUTLINE_WORTH)
    frames = _UNREAD_FRAMES[not (has_moved or track.text)]
    return logit >= _UNREAD_LOGIT and (track.frames >= frames or track.still or confidence >= 0.5)
