"""Decoding only the keyframes of an empty lane, and the held packets once something comes."""

import math
from collections import deque
from collections.abc import Callable

import av

from alprd.lanes.sources.packets import MOST_KEYFRAME_S, DecodeAlone, Due

# In MJPEG every packet is a keyframe, and only one in this time is looked at.
_LEAST_SPACING_S = 0.45
# After waking, the lane has this long to catch up and to say that it wants more.
_AWAKE_S = 0.5
# An empty lane's packets may gather this long: waking for each costs an eighth of decoding it.
_PATIENCE_S = 0.2
# Packets have grown where so many in a row are this much larger than in the empty lane. Lower
# wakes sooner for a distant vehicle, and more often for nothing.
_PACKETS, _GROWTH = 3, 1.35
# How much of an earlier peak still counts after each keyframe of an empty lane.
_MEMORY = 0.9


class Sizes:
    """What packets measure while this camera's lane is empty."""

    def __init__(self) -> None:
        self._latest: deque[int] = deque(maxlen=_PACKETS)
        self._peak, self._usual = 0, math.inf

    def has_grown(self, size: int) -> bool:
        """For each packet that is no keyframe."""
        self._latest.append(size)
        self._peak = max(self._peak, sum(self._latest))
        return sum(self._latest) > _GROWTH * self._usual

    def close(self, was_empty: bool) -> None:
        """At a keyframe, with what is known of the time since the last one."""
        if was_empty and self._peak:
            earlier = 0 if self._usual == math.inf else _MEMORY * self._usual
            self._usual = max(self._peak, earlier)
        self._peak = 0


class IdleBuffer:
    """For a lane without a trigger. Takes the time as an argument, so tests need no clock."""

    def __init__(self, differs: Callable[[av.VideoFrame], bool]) -> None:
        """`differs` says whether a picture differs from the last one that it was given."""
        self.wanted_s: float | None = None  # set by the lane's thread: when it next needs frames
        self.packet_s = -math.inf  # when the newest came
        self._differs = differs

    def reset(self, decode_alone: DecodeAlone) -> None:
        """For a new connection."""
        self._decode_alone, self._sizes = decode_alone, Sizes()
        self._held: Due = []  # from the last keyframe that was looked at; none while awake
        self._awake_s = self._keyframe_s = -math.inf
        self._was_wanted = self._can_hold = True
        self._has_sizes = False

    @property
    def patience_s(self) -> float:
        return _PATIENCE_S if self._held and self.wanted_s is None else 0

    def add(self, packet: av.Packet, is_keyframe: bool, now_s: float) -> tuple[Due, bool]:
        """What to decode or to show now, with its times, and whether the decoder starts afresh."""
        self.packet_s, wanted_s = now_s, self.wanted_s
        is_wanted = wanted_s is not None and wanted_s <= now_s
        self._was_wanted |= is_wanted
        has_grown = not is_keyframe and self._sizes.has_grown(packet.size)
        if self._held:
            self._held.append((now_s, packet))
            if is_wanted or has_grown or now_s - self._held[0][0] > MOST_KEYFRAME_S:
                return self._wake(now_s)
        if is_keyframe and now_s - self._keyframe_s >= _LEAST_SPACING_S:
            return self._at_keyframe(packet, now_s, is_wanted)
        return [] if self._held else [(now_s, packet)], False

    def _at_keyframe(self, packet: av.Packet, now_s: float, is_wanted: bool) -> tuple[Due, bool]:
        was_empty, self._was_wanted, self._keyframe_s = not self._was_wanted, is_wanted, now_s
        if not self._held:
            self._sizes.close(was_empty)
            self._has_sizes |= was_empty
            if is_wanted or now_s < self._awake_s or not (self._has_sizes and self._can_hold):
                return [(now_s, packet)], False
        pictures, was_idle = self._decode_alone(packet), bool(self._held)
        self._held = self._held or [(now_s, packet)]
        if not pictures or pictures[-1].is_corrupt or not pictures[-1].key_frame:
            self._can_hold = was_idle  # an encoder that refreshes gradually marks such packets
            return self._wake(now_s)
        if self._differs(pictures[-1]) and was_idle:
            return self._wake(now_s)
        self._sizes.close(was_idle)
        self._held = [(now_s, packet)]
        return [(now_s, picture) for picture in pictures], False

    def _wake(self, now_s: float) -> tuple[Due, bool]:
        released, self._held, self._awake_s = self._held, [], now_s + _AWAKE_S
        return released, True
