"""A vehicle's passage, as the applications see it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from alprd.feed.events import ANNOUNCEMENTS, NAME, Event, unix_time
from alprd.text import edit_distance, fold
from alprd.vehicle import Vehicle
from alprd.vehicle_words import vehicle_in

# A candidate with less than this is no ground for anything.
_LEAST_CANDIDATE = 0.01
# Before a role. No name in a configuration can begin so.
HELD = "-"
_ENDS = "first_seen", "last_seen"


@dataclass(frozen=True)
class Read:
    id: str  # of the passage, the unread or the no_read
    time_s: float
    node: str  # as the configuration names it; empty for this one
    camera: str
    text: str  # empty where no plate was read
    confidence: float = 0.0
    candidates: dict[str, float] = field(default_factory=dict)  # other than `text`
    direction: str | None = None
    evidence: dict[str, str | None] = field(default_factory=dict)
    role: str = ""
    # For how long it was in view before and after `time_s`.
    before_s: float = 0.0
    after_s: float = 0.0
    seq: int = 0  # in the journal of its own node
    was_refused: bool = False  # at a gate, but what followed shows that it passed
    rules: int = 0  # the number of the rules that were in force
    vehicle_type: str | None = None
    colour: str | None = None
    # What corrections have made of it.
    confirmed: bool = False  # its text
    accepted: bool = False  # its stay or trip, however odd
    dismissed: bool = False
    shift_s: float = 0.0  # by which a step of the clock may have put `time_s` out

    @property
    def first_s(self) -> float:
        return self.time_s - self.before_s

    @property
    def last_s(self) -> float:
        return self.time_s + self.after_s

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.vehicle_type, self.colour)

    @property
    def is_held(self) -> bool:
        """Whether it is still before a gate, or was turned away there. It is in no record then."""
        return self.role.startswith(HELD)

    def gap_s(self, other: "Read") -> float:
        """The time in which neither was in view, between the two. Below 0 where they overlap."""
        return max(self.first_s, other.first_s) - min(self.last_s, other.last_s)

    @property
    def plate(self) -> str:
        """The text with O as 0. Without a text, a key that equals no other read's."""
        return fold(self.text) or f"?{self.id}"

    @property
    def place(self) -> str:
        return f"{self.node}/{self.camera}".removeprefix("/")

    @property
    def order(self) -> tuple[float, str]:
        return self.time_s, self.id

    @property
    def strength(self) -> tuple[bool, float, str]:
        return self.confirmed, self.confidence, self.id

    def near_plates(self) -> set[str]:
        """Its candidates that differ from it in one character. All, where it has no text."""
        plates = map(fold, self.candidates)
        return {plate for plate in plates if not self.text or one_apart(plate, self.plate)}

    def could_be(self, other: "Read") -> bool:
        """Whether their texts differ in one character, and one is a candidate of the other."""
        return other.plate in self.near_plates() or self.plate in other.near_plates()


@dataclass(frozen=True)
class Delivery:
    """One event from a feed."""

    type: str  # one of the events that a lane makes of a vehicle
    read: Read
    live: bool = False  # as it was published, not from a replay
    pictures: dict[str, bytes] = field(default_factory=dict)
    behind: Sequence[str] = ()  # the ids of the vehicles that stand before it
    is_triggered: bool = False  # then the vehicle may still be there, though this is its passage

    @property
    def is_announcement(self) -> bool:
        """Whether the vehicle is still there, and its passage is yet to come."""
        return self.type in ANNOUNCEMENTS


def first_seen_as(reads: Sequence[Read]) -> Vehicle:
    """The first type and the first colour that any of the reads is sure of."""
    return Vehicle(
        next((read.vehicle_type for read in reads if read.vehicle_type), None),
        next((read.colour for read in reads if read.colour), None),
    )


def one_apart(first: str, second: str) -> bool:
    if len(first) == len(second):
        return sum(a != b for a, b in zip(first, second, strict=True)) == 1
    return abs(len(first) - len(second)) == 1 and edit_distance(first, second) == 1


def node_of(event: Event, followed: str) -> str:
    """The node that made an event which came on the feed of the node `followed`."""
    return str(event["node"]) if "origin" in event else followed


def own_seq(event: Event) -> int:
    return int(event.get("origin", event).get("seq") or 0)


@dataclass(frozen=True)
class Withdrawal:
    """What a lane took for an unsure vehicle will make no event."""

    id: str


@dataclass(frozen=True)
class ClockStep:
    """A node's `clock` event."""

    id: str
    node: str
    step_s: float
    held_s: float  # for how long the clock had run without a step
    after: int  # the events of that time have a `seq` above this
    seq: int  # and below this
    time_s: float  # by the new clock
    first_set: bool  # the clock was wrong from the boot, and is now right

    @classmethod
    def from_event(cls, event: Event, node: str) -> "ClockStep":
        try:
            return cls(
                event["id"],
                node_of(event, node),
                float(event["step_s"]),
                float(event["held_s"]),
                int(event["after"]),
                own_seq(event),
                unix_time(event["time"]),
                bool(event["first_set"]),
            )
        except (KeyError, TypeError, ValueError):
            raise ValueError("a field is missing or malformed") from None


def from_event(event: Event, node: str) -> Read:
    """Of a lane's event about a vehicle. Raises ValueError for a malformed one."""
    try:
        found = event["type"] not in ("no_read", "unread", "unsure")
        time_s = unix_time(event["time"])
        first_s, last_s = (unix_time(event.get(end) or event["time"]) for end in _ENDS)
        listed = {c["text"]: float(c["confidence"]) for c in event.get("candidates") or ()}
        vehicle = vehicle_in(event)
        read = Read(
            event["passage"] if event["type"] in ANNOUNCEMENTS else event["id"],
            time_s,
            node_of(event, node),
            event["camera"],
            event["text"] if found else "",
            float(event["confidence"]) if found else 0,
            {t: c for t, c in listed.items() if t != event.get("text") and c >= _LEAST_CANDIDATE},
            event.get("direction"),
            dict(event.get("evidence") or {}),
            before_s=round(max(0, time_s - first_s), 3),
            after_s=round(max(0, last_s - time_s), 3),
            seq=own_seq(event),
            vehicle_type=vehicle.type,
            colour=vehicle.colour,
        )
        texts = [*[read.text] * found, *read.candidates]
        names = read.id, read.camera, read.direction or "none"
        if (
            all(re.fullmatch("[A-Z0-9]{1,16}", text) for text in texts)
            and all(re.fullmatch(NAME, name) for name in names)
            and all(isinstance(id, str | None) for id in read.evidence.values())
            and 0 <= read.confidence <= 1
            and 0 <= read.time_s < 2**37
        ):
            return read
    except (KeyError, TypeError, ValueError, OverflowError):
        pass
    raise ValueError("a field is missing or malformed")
