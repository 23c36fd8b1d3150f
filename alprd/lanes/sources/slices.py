"""What the slices in a packet say: whether it is a whole picture, and whether others need it."""

from collections.abc import Iterable, Iterator

import av

NAL_HEADER_BYTES = {"h264": 1, "hevc": 2}
_LENGTH_SIZE_AT = {"h264": 4, "hevc": 21}  # in the stream's extra data
_START = b"\0\0\1"
# Above any real keyframe. It bounds what a stream of endless slices can pile up.
_MOST_BYTES = 32 << 20
# The types of H.264's units: a slice that is no keyframe's, and those that no other picture needs.
_SLICE, _PASSING = 1, {1, 6, 9, 12}
# By codec: the types of an IDR picture's slices, and of the parameter sets, which outlast one.
_IDR = {"h264": {5}, "hevc": {19, 20}}
_PARAMETERS = {"h264": {7, 8, 13, 15}, "hevc": {32, 33, 34}}


def length_bytes(extradata: bytes, codec: str) -> int:
    """The size of the length before each unit, as in MP4. 0 where start codes are used."""
    at = _LENGTH_SIZE_AT.get(codec, len(extradata))
    return (extradata[at] & 3) + 1 if extradata.startswith(b"\1") and at < len(extradata) else 0


def is_disposable(data: bytes, length_bytes: int) -> bool:
    """Whether a packet of H.264 holds a picture that no other builds on, as most B-frames are."""
    has_slice = False
    for header in (data[at] for at in _unit_starts(data, length_bytes)):
        if header >> 5 or header & 31 not in _PASSING:
            return False
        has_slice |= header & 31 == _SLICE
    return has_slice


def starts_afresh(data: bytes, codec: str, length_bytes: int) -> bool:
    """Whether a packet holds an IDR picture. After another keyframe, earlier ones may be needed."""
    return not _IDR[codec].isdisjoint(_unit_types(data, codec, length_bytes))


def has_parameters(data: bytes, codec: str, length_bytes: int) -> bool:
    return not _PARAMETERS[codec].isdisjoint(_unit_types(data, codec, length_bytes))


def _unit_types(data: bytes, codec: str, length_bytes: int) -> Iterator[int]:
    for at in _unit_starts(data, length_bytes):
        yield data[at] & 31 if codec == "h264" else data[at] >> 1 & 63


def _unit_starts(data: bytes, length_bytes: int = 0) -> Iterator[int]:
    """Where each unit's header is."""
    at = 0
    if length_bytes:
        while at + length_bytes < len(data):
            yield at + length_bytes
            at += length_bytes + int.from_bytes(data[at : at + length_bytes])
        return
    while (found := data.find(_START, at)) >= 0 and (at := found + len(_START)) < len(data):
        yield at


def continues_picture(data: bytes, codec: str) -> bool:
    """Whether the first slice in a byte stream is not the first of its picture."""
    header = NAL_HEADER_BYTES[codec]
    for at in _unit_starts(data):
        is_slice = 1 <= data[at] & 31 <= 5 if codec == "h264" else data[at] >> 1 < 32
        if is_slice and at + header < len(data):
            return not data[at + header] & 0x80
    return False


def whole_keyframes(packets: Iterable[av.Packet], codec: str) -> Iterator[av.Packet]:
    """Joins keyframes that arrive in pieces.

    Cameras that are built on GStreamer repeat the parameter sets before every slice of a keyframe.
    FFmpeg takes each repeat for a new picture, and then finds all of them damaged. A keyframe waits
    for the next packet only until the stream has shown that none is split.
    """
    held, splits, waits = None, False, True
    for packet in packets:
        if packet.is_keyframe and continues_picture(bytes(packet), codec):
            splits = waits = True
            if held and held.size < _MOST_BYTES:
                held = _joined(held, packet)
                continue
        if held:
            yield held
            held, waits = None, splits
        if waits and packet.is_keyframe and packet.size:
            held = packet
        else:
            yield packet


def _joined(first: av.Packet, second: av.Packet) -> av.Packet:
    packet = av.Packet(first.size + second.size)
    packet.update(bytes(first) + bytes(second))
    stamped = second if first.pts is None else first
    packet.stream, packet.time_base = first.stream, stamped.time_base
    packet.pts, packet.dts, packet.is_keyframe = stamped.pts, stamped.dts, True
    return packet
