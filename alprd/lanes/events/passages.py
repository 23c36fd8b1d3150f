"""Tracks as events, and back."""

import dataclasses
import time
from typing import Any

import numpy as np

from alprd.feed.events import Event, arrival_id, derived_id, new_event, rfc3339, unix_time
from alprd.feed.outbox import DRAFT_FIELD
from alprd.lanes.tracking.sighting import Sighting
from alprd.lanes.tracking.track import Track
from alprd.vehicle import Vehicle
from alprd.vision.boxes import bounding_box
from alprd.vision.plate import Candidate, Plate, as_record
from alprd.vision.rectify import box_corners

# A less likely text is only the reader's guess at noise.
_LEAST_CANDIDATE = 0.01


def wall_offset_s() -> float:
    """Add it to a monotonic time for the wall clock's. Taken afresh, it follows clock steps."""
    return time.time() - time.monotonic()


def _plate_fields(track: Track) -> dict[str, Any]:
    width, height = track.frame_size
    return as_record(track.plate) | {"width": width, "height": height}


def _course_fields(track: Track, offset_s: float) -> dict[str, Any]:
    return {
        "first_seen": rfc3339(track.first_s + offset_s),
        "last_seen": rfc3339(track.last_s + offset_s),
        "frames": track.frames,
        "direction": track.path.direction,
        "evidence": {"plate": None, "overview": None},
    }


def announcement(track: Track, camera: str, offset_s: float) -> Event:
    """Its arrival, or a reread where it had arrived with another text."""
    rereads = len(track.announced) - 1
    id = arrival_id(f"{track.id}/{rereads}" if rereads else track.id)
    fields = {"id": id, "camera": camera, "passage": track.id} | _plate_fields(track)
    return new_event("reread" if rereads else "arrival", track.last_s + offset_s, **fields)


def passage(track: Track, camera: str, offset_s: float) -> Event:
    fields = {"id": track.id, "camera": camera, "passage": track.id} | _plate_fields(track)
    fields |= _course_fields(track, offset_s) | {"trigger": track.trigger}
    return new_event("passage", track.best.time_s + offset_s, **fields)


def unread(track: Track, camera: str, offset_s: float) -> Event:
    plate = _plate_fields(track)
    fields = {"id": track.id, "camera": camera, "width": plate["width"], "height": plate["height"]}
    fields["candidates"] = [c for c in plate["candidates"] if c["confidence"] >= _LEAST_CANDIDATE]
    fields["corners"] = plate["corners"] if track.located else None
    if "vehicle" in plate:
        fields["vehicle"] = plate["vehicle"]
    if track.is_plateless:
        fields["box"] = [round(side) for side in bounding_box(track.best.corners).tolist()]
    fields |= _course_fields(track, offset_s)
    return new_event("unread", track.best.time_s + offset_s, **fields)


def unsure(track: Track, camera: str, offset_s: float, state: str) -> Event:
    """`waiting` for one that stands there unread, and `withdrawn` if it then makes no event."""
    own = {"type": "unsure", "id": derived_id(track.id, state), "passage": track.id, "state": state}
    return Event(unread(track, camera, offset_s) | own, time=rfc3339(track.last_s + offset_s))


def draft_state(track: Track) -> dict[str, Any]:
    """What `restore` needs beside the event."""
    return {
        "arrived": track.arrived,
        "still": track.still,
        "announced": list(track.announced),
        "told_unsure": track.told_unsure,
        "has_moved": track.path.has_moved,
        "widest_px": track.path.widest_px,
        "last_box": bounding_box(track.path.last.corners).tolist() if track.is_plateless else None,
    }


def restore(draft: Event, offset_s: float) -> Track:
    """The track behind an event that a lane had drafted before it died."""
    state, size = draft[DRAFT_FIELD], (draft["width"], draft["height"])
    box = draft.get("box", (0, 0, *size))
    outline = np.array(draft["corners"] or box_corners(*box), np.float32)
    plate = None
    if candidates := tuple(Candidate(**candidate) for candidate in draft["candidates"]):
        plate = Plate(candidates[0].text, candidates[0].confidence, (), None, candidates)
    seen_s = min(time.monotonic(), unix_time(draft["last_seen"]) - offset_s)
    track = Track(Sighting(seen_s, outline, plate), draft["id"])
    in_view_s = unix_time(draft["last_seen"]) - unix_time(draft["first_seen"])
    track.path.first = Sighting(seen_s - in_view_s, outline)
    vehicle = Vehicle(**draft["vehicle"]) if "vehicle" in draft else None
    track.plate = dataclasses.replace(track.plate, region=draft.get("region"), vehicle=vehicle)
    track.is_plateless = "box" in draft
    if last_box := state.get("last_box"):  # where it stands, which its best picture may not show
        track.follow(seen_s, box_corners(*last_box))
    track.frame_size, track.frames, track.trigger = size, draft["frames"], draft.get("trigger")
    track.still, track.located = state["still"], bool(draft["corners"])
    track.was_unread = draft["type"] == "unread"
    # The first release's drafts lack these.
    track.announced = state.get("announced", [track.plate.text] * state["arrived"])
    track.told_unsure = state.get("told_unsure", False)
    track.path.has_moved = state.get("has_moved", False)
    track.path.widest_px = state.get("widest_px", track.path.widest_px)
    return track
