"""Decoding a stream's packets: in hardware where the camera asks for it and it works."""

import logging
from typing import cast

import av
import av.error
import cv2
from av.codec.hwaccel import HWAccel, hwdevices_available

from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame

# Hardware has this many pictures to agree with software once a keyframe has come, and this many
# without one. More forgives more damage, but both decode meanwhile.
_TRIAL_PICTURES, _TRIAL_WITHOUT_KEYFRAME = 10, 300
# So many pictures in a row must agree, since keyframes alone may work where the others fail.
_AGREEING_PICTURES = 3
# Mean difference in grey levels. H.264 and H.265 decode exactly; JPEG decoders round differently.
_MOST_LEVELS_APART = 2.0

log = logging.getLogger(__name__)
# The last line about each source, since one that loops or reconnects would repeat it.
_logged: dict[str, str] = {}


class HardwareError(Exception):
    """Says why a stream is not decoded in hardware."""


def open_hardware(kind: str, codec: str) -> av.VideoCodecContext:
    """A decoder that fails, where PyAV's default would go on in software without a word."""
    if kind not in hwdevices_available():
        raise HardwareError(
            f"this PyAV's FFmpeg was built without {kind}; install a PyAV that has it"
        )
    try:
        context = av.CodecContext.create(codec, "r", HWAccel(kind, allow_software_fallback=False))
    except av.error.FFmpegError:  # its text misleads: a missing driver is "not permitted"
        raise HardwareError(
            f"no {kind} device can be opened; check the driver, and that this user may use it"
        ) from None
    if not context.is_hwaccel:
        raise HardwareError(f"this PyAV's FFmpeg has no {kind} decoder for {codec}")
    return cast(av.VideoCodecContext, context)


def difference(found: av.VideoFrame, wanted: av.VideoFrame) -> str | None:
    """How a picture from hardware differs from the same one from software, if it does."""
    (luma, is_full), (wanted_luma, wanted_full) = (Frame(0, p).plane() for p in (found, wanted))
    if found.rotation != wanted.rotation:
        return "it loses the video's rotation"
    if (is_full, found.key_frame) != (wanted_full, wanted.key_frame):
        return "it loses a picture's range of levels or its keyframe mark"
    if luma.shape != wanted_luma.shape or (
        cv2.absdiff(luma, wanted_luma).mean() > _MOST_LEVELS_APART
    ):
        return "its pictures differ from those of software"
    return None


class Decoder:
    """Hardware starts on trial: software decodes too, and its pictures are used, until both agree.

    So hardware that never works loses no picture. An error starts another trial, which tells a
    damaged packet from a failed device.
    """

    def __init__(self, software: av.VideoCodecContext, camera: Camera, is_picture: bool) -> None:
        """`software` is the stream's own decoder. `is_picture` says that the stream is one."""
        self.why_not_hardware: str | None = None
        self._software, self._kind, self._source = software, camera.hardware_decoder, camera.source
        self._hardware: av.VideoCodecContext | None = None
        self._trial_left: int | None = None  # pictures
        self._agreed = 0
        self._doubt: str | None = None
        if self._kind and is_picture:
            self._give_up("opening a device for each single picture would cost more than it saves")
        elif self._kind:
            try:
                self._hardware = hardware = open_hardware(self._kind, software.name)
            except HardwareError as error:
                self._give_up(str(error))
                return
            hardware.extradata, hardware.options = software.extradata, dict(software.options)
            hardware.thread_count, self._trial_left = 1, _TRIAL_WITHOUT_KEYFRAME

    @property
    def in_hardware(self) -> bool:
        return self._hardware is not None and self._trial_left is None

    def decode(self, packet: av.Packet) -> list[av.VideoFrame]:
        """Raises FFmpegError for a packet that would not decode."""
        if self._hardware is None:
            return self._software.decode(packet)
        if self._trial_left is None:
            try:
                return self._hardware.decode(packet)
            except av.error.FFmpegError:
                self._trial_left, self._agreed = _TRIAL_WITHOUT_KEYFRAME, 0
                self._software.flush_buffers()
                if not packet.is_keyframe:  # software lacks the pictures that it builds on
                    raise
        return self._try_both(self._hardware, packet, self._trial_left)

    def flush(self) -> None:
        """Forgets the pictures that are still held back."""
        self._software.flush_buffers()
        if self._hardware is not None:
            self._hardware.flush_buffers()

    def close(self) -> None:
        """Frees the device now, since the next connection opens it again."""
        self._hardware = None

    def _try_both(
        self, hardware: av.VideoCodecContext, packet: av.Packet, left: int
    ) -> list[av.VideoFrame]:
        try:
            found = hardware.decode(packet)
        except av.error.FFmpegError as error:
            found, self._doubt = [], f"it fails on this stream ({error.strerror})"
        wanted = self._software.decode(packet)
        if not wanted or wanted[-1].is_corrupt:
            return wanted
        if any(picture.key_frame for picture in wanted):
            left = min(left, _TRIAL_PICTURES)
        self._trial_left = left = left - len(wanted)
        # Only decoders that are in step can swap without losing or repeating a picture.
        in_step = bool(found) and found[-1].pts == wanted[-1].pts
        fault = difference(found[-1], wanted[-1]) if in_step else None
        self._agreed = self._agreed + 1 if in_step and not fault else 0
        self._doubt = fault or self._doubt
        if self._agreed >= _AGREEING_PICTURES:
            self._trial_left = self._doubt = None
            self._log(logging.INFO, f"decoding in hardware ({self._kind})")
        elif left <= 0 or (fault and wanted[-1].key_frame):  # earlier damage spoils no keyframe
            self._give_up(self._doubt or "it gives no pictures, or gives them late")
        return wanted

    def _give_up(self, why: str) -> None:
        self._hardware, self.why_not_hardware = None, why
        self._log(logging.WARNING, f"decoding in software, not with {self._kind}: {why}")

    def _log(self, level: int, line: str) -> None:
        if _logged.get(self._source) != line:
            _logged[self._source] = line
            log.log(level, "%s", line)
