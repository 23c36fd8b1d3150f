"""One connection to a camera or a video file, through PyAV."""

import contextlib
import math
import stat
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import av
import av.error

from alprd.lanes.settings import Camera
from alprd.lanes.sources.causes import explain, timed_out
from alprd.lanes.sources.decoder import Decoder
from alprd.lanes.sources.demand import Demand, Sparing
from alprd.lanes.sources.frame import SourceError
from alprd.lanes.sources.network.connection import MOST_REDIRECTS, OPEN_TIMEOUTS, Connection
from alprd.lanes.sources.network.http_camera import open_http
from alprd.lanes.sources.network.http_client import HttpClient
from alprd.lanes.sources.network.rtsp_proxy import RtspProxy
from alprd.lanes.sources.packets import Buffer, Intake
from alprd.lanes.sources.slices import (
    NAL_HEADER_BYTES,
    length_bytes,
    whole_keyframes,
)

# Some encoders refresh gradually and send no keyframes, so distrust must end by itself.
_DISTRUST_S = 10.0
# Joining a stream, the first picture is only as near as the next keyframe.
_FIRST_FRAME_S = 15.0
# The longest wait for the next HLS segment. The proxy notices a playlist that has stopped sooner.
_SEGMENT_S = 15.0
# The first pictures show that the camera works. The very first may lack a timestamp, by which
# later ones could be placed after a gap.
_ALWAYS_DECODED = 3
# No picture is spared this near a file's end, so that its frames and its length are counted whole.
_LAST_S = 0.5

# Above 8K. FFmpeg refuses a larger picture before it finds the memory for it.
_MOST_MEGAPIXELS = 40
_LIMITS = {"max_pixels": str(_MOST_MEGAPIXELS * 10**6)}
# Probing at length would only delay the first frame.
_BRIEF_PROBE = {"analyzeduration": "1", "fpsprobesize": "0"}
# FFmpeg makes up the stamps of these formats, at 25 frames a second.
_UNSTAMPED = "mpjpeg", "mjpeg", "h264", "hevc"


def is_device(source: str) -> bool:
    try:
        return stat.S_ISCHR(Path(source).stat().st_mode)
    except OSError:
        return source.startswith("/dev/") and not source.startswith("/dev/shm/")


def is_live(camera: Camera) -> bool:
    """Whether frames are lost if they are not taken at once."""
    return camera.is_url or is_device(camera.source)


def _open_local(camera: Camera) -> av.container.InputContainer:
    timeout = OPEN_TIMEOUTS * camera.timeout_s, camera.timeout_s
    if not is_device(camera.source):
        return av.open(camera.source, options=_LIMITS, metadata_errors="ignore")
    # Left alone, V4L2 stays at its last size, which is often too small for plates.
    options = {"video_size": "1280x720"}
    try:
        return av.open(
            camera.source, "r", "v4l2", options | {"input_format": "mjpeg"}, timeout=timeout
        )
    except av.error.FFmpegError:
        return av.open(camera.source, "r", "v4l2", options, timeout=timeout)


def _lacks_index(source: str, error: Exception) -> bool:
    if not isinstance(error, av.error.InvalidDataError):
        return False
    with Path(source).open("rb") as file:
        return file.read(8)[4:] == b"ftyp"


