"""Whether two things are one vehicle: a track and a sighting, or two tracks."""

import math

from alprd.feed.events import SURE
from alprd.lanes.tracking.sighting import Sighting, likeness
from alprd.lanes.tracking.track import Track
from alprd.text import edit_distance, fold, is_part

# Within this time, a plate in the same place is the same plate, whatever it reads.
_CONTINUOUS_S = 0.3
# After this long, another vehicle can be where a plate was.
_NEXT_VEHICLE_S = 0.7
# After this long, a text that is only somewhat alike is no sign of the same vehicle: the plates of
# one town share that much, and all stop at the same spot.
_GOES_ON_S = 1.4
# In plate widths a second: how fast a plate may stray from its path, and go before it has one.
_SWERVE, _FIRST_SPEED = 2.0, 9.0
# Two patches that correlate this well show the same lettering.
SAME_LOOK = 0.72
# Below this confidence, a text that differs is no sign of another vehicle.
_TELLING = 0.5
# Text with a lower logit for its surroundings is on no vehicle, unless it has moved.
OFF_VEHICLE = -1.0
# Captions and logos stand in this share of the picture at its top and foot, so there it takes more.
_MARGIN, _OFF_VEHICLE_IN_MARGIN = 0.17, 1.0
# Uploaded pictures that are this close in time show one vehicle.
_SERIES_S = 1.5


def similarity(first: str, second: str) -> float:
    """1 for the same text, 0 for nothing alike or no text. A part is much like the whole."""
    short, long = sorted((fold(first), fold(second)), key=len)
    if not short or short == long:
        return bool(short)
    return 0.8 if is_part(short, long) else 1 - edit_distance(short, long) / len(long)


def _are_part_and_whole(first: str, second: str) -> bool:
    return is_part(fold(first), fold(second)) or is_part(fold(second), fold(first))


def is_in_margin(track: Track) -> bool:
    level = track.path.first.centre[1] / (track.frame_size[1] or math.inf)
    return 0 < level < _MARGIN or level > 1 - _MARGIN


def is_fixed(track: Track) -> bool:
    """A caption, a logo or a sign: it has never moved, and is on no vehicle."""
    if track.path.has_moved or track.arrived:
        return False
    # A trigger or an upload says that a vehicle is there, and gives it no time to move.
    is_suspect = is_in_margin(track) and not track.is_prompted
    return track.on_vehicle < (_OFF_VEHICLE_IN_MARGIN if is_suspect else OFF_VEHICLE)


def affinity(track: Track, sighting: Sighting) -> float:
    """Above 0 where the sighting can be the track's; higher is likelier."""
    distance, gap_s = track.path.distance(sighting), sighting.time_s - track.last_s
    alike = similarity(track.text, sighting.text)
    if not track.located or _is_printed_elsewhere(track, sighting):
        return 0
    if alike == 1:
        return 3 + 1 / (1 + distance)
    has_speed = track.last_s > track.first_s
    reach = 0.5 + (_SWERVE if has_speed else _FIRST_SPEED) * min(gap_s, _NEXT_VEHICLE_S)
    is_near = distance < reach and _are_of_a_size(track.path.last, sighting)
    continuous = gap_s <= _CONTINUOUS_S and distance < 0.5 and not track.still
    is_soon = gap_s <= _NEXT_VEHICLE_S and not track.still
    look = likeness(track.latest.patch, sighting.patch) if distance < 3 else 0
    if track.is_known and sighting.confidence >= SURE:
        # Two sure and different texts are two vehicles, as in a fleet with running numbers.
        is_hidden = _are_part_and_whole(track.text, sighting.text) and distance < 1
        stayed = continuous or (is_soon and distance < 0.3 and track.path.standing)
        fits = (stayed and alike >= 0.6) or (is_hidden and not track.still)
    elif track.is_known and gap_s > _NEXT_VEHICLE_S:
        fits = False  # it may be the next vehicle; if it never gets sure, it is joined at the end
    else:
        alike = max(alike, similarity(track.latest.text, sighting.text))
        differs = alike < 0.3 and min(track.plate.confidence, sighting.confidence) >= _TELLING
        by_text = alike >= 0.7 or (alike >= 0.4 and distance < 2 and gap_s < _GOES_ON_S)
        by_place = continuous or (is_near and is_soon and not differs)
        fits = by_text or by_place or (look >= SAME_LOOK and not differs)
    return 2 * alike + max(look, 0) / 2 + 1 / (1 + distance) if fits else 0


def _is_printed_elsewhere(track: Track, sighting: Sighting) -> bool:
    """A camera may print the plate that it sees into its own picture."""
    is_caption = sighting.on_vehicle is not None and sighting.on_vehicle < OFF_VEHICLE
    if is_caption == (track.on_vehicle < OFF_VEHICLE):
        return False
    gap_s = min(sighting.time_s - track.last_s, _CONTINUOUS_S)
    return track.path.distance(sighting) > 1 + _FIRST_SPEED * gap_s


def _are_of_a_size(first: Sighting, second: Sighting) -> bool:
    return 0.6 < first.width_px / second.width_px < 1 / 0.6


def are_the_same(first: Track, second: Track) -> bool:
    """By their texts alone."""
    return similarity(first.text, second.text) == 1 and is_fixed(first) == is_fixed(second)


def are_fragments(first: Track, second: Track) -> bool:
    """Whether one is best explained as a piece of the other, now that one of them is over."""
    early, late = sorted((first, second), key=lambda track: track.first_s)
    gap_s = late.first_s - early.last_s
    if not (first.located and second.located):
        return first.still and second.still and gap_s < _SERIES_S
    if is_fixed(first) != is_fixed(second):
        return False
    distance = early.path.distance(late.path.first) if gap_s > 0 else _apart(first, second)
    if _are_part_and_whole(first.text, second.text) and distance < 2:
        return True
    if first.is_known and second.is_known:
        return False
    alike = similarity(first.plate.text, second.plate.text)
    if gap_s <= 0:  # one outline on a plate, and another on the same plate or a part of it
        return distance < 0.6 and (alike >= 0.4 or not (first.text and second.text))
    if alike >= 0.7 or (alike >= 0.4 and distance < 2 and gap_s < _GOES_ON_S):
        return True
    is_weak = min(first.plate.confidence, second.plate.confidence) < _TELLING
    looks_alike = likeness(early.best.patch, late.best.patch) >= SAME_LOOK
    goes_on = gap_s < _GOES_ON_S and _are_of_a_size(early.path.last, late.path.first)
    return is_weak and distance < 1.5 and (looks_alike or (goes_on and not early.still))


def _apart(first: Track, second: Track) -> float:
    """Of tracks that overlap in time: how far apart they were when the earlier was last seen."""
    ended, other = sorted((first, second), key=lambda track: track.last_s)
    return min(other.path.distance(ended.path.last), ended.path.distance(other.path.first))
