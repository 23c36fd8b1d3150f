"""Sparing the pictures that nobody wants. The time is always an argument."""

import av

from alprd.lanes.sources.slices import (
    NAL_HEADER_BYTES,
    has_parameters,
    is_disposable,
    starts_afresh,
)

_ROUNDING_S = 1e-3
# Without stamps, a pause this long may be a stall. The packets that it held up have come within
# this many times its length, and all are needed to give them their times.
_PAUSE_S, _BACKLOG_SHARE = 0.3, 2


class Demand:
    """When a reader next needs a picture. It gets one at least every `spacing_s`."""

    def __init__(self, spacing_s: float) -> None:
        self._spacing_s = spacing_s
        self.due_s = self.shown_s = 0.0  # by the reader's clock; the second is the last picture's

    def can_spare(self, ahead_s: float) -> bool:
        """Whether it can do without the picture that is this much later than the last."""
        return 0 < ahead_s < min(self._spacing_s, self.due_s - self.shown_s) - _ROUNDING_S


class Sparing:
    """Follows one connection, and says which of its pictures and packets a `demand` can spare."""

    def __init__(
        self, demand: Demand | None, codec: str, length_bytes: int, is_unstamped: bool
    ) -> None:
        """`is_unstamped` says that the packets' arrivals stand in for their stamps."""
        self._demand, self._codec, self._length_bytes = demand, codec, length_bytes
        self._is_unstamped = is_unstamped
        self._stamp_s: float | None = None  # of the last picture that was shown
        self._shown_s = self._came_s = 0.0  # when its packet came, and when the newest did
        self._backlog_s, self._is_interlaced = 0.0, False
        self._put_off: list[av.Packet] = []

    def note_arrival(self, came_s: float) -> None:
        """For each packet of a live stream."""
        gap_s, self._came_s = came_s - (self._came_s or came_s), came_s
        if self._is_unstamped and gap_s > _PAUSE_S:
            self._backlog_s = max(self._backlog_s, came_s + _BACKLOG_SHARE * gap_s)

    def note_shown(self, picture: av.VideoFrame, stamp_s: float | None) -> None:
        self._stamp_s, self._shown_s = stamp_s, self._came_s
        self._is_interlaced |= picture.interlaced_frame

    def note_flush(self) -> None:
        """The decoder has forgotten what the packets that were put off build on."""
        self._put_off.clear()

    def stop(self) -> None:
        self._demand = None

    def spares_picture(self, stamp_s: float | None) -> bool:
        if not self._demand or stamp_s is None or self._stamp_s is None:
            return False
        if stamp_s <= self._stamp_s or self._came_s < self._backlog_s:
            return False  # its time is unknown
        # A camera's stamps may crawl.
        return self._demand.can_spare(max(stamp_s - self._stamp_s, self._came_s - self._shown_s))

    def spares_packet(self, packet: av.Packet, is_reordered: bool) -> bool:
        """Whether it need not be decoded now. `is_reordered` says that the stream has B-frames.

        A packet that later pictures may build on is put off, since a keyframe may come first.
        """
        # The two fields of an interlaced picture may come in separate packets.
        if self._is_interlaced or packet.pts is None or not packet.time_base:
            return False
        stamp_s = self._came_s if self._is_unstamped else packet.pts * float(packet.time_base)
        if not self.spares_picture(stamp_s):
            return False
        if self._codec not in NAL_HEADER_BYTES:
            return self._codec == "mjpeg"
        data = bytes(packet)
        if self._codec == "h264" and is_disposable(data, self._length_bytes):
            return True
        # Decoding several at once would delay the next arrivals, where those serve as stamps.
        if is_reordered or self._is_unstamped or packet.is_keyframe:
            return False
        if has_parameters(data, self._codec, self._length_bytes):
            return False
        self._put_off.append(packet)
        return True

    def needed_for(self, due: av.Packet | av.VideoFrame) -> list[av.Packet]:
        """The packets that were put off, and must be decoded before this. The rest are dropped."""
        put_off, self._put_off = self._put_off, []
        if not put_off or not isinstance(due, av.Packet):
            return []
        return (
            []
            if due.is_keyframe and starts_afresh(bytes(due), self._codec, self._length_bytes)
            else put_off
        )
