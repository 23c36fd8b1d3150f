"""The stills around a trigger as a job for a worker, and the worker's answer to it."""

import functools
import struct
from collections.abc import Callable

from alprd.feed.events import ANNOUNCEMENTS, Event, decode, no_read, unix_time
from alprd.feed.submission import Submission, pack, unpack
from alprd.lanes.events.passages import wall_offset_s
from alprd.lanes.lane import Lane
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.report import Report
from alprd.vision import images
from alprd.vision.engine import Engine
from alprd.vision.formats.regions import is_format_file

JOB_FORMAT = 1
# What a worker needs to know of a camera. Its address and password stay with its node.
_SHARED = "regions", "zone", "masks", "min_confidence", "direction"
_LENGTH = struct.Struct(">I")
# A job that has killed this many workers is answered without being read.
_MOST_TRIES = 3


def to_bytes(submissions: list[Submission]) -> bytes:
    return b"".join(_LENGTH.pack(len(frame)) + frame for frame in pack(submissions))


def from_bytes(data: bytes) -> list[Submission]:
    """Raises ValueError."""
    frames, at = [], 0
    while at + _LENGTH.size <= len(data):
        start, at = at + _LENGTH.size, at + _LENGTH.size + _LENGTH.unpack_from(data, at)[0]
        frames.append(data[start:at])
    if at != len(data):
        raise ValueError("it is cut short")
    return unpack(frames)


def make_job(trigger: Event, camera: Camera, stills: dict[str, tuple[float, bytes]]) -> Submission:
    """`stills` holds each picture's time from the trigger, and its JPEG."""
    assert camera.trigger
    settings = decode(camera.model_dump_json(include=set(_SHARED)).encode())
    settings["trigger"] = {"before_s": camera.trigger.before_s, "after_s": camera.trigger.after_s}
    job = {
        "format": JOB_FORMAT,
        "settings": settings,
        "stills": {id: s for id, (s, _) in stills.items()},
    }
    return Submission(Event(trigger | job), {id: jpeg for id, (_, jpeg) in stills.items()})


class _Collector:
    def __init__(self) -> None:
        self.submissions: list[Submission] = []

    def submit(self, submission: Submission) -> None:
        self.submissions.append(submission)

    def draft(self, submission: Submission) -> None:
        pass

    def discard(self, id: str) -> None:
        pass


class Worker:
    def __init__(self, make_engine: Callable[[tuple[str, ...]], Engine]) -> None:
        self._engine = functools.lru_cache(8)(make_engine)

    def answer(self, data: bytes, tries: int) -> bytes:
        """The passage or no_read, after its arrival if it had one. Raises ValueError for no job."""
        (job,) = from_bytes(data)
        if job.event.get("format") != JOB_FORMAT:
            raise ValueError(
                f"its format is {job.event.get('format')}; this alprd reads {JOB_FORMAT}"
            )
        try:
            if tries <= _MOST_TRIES:
                return to_bytes(self._read(job))
        except (ValueError, LookupError, TypeError, AttributeError):
            pass
        return to_bytes([Submission(no_read(job.event, "unreadable"))])

    def _read(self, job: Submission) -> list[Submission]:
        """By a lane like any other, which is handed the stills as its frames."""
        trigger, sink = job.event, _Collector()
        if any(map(is_format_file, trigger["settings"]["regions"])):
            raise ValueError("a job may not name a file")
        settings = {name: trigger["settings"][name] for name in (*_SHARED, "trigger")}
        camera = Camera.model_validate(settings | {"source": "job"})
        lane = Lane(
            trigger["camera"],
            camera,
            FrameAnalyser(camera, self._engine(camera.regions)),
            sink,
            Report(),
        )
        fired_s = unix_time(trigger["time"]) - wall_offset_s()
        lane.trigger(trigger, fired_s)
        for id, after_s in sorted(trigger["stills"].items(), key=lambda still: still[1]):
            lane.frame(Frame(fired_s + after_s, images.decode(job.pictures[id], colour=True)))
        lane.finish()
        answer = next(s for s in sink.submissions if s.event.get("trigger") == trigger["id"])
        # A gate hears of all these stills at once, so the last word on them is the arrival.
        told = [s.event for s in sink.submissions if s.event["type"] in ANNOUNCEMENTS]
        own = [event for event in told if event["passage"] == answer.event["id"]]
        return [*(Submission(Event(event, type="arrival")) for event in own[-1:]), answer]