class Stream:
    """Opening and reading raise SourceError. Use it in a `with`: PyAV does not close in time."""

    def __init__(
        self,
        camera: Camera,
        buffer: Buffer | None = None,
        client: HttpClient | None = None,
        demand: Demand | None = None,
    ) -> None:
        """Packets wait in the `buffer`. An HTTP camera's `client` may serve stream after stream.

        Without a `demand`, every picture is wanted.
        """
        self.live = is_live(camera)
        self.damaged = self._pictures = 0
        self.spared = 0  # pictures that were not wanted
        self.packet_s = 0.0  # when the newest picture's packet came
        self._timeout_s, self._patience_s = camera.timeout_s, max(_FIRST_FRAME_S, camera.timeout_s)
        self._connection: Connection | None = None
        with contextlib.ExitStack() as self._resources:
            self._container = self._open(camera, client)
            self._resources.callback(self._container.close)
            self._describe(buffer, demand)
            self.decoder = Decoder(self._video.codec_context, camera, self.is_picture)
            self._resources.callback(self.decoder.close)
            self._resources = self._resources.pop_all()

    def _open(self, camera: Camera, client: HttpClient | None) -> av.container.InputContainer:
        url = camera.url
        if camera.is_url and (urlsplit(camera.source).hostname or "").endswith(".invalid"):
            raise SourceError("not_found", "it has no address yet; give it one on the Set-up page")
        for _ in range(MOST_REDIRECTS + 1):
            deadline_s = time.monotonic() + OPEN_TIMEOUTS * camera.timeout_s
            try:
                return self._connect(camera, url, client) if camera.is_url else _open_local(camera)
            except (av.error.FFmpegError, OSError) as error:
                if not self.live and _lacks_index(camera.source, error):
                    raise SourceError(
                        "codec", "an MP4 or MOV that was cut off before its index"
                    ) from None
                if not (self._connection and self._connection.redirect):
                    raise self._explain(error, deadline_s) from None
                url = self._connection.redirect
        raise SourceError("error", f"it redirects more than {MOST_REDIRECTS} times")

    def _connect(
        self, camera: Camera, url: str, client: HttpClient | None
    ) -> av.container.InputContainer:
        if url.startswith("rtsp"):
            self._connection = RtspProxy(camera, url)
        else:
            client = client or self._resources.enter_context(contextlib.closing(HttpClient(camera)))
            self._connection = open_http(client)
        connection = self._resources.enter_context(contextlib.closing(self._connection))
        if connection.format == "hls":
            self._timeout_s += _SEGMENT_S
            self._patience_s = max(self._patience_s, self._timeout_s)
        return av.open(
            connection.target,
            "r",
            connection.format,
            _BRIEF_PROBE | _LIMITS | connection.options,
            timeout=(max(OPEN_TIMEOUTS * camera.timeout_s, self._timeout_s), self._timeout_s),
            metadata_errors="ignore",
        )

    def _describe(self, buffer: Buffer | None, demand: Demand | None) -> None:
        videos = self._container.streams.video
        # FFmpeg would play a text file as terminal art.
        if not videos or not videos[0].codec_context or self._container.format.name == "tty":
            raise self._failure() or SourceError("codec", "it holds no video that can be decoded")
        self._video = videos[0]
        self._video.codec_context.thread_count = 1
        self._video.codec_context.options = dict(_LIMITS)
        self.codec = self._video.codec_context.name
        self.rate = float(self._video.average_rate or self._video.guessed_rate or 25)
        self.duration_s = float((self._video.duration or 0) * (self._video.time_base or 0))
        if len(self._container.streams) == 1:  # else it may be the sound's length
            self.duration_s = self.duration_s or (self._container.duration or 0) / av.time_base
        name = self._container.format.name
        self.is_picture = name.startswith("image2") or name.endswith("_pipe")
        self.is_segmented = name in ("hls", "dash")
        # Whether its stamps are real times. FFmpeg makes up those of MJPEG and of raw streams.
        self.has_clock = self.is_segmented or name in ("rtsp", "mpegts", "flv")
        self._is_unstamped = self.live and name in _UNSTAMPED
        self._is_in_decoding_order = name == "avi"  # so its stamps are shuffled by B-frames
        # Held packets would not be played at their own rate, and so lose their times.
        buffer = self._buffer = None if self.is_segmented else buffer
        if buffer:
            buffer.reset(self._decode_alone)
        self._length_bytes = length_bytes(self._video.codec_context.extradata or b"", self.codec)
        self._intake = Intake(buffer, float(self._video.time_base or 0), self.rate)
        self._sparing = Sparing(demand, self.codec, self._length_bytes, self._is_unstamped)

    @property
    def gaps(self) -> int:
        """How often a stretch of the video could not be fetched."""
        return self._connection.gaps if self._connection else 0

    @property
    def skipped(self) -> int:
        """The frames that were not decoded, to keep up."""
        return self._intake.skipped

    def rest(self, seconds: float) -> None:
        """The caller has waited for a picture's time, which is neither lag nor silence."""
        self._intake.rest(seconds)
        self._sound_s += seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def pictures(self) -> Iterator[tuple[float, av.VideoFrame]]:
        """Each sound picture, with its time in seconds from the first.

        Only a file or a single picture ends; for a live stream the end is an error.
        """
        position_s, previous_s = -1 / self.rate, None
        trusted_s, self._sound_s = -math.inf, time.monotonic()
        counted = 0  # of the spared pictures, those that the position includes
        for picture in self._decode():
            if self.live and self.damaged and time.monotonic() - self._sound_s > self._patience_s:
                raise SourceError("codec", "its pictures keep arriving damaged")
            if picture is None or picture.is_corrupt:
                self.damaged += 1
                trusted_s = position_s + _DISTRUST_S
                continue
            stamp_s = self._stamp_s(picture)
            step_s = 0 if stamp_s is None or previous_s is None else stamp_s - previous_s
            position_s += step_s if step_s > 0 else (1 + self.spared - counted) / self.rate
            previous_s, counted = stamp_s, self.spared
            if not picture.key_frame and position_s < trusted_s:
                continue
            trusted_s = -math.inf
            if step_s > 0 and self._sparing.spares_picture(stamp_s):
                self.spared = counted = self.spared + 1
                continue
            self._pictures, self._sound_s = self._pictures + 1, time.monotonic()
            if self._pictures >= _ALWAYS_DECODED:
                self._sparing.note_shown(picture, stamp_s)
            if not self.live and 0 < self.duration_s < position_s + _LAST_S:
                self._sparing.stop()
            yield max(0, position_s), picture
            if self.live and self.is_picture:  # reading on fails where no length was sent
                return
        if not self._pictures and (self.damaged or not self.live):
            why = f"it is damaged, or has more than {_MOST_MEGAPIXELS} megapixels"
            raise SourceError("codec", f"none of its pictures could be decoded: {why}")
        if self.live and not (self._connection and self._connection.was_snapshot):
            silent = time.monotonic() - self._sound_s >= self._timeout_s
            # RTSP calls both an end.
            raise self._failure() or explain(TimeoutError() if silent else ConnectionError())

    def _stamp_s(self, picture: av.VideoFrame) -> float | None:
        if self._is_unstamped:
            return self.packet_s
        if self._is_in_decoding_order:
            return None if picture.dts is None else picture.dts * float(self._video.time_base or 0)
        return picture.time

    def _decode(self) -> Iterator[av.VideoFrame | None]:
        """Pictures, and None for each packet that would not decode."""
        self._deadline_s = time.monotonic() + self._patience_s
        try:
            for due in self._worth_decoding() if self.live else self._packets():
                is_reordered = self._video.codec_context.has_b_frames
                if isinstance(due, av.Packet) and self._sparing.spares_packet(due, is_reordered):
                    self.spared += 1
                    self._deadline_s = time.monotonic() + self._timeout_s
                    continue
                for earlier in self._sparing.needed_for(due):
                    yield from (None for p in self._decoded(earlier) if p is None or p.is_corrupt)
                pictures = self._decoded(due) if isinstance(due, av.Packet) else [due]
                yield from pictures
                if any(pictures):
                    self._deadline_s = time.monotonic() + self._timeout_s
        except (av.error.FFmpegError, OSError) as error:
            raise self._explain(error, self._deadline_s) from None

    def _decoded(self, packet: av.Packet) -> Sequence[av.VideoFrame | None]:
        try:
            return self.decoder.decode(packet)
        except av.error.FFmpegError:
            return [None]

    def _decode_alone(self, keyframe: av.Packet) -> list[av.VideoFrame]:
        """Always in software, since a device would start afresh for each one."""
        try:
            return [*self._video.decode(keyframe), *self._video.decode(None)]
        except av.error.FFmpegError:
            return []
        finally:
            self._video.codec_context.flush_buffers()

    def _packets(self) -> Iterator[av.Packet]:
        # All streams are taken, because sound alone keeps PyAV's own time-out from firing.
        for packet in self._container.demux():
            if packet.stream.index == self._video.index:
                yield packet
            if self.live and time.monotonic() > self._deadline_s:
                raise timed_out()

    def _worth_decoding(self) -> Iterator[av.Packet | av.VideoFrame]:
        packets = self._packets()
        if self.codec in NAL_HEADER_BYTES and not self._length_bytes:
            packets = whole_keyframes(packets, self.codec)
        for packet in packets:
            now_s = time.monotonic()
            due, broken = self._intake.admit(packet, now_s, self._pictures < _ALWAYS_DECODED)
            if self._connection and self._buffer:
                self._connection.patience_s = self._buffer.patience_s
            if not due:
                self._sound_s, self._deadline_s = now_s, now_s + self._timeout_s
            elif broken:  # a picture that the decoder still holds back would pass for a new one
                self.decoder.flush()
                self._sparing.note_flush()
            for self.packet_s, released in due:
                self._sparing.note_arrival(self.packet_s)
                yield released
            self._intake.decoded(time.monotonic())

    def _failure(self) -> SourceError | None:
        return self._connection.failure if self._connection else None

    def _explain(self, error: Exception, deadline_s: float) -> SourceError:
        if failure := self._failure():
            return failure
        # FFmpeg's RTSP code reports a broken or timed-out exchange as EPERM or as invalid data.
        if self.live and time.monotonic() >= deadline_s:
            return timed_out()
        if self._connection and isinstance(error, PermissionError):
            return SourceError("disconnected", "the camera broke off the exchange")
        return explain(error)


def rotation(picture: av.VideoFrame, camera: Camera) -> int:
    """Degrees clockwise: the camera's setting, plus what the video itself asks for."""
    return (camera.rotate - round(picture.rotation / 90) * 90) % 360
