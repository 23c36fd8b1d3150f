"""One vehicle, for as long as it is in view. Its text may be unknown."""

import math

import numpy as np

from alprd.feed.events import SURE, new_id
from alprd.lanes.tracking.fusion import Fusion
from alprd.lanes.tracking.path import Path
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.stacking import Patches, Stack
from alprd.text import fold
from alprd.vision.engine import LEAST_CONFIDENCE
from alprd.vision.plate import Plate, whole_pixels

# No single look at the surroundings counts for more than this logit.
_MOST_LOGIT = 6.0


class Track:
    def __init__(self, first: Sighting, id: str | None = None) -> None:
        self.id = id or new_id()
        # What has been said of it.
        self.announced: list[str] = []  # the texts of its arrival and its rereads
        self.told_unsure = False  # by an event, while it stood there
        self.published = False  # as a passage or an unread
        self.has_no_read = False  # a trigger's no_read stands for it, unless it is yet read
        self.trigger: str | None = None
        self.was_unread = False  # as drafted before a restart, and not seen since
        # What has been seen of it.
        self.path, self.fusion, self.patches = Path(first), Fusion(), Patches()
        self.frames = 0
        self.still = False  # seen in an uploaded picture
        self.is_prompted = False  # looked for because of a trigger or an upload
        self.located = True  # false where no plate was found: in an upload, or on what moved
        self.is_plateless = False  # its corners are those of the vehicle's box
        self.frame_size = 0, 0
        self.best = self.latest = first  # of the sightings that were read, or tried to be
        self.stacked: tuple[Stack, Plate] | None = None  # the one that read best
        self.plate = Plate("", 0, (), None, ())  # fused, with the corners of the best sighting
        self.present_s = first.time_s  # when it was last known to be there, legible or not
        self.followed_s = -math.inf  # when it had last changed, and was followed without a read
        self.described_s: float | None = None  # of the frame from which that was last tried
        self.frames_beside = 0  # in which a known plate was close by, as on the same vehicle
        self._surroundings = 0.0, 0  # the sum of their logits, and their number
        self._absorbed_by: Track | None = None
        self.add(first)

    @property
    def arrived(self) -> bool:
        return bool(self.announced)

    @property
    def first_s(self) -> float:
        return self.path.first.time_s

    @property
    def last_s(self) -> float:
        return self.path.last.time_s

    @property
    def text(self) -> str:
        """Empty where it is illegible."""
        return self.plate.text if self.plate.confidence >= LEAST_CONFIDENCE else ""

    @property
    def is_known(self) -> bool:
        return self.arrived or self.plate.confidence >= SURE

    @property
    def on_vehicle(self) -> float:
        """The mean logit that its surroundings are a vehicle's."""
        total, count = self._surroundings
        return total / count if count else _MOST_LOGIT

    def add(self, sighting: Sighting) -> None:
        self.frames, self.latest, self.was_unread = self.frames + 1, sighting, False
        self.is_prompted |= sighting.is_prompted
        self.still |= bool(sighting.frame and sighting.frame.still)
        self.present_s = max(self.present_s, sighting.time_s)
        self.path.add(sighting)
        self.patches.add(sighting)
        if sighting.on_vehicle is not None:
            logit = min(max(sighting.on_vehicle, -_MOST_LOGIT), _MOST_LOGIT)
            self._surroundings = self._surroundings[0] + logit, self._surroundings[1] + 1
        if sighting.plate:
            self.fusion.add(sighting.plate)
        self._conclude(sighting)

    def add_stack(self, stack: Stack, plate: Plate) -> None:
        self.fusion.add(plate, stacked=True)
        self._conclude(self.best)
        options = [*filter(None, [self.stacked]), (stack, plate)]
        self.stacked = max(options, key=lambda pair: (self._shows(pair[1]), pair[1].confidence))

    @property
    def clearer_stack(self) -> Stack | None:
        """The stack, where it shows the text better than any one frame does."""
        if not self.stacked or not self._shows(self.stacked[1]):
            return None
        single = self.best.confidence if self._shows(self.best.plate) else 0
        return self.stacked[0] if self.stacked[1].confidence > single else None

    def follow(self, time_s: float, outline: np.ndarray) -> None:
        """It was seen within these corners (4, 2), and not read."""
        self.present_s = max(self.present_s, time_s)
        self.path.add(Sighting(time_s, outline))

    def absorb(self, other: "Track") -> None:
        """Takes in a fragment of the same vehicle."""
        other._absorbed_by = self
        self.trigger = self.trigger or other.trigger
        self.has_no_read |= other.has_no_read
        if not other.located:
            return
        self.path.absorb(other.path)
        self.fusion.absorb(other.fusion)
        self.patches.absorb(other.patches)
        self.frames += other.frames
        self.was_unread &= other.was_unread
        self.present_s = max(self.present_s, other.present_s)
        self.latest = max(self.latest, other.latest, key=lambda sighting: sighting.time_s)
        self.stacked = self.stacked or other.stacked
        self._surroundings = max(self._surroundings, other._surroundings)
        self._conclude(other.best)

    def whole(self) -> "Track":
        """This track, or the one that it turned out to be a fragment of."""
        return self._absorbed_by.whole() if self._absorbed_by else self

    def _shows(self, plate: Plate | None) -> bool:
        return plate is not None and fold(plate.text) == fold(self.plate.text)

    def _conclude(self, newcomer: Sighting) -> None:
        candidates = self.fusion.candidates()
        text, confidence = (candidates[0].text, candidates[0].confidence) if candidates else ("", 0)
        # The evidence should show the text that is reported.
        self.best = max(self.best, newcomer, key=lambda s: (s.text == text, s.quality))
        self.frame_size = self.best.frame.size if self.best.frame else self.frame_size
        corners = whole_pixels(self.best.corners.tolist())
        self.plate = Plate(
            text, confidence, corners, self.plate.region, candidates, self.plate.vehicle
        )
