"""Which of a live stream's packets are worth decoding. The time is always an argument."""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

import av

# Packets to decode, and pictures that are decoded already, each with the time at which it came.
Due = list[tuple[float, av.Packet | av.VideoFrame]]
# Gives the pictures up to and with a keyframe's, and leaves the decoder empty.
DecodeAlone = Callable[[av.Packet], list[av.VideoFrame]]

# Some encoders send keyframes seldom or never, and then nothing can be held or skipped for long.
MOST_KEYFRAME_S = 12.0
# Decoding may fall this far behind before frames are skipped.
_MOST_LAG_S = 0.5


class Buffer(Protocol):
    wanted_s: float | None
    packet_s: float

    @property
    def patience_s(self) -> float:
        """How late the next packets may come."""

    def reset(self, decode_alone: DecodeAlone) -> None: ...

    def add(self, packet: av.Packet, is_keyframe: bool, now_s: float) -> tuple[Due, bool]: ...


class PacketBuffer:
    """Holds packets undecoded until a trigger wants their frames."""

    patience_s = 0.0  # a trigger may come at any time

    def __init__(self, keep_s: float) -> None:
        # Set by the lane's thread: the time from which it wants frames, or None for none.
        self.wanted_s: float | None = None
        self.packet_s = -math.inf  # when the newest came
        self._keep_s = keep_s
        self.reset()

    def reset(self, decode_alone: DecodeAlone | None = None) -> None:
        """For a new connection."""
        self._held: deque[tuple[float, bool, av.Packet]] = deque()
        self._keyframe_s: float | None = None
        self._broken = False

    def add(self, packet: av.Packet, is_keyframe: bool, now_s: float) -> tuple[Due, bool]:
        """The packets to decode now with their times, and whether some before them were dropped."""
        self._held.append((now_s, is_keyframe, packet))
        self.packet_s, wanted_s = now_s, self.wanted_s
        if is_keyframe or self._keyframe_s is None:
            self._keyframe_s = now_s
        if wanted_s is None and now_s - self._keyframe_s < MOST_KEYFRAME_S:
            if is_keyframe:
                self._drop_before(now_s - self._keep_s)
            return [], False
        self._drop_before(now_s if wanted_s is None else wanted_s)
        released: Due = [(time_s, held) for time_s, _, held in self._held]
        self._held.clear()
        broken, self._broken = self._broken, False
        return released, broken

    def _drop_before(self, time_s: float) -> None:
        """Keeps what is needed to decode from that time on."""
        starts = [i for i, (held_s, key, _) in enumerate(self._held) if key and held_s <= time_s]
        for _ in range(max(starts, default=0)):
            self._held.popleft()
            self._broken = True


class Pace:
    """Skips to a keyframe when decoding cannot keep up, so that lag never builds.

    It counts only the lag that decoding itself causes, which no camera's clock can fake.
    """

    def __init__(self) -> None:
        self._lag_s = 0.0
        self._skipped_s: float | None = None

    def spend(self, seconds: float) -> None:
        self._lag_s += seconds

    def skips(self, is_keyframe: bool, lasts_s: float, waited_s: float) -> bool:
        """For a packet that shows for `lasts_s`, and was waited for `waited_s`."""
        self._lag_s = max(0, self._lag_s - max(lasts_s, waited_s))
        if self._skipped_s is None:
            self._skipped_s = 0 if self._lag_s > _MOST_LAG_S else None
            return self._skipped_s is not None
        self._skipped_s += max(lasts_s, waited_s)
        if waited_s > lasts_s / 2:  # nothing more is queued
            self._lag_s = 0
        if self._lag_s < _MOST_LAG_S / 2 and (is_keyframe or self._skipped_s > MOST_KEYFRAME_S):
            self._skipped_s = None
        return self._skipped_s is not None


class Intake:
    """Paces one connection's packets, and holds them where there is a buffer."""

    def __init__(self, buffer: Buffer | None, tick_s: float, rate: float) -> None:
        self.skipped = 0
        self._buffer, self._tick_s, self._rate, self._pace = buffer, tick_s, rate, Pace()
        self._stamp: int | None = None
        self._free_s = self._admitted_s = -math.inf
        self._broken = self._catching_up = False

    def admit(self, packet: av.Packet, now_s: float, always: bool) -> tuple[Due, bool]:
        """As `PacketBuffer.add`. With `always`, the packet is neither skipped nor held."""
        earlier, self._stamp = self._stamp, packet.dts
        step_s = (
            0 if packet.dts is None or earlier is None else (packet.dts - earlier) * self._tick_s
        )
        due: Due = [(now_s, packet)]
        if packet.size and not always:
            lasts_s = max(step_s, 0) or 1 / self._rate
            if self._pace.skips(packet.is_keyframe, lasts_s, now_s - self._free_s):
                self.skipped, due, self._broken = self.skipped + 1, [], True
            elif self._buffer:
                due, dropped = self._buffer.add(packet, packet.is_keyframe, now_s)
                self._broken |= dropped
        broken, self._broken = self._broken, self._broken and not due
        self._admitted_s, self._catching_up = now_s, len(due) > 1
        return due, broken

    def decoded(self, now_s: float) -> None:
        """What was last admitted has been dealt with."""
        self._free_s = now_s
        if not self._catching_up:  # held packets are caught up with on purpose
            self._pace.spend(now_s - self._admitted_s)

    def rest(self, seconds: float) -> None:
        """That much of the time since the last admission was spent waiting on purpose."""
        self._admitted_s += seconds
