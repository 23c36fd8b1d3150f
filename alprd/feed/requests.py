"""The requests that the replay and trigger sockets take. Each check raises ValueError."""

import re
from collections.abc import Collection

from alprd.feed import wire
from alprd.feed.events import NAME, Event, decode, new_event, new_id, unix_time

# How far a trigger's own time may be from the hub's: the frames around it must be at hand.
TRIGGER_PAST_S, _TRIGGER_AHEAD_S = 60.0, 5.0


def _request(frames: list[bytes]) -> Event:
    if len(frames) != 1:
        raise ValueError(f"expected one frame of JSON, not {len(frames)}")
    return decode(frames[0])


def replay_request(frames: list[bytes]) -> tuple[int, int] | str:
    """`after` and `limit`, or a picture's id."""
    request = _request(frames)
    if "picture" in request:
        if not isinstance(request["picture"], str) or not request["picture"].isascii():
            raise ValueError("picture must be an id from an event's evidence")
        return request["picture"]
    after, limit = request.get("after"), request.get("limit", wire.PAGE)
    for name, value in (("after", after), ("limit", limit)):
        if type(value) is not int or not 0 <= value < 2**63:
            raise ValueError(f"{name} must be a whole number from 0 up")
    return request["after"], min(limit, wire.PAGE)


def trigger_request(frames: list[bytes], cameras: Collection[str], now_s: float) -> Event:
    request = _request(frames)
    camera, id = request.get("camera"), request.get("id") or new_id()
    if not isinstance(camera, str) or camera not in cameras:
        raise ValueError(f"no such camera; this node has {', '.join(cameras) or 'none'}")
    if not isinstance(id, str) or not re.fullmatch(NAME, id):
        raise ValueError("id must be 1 to 64 letters, digits, - or _")
    time_s = now_s if request.get("time") is None else unix_time(request["time"])
    if not -TRIGGER_PAST_S <= time_s - now_s <= _TRIGGER_AHEAD_S:
        raise ValueError(f"time is {time_s - now_s:+.0f} s from this node's clock; leave it out")
    return new_event("trigger", time_s, id=id, camera=camera)
