"""A remote lane: it sends the stills around each trigger to workers, and publishes their answer.

Each job waits in the outbox as the draft of a no_read, which the answer replaces under the same
id. So it survives any outage, and a second answer finds nothing left to replace.
"""

import logging
import math
import time
import uuid
from collections import deque
from collections.abc import Callable

import cv2

from alprd.feed.events import Event, arrival_id, no_read, unix_time
from alprd.feed.link import HubLink
from alprd.feed.outbox import DRAFT_FIELD
from alprd.feed.submission import Submission
from alprd.lanes.events import passages
from alprd.lanes.events.condition import Condition
from alprd.lanes.remote import jobs
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Down, Frame
from alprd.lanes.tracking.track import Track
from alprd.lanes.triggers.answers import Window, open_window
from alprd.lanes.triggers.recent_frames import TRIGGER_DELAY_S
from alprd.report import Report
from alprd.text import fold

_STILLS, _SPACING_S, _QUALITY = 6, 0.09, 85
# Within the megabyte that a NATS server takes by default.
_MOST_BYTES = 900_000
_IN_FLIGHT, _RESEND_S, _OVERDUE_S = 8, 20.0, 30.0
_GIVE_UP_S = 86_400

log = logging.getLogger(__name__)


class RemoteLane:
    """It takes what `Lane` takes. `send` gets a job's id and its bytes."""

    tracks: list[Track] = []  # noqa: RUF012

    def __init__(
        self,
        node: str,
        name: str,
        camera: Camera,
        link: HubLink,
        report: Report,
        send: Callable[[str, bytes], None],
    ) -> None:
        assert camera.trigger
        self._place, self._camera, self._rules = f"{node}/{name}", camera, camera.trigger
        self._link, self._report, self._send = link, report, send
        self._condition = Condition(name, link.submit, report)
        self._kept: deque[Frame] = deque()
        self._windows: list[Window] = []
        self._known: deque[str] = deque(maxlen=4096)
        self._sent: dict[str, tuple[Submission, float]] = {}
        self._results: dict[str, bytes] = {}
        self._recent: deque[Event] = deque(maxlen=16)  # passages
        self._waiting, self._answered_s = True, time.monotonic()

    def trigger(self, trigger: Event, now_s: float) -> None:
        # The hub repeats a trigger until it is answered, also across this lane's restart.
        if trigger["id"] not in self._known and not self._link.outbox.holds(self._id(trigger)):
            self._windows.append(open_window(trigger, self._rules, passages.wall_offset_s(), now_s))
            self._known.append(trigger["id"])

    def _id(self, trigger: Event) -> str:
        name = f"{self._place}/{trigger['id']}/{trigger['time']}"
        return uuid.uuid5(uuid.NAMESPACE_OID, name).hex

    def frame(self, frame: Frame, in_time: bool = True) -> None:
        if not self._kept or frame.still or frame.time_s - self._kept[-1].time_s >= _SPACING_S:
            self._kept.append(frame)
        self.quiet(frame.time_s)
        oldest_s = min(self.due_s(), frame.time_s - self._rules.before_s - TRIGGER_DELAY_S)
        while self._kept[0].time_s < oldest_s:
            self._kept.popleft()

    def quiet(self, time_s: float) -> None:
        self._condition.up()
        self._close(lambda window: window.end_s < time_s)

    def down(self, down: Down, now_s: float) -> None:
        self._condition.down(down)

    def idle(self, now_s: float) -> None:
        self._close(lambda window: window.deadline_s < now_s)

    def finish(self) -> None:
        self._close(lambda _: True)

    def due_s(self) -> float:
        return min((window.start_s for window in self._windows), default=math.inf)

    def wanted_s(self) -> float | None:
        return self.due_s() if self._windows else None

    def _close(self, is_over: Callable[[Window], bool]) -> None:
        for window in list(filter(is_over, self._windows)):
            self._windows.remove(window)
            frames = [f for f in self._kept if window.start_s <= f.time_s <= window.end_s]
            if frames:
                self._draft(window, frames)
            else:
                reason = "no_frames" if self._condition.is_up else "camera_down"
                self._link.submit(Submission(no_read(window.trigger, reason)))

    def _draft(self, window: Window, frames: list[Frame]) -> None:
        id, count = self._id(window.trigger), min(_STILLS, len(frames))
        spread = [frames[round(i * (len(frames) - 1) / max(1, count - 1))] for i in range(count)]
        stills: dict[str, tuple[float, bytes]] = {}
        room = _MOST_BYTES
        for frame in sorted(spread, key=lambda frame: abs(frame.time_s - window.time_s)):
            jpeg = _within(frame, _MOST_BYTES // 2)
            if (room := room - len(jpeg)) >= 0:
                stills[f"{id}-{len(stills)}"] = round(frame.time_s - window.time_s, 3), jpeg
        job = jobs.make_job(window.trigger, self._camera, stills)
        event = Event(no_read(window.trigger, "no_worker"), id=id, **{DRAFT_FIELD: job.event})
        event["evidence"]["overview"] = f"{id}-0"
        self._link.draft(Submission(event, job.pictures))
        self._waiting = True

    def dispatch(self, again: bool) -> bool:
        """Sends the oldest jobs that are due, or all `again`. True while an answer is awaited."""
        now_s = time.monotonic()
        if not self._sent and not self._waiting:
            self._answered_s = now_s
        if self._waiting and len(self._sent) < _IN_FLIGHT:
            drafts = self._link.outbox.drafts(_IN_FLIGHT)
            self._sent = {draft.event["id"]: (draft, -math.inf) for draft in drafts} | self._sent
            self._waiting = len(drafts) == _IN_FLIGHT
        for id, (draft, sent_s) in self._sent.items():
            if id not in self._results and (again or now_s - sent_s > _RESEND_S):
                job = Submission(Event(draft.event[DRAFT_FIELD]), draft.pictures)
                self._send(id, jobs.to_bytes([job]))
                self._sent[id] = draft, now_s
        # Only after real waiting, so that neither a backlog nor a clock step gives jobs up.
        if self._sent and now_s - self._answered_s > _GIVE_UP_S:
            id, (draft, _) = next(iter(self._sent.items()))
            if time.time() - unix_time(draft.event["time"]) > _GIVE_UP_S:
                draft.event.pop(DRAFT_FIELD)
                self._link.submit(Submission(draft.event, {f"{id}-0": draft.pictures[f"{id}-0"]}))
                del self._sent[id]
                self._results.pop(id, None)
        overdue = now_s - self._answered_s > _OVERDUE_S
        self._report.set_problem(
            "worker", "no worker answers; the stills wait" if overdue else None
        )
        return bool(self._sent)

    def take_result(self, id: str, data: bytes) -> None:
        """Answers are published in their triggers' order, whichever worker is first."""
        if id in self._sent:
            self._results[id], self._answered_s = data, time.monotonic()
        while (oldest := next(iter(self._sent), None)) in self._results:
            self._publish(str(oldest), self._results.pop(str(oldest)))

    def _publish(self, id: str, data: bytes) -> None:
        draft = self._sent[id][0]
        try:
            *arrivals, answer = (self._own(s, draft) for s in jobs.from_bytes(data))
            event, earlier = answer.event, self._same_vehicle(answer.event)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            return log.error("ignored a worker's answer: %s", error)
        if earlier:
            event = Event(no_read(draft.event[DRAFT_FIELD], "same_vehicle", earlier), id=id)
            arrivals, answer = [], Submission(event)
        elif event["type"] == "passage":
            self._recent.append(event)
        if event["type"] == "no_read" and not answer.pictures:
            event["evidence"] = draft.event["evidence"]
            answer = Submission(event, {f"{id}-0": draft.pictures[f"{id}-0"]})
        for submission in (*arrivals, answer):
            self._link.submit(submission)
        del self._sent[id]

    def _own(self, submission: Submission, draft: Submission) -> Submission:
        """Under this lane's ids, which are the same whichever worker answered."""
        event, id = submission.event, draft.event["id"]
        event |= {"id": id, "camera": draft.event["camera"]}
        if event["type"] == "arrival":
            return Submission(Event(event, id=arrival_id(id), passage=id))
        if (
            event["type"] not in ("passage", "no_read")
            or event["trigger"] != draft.event["trigger"]
        ):
            raise ValueError("it answers something else")
        kinds = {kind: name for kind, name in event["evidence"].items() if name}
        event["evidence"] |= {kind: f"{id}-{kind}" for kind in kinds}
        event["passage"] = id if event["type"] == "passage" else None
        return Submission(event, {f"{id}-{k}": submission.pictures[n] for k, n in kinds.items()})

    def _same_vehicle(self, event: Event) -> str | None:
        """It sees nothing between triggers, so it goes by the text and `hold_s`."""
        for earlier in self._recent if event["type"] == "passage" else ():
            gap_s = unix_time(event["first_seen"]) - unix_time(earlier["last_seen"])
            if fold(earlier["text"]) == fold(event["text"]) and abs(gap_s) < self._camera.hold_s:
                earlier["last_seen"] = max(earlier["last_seen"], event["last_seen"])
                return str(earlier["id"])
        return None


def _within(frame: Frame, most_bytes: int) -> bytes:
    """A JPEG in the frame's own size, so that the answer's corners are the camera's."""
    image = frame.colour()
    for quality in (_QUALITY, 65, 45, 25, 10, 2):
        jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()
        if len(jpeg) <= most_bytes:
            break
    return jpeg
