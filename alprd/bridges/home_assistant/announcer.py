"""Deciding what to send to Home Assistant, and what to send again."""

import json
import re
from typing import NamedTuple

from alprd.bridges.home_assistant.coverage import Coverage
from alprd.bridges.home_assistant.discovery import BIRTH_TOPIC, COUNTS, IDLE, TYPES, Discovery
from alprd.bridges.home_assistant.memory import Memory
from alprd.feed.events import NAME, Event, place, unix_time

_OF_NO_CAMERA = "clock", "account"
_FACTS = (
    *("id", "text", "confidence", "region", "direction", "state", "reason", "name", "time"),
    *("vehicle", "mismatch"),
)
# An automation may open a gate, and it cannot tell an old event from a new one.
_FRESH_S = 10.0
# These are told only once their vehicle has been gone for a while.
_LATE, _LATE_FRESH_S = ("passage", "unread"), 30.0
# Home Assistant fires an entity's last event again when it reconnects, so no plate may stay there.
# Longer gives automations more time to read the plate, and an outage more time to begin.
SHOWN_S = 5.0
# Several batches, since a delivery that fails is repeated whole.
_MOST_TOLD = 100


class Message(NamedTuple):
    topic: str
    payload: str
    retain: bool = False


class Announcer:
    """Call `messages`, send them, and call `delivered` once the broker has them all."""

    def __init__(self, root: str, coverage: Coverage, memory: Memory | None) -> None:
        """`root` is this node's topic. Without a `memory`, any entity may still hold a plate."""
        self._discovery, self._coverage = Discovery(root, coverage.node), coverage
        self.memory = memory = memory or Memory(showing=list(coverage.cameras))
        memory.cameras = dict.fromkeys(coverage.cameras) | memory.cameras
        # The states show what an earlier release announced, of which there is no memory.
        self.subscriptions = BIRTH_TOPIC, self._discovery.camera_topic("+", "state")
        self._idle_s: dict[str, float] = {}
        self._retained: dict[str, str] = {}  # what the broker is known to hold
        self._sending: dict[str, str] = {}
        self._clearing: list[str] = []
        self._is_changed = True

    def start_over(self) -> None:
        """All is sent again: a broker, or Home Assistant, may have forgotten it."""
        self._retained, self._is_changed = {}, True

    def hear(self, message: Message) -> None:
        if message.topic == BIRTH_TOPIC and message.payload == "online" and not message.retain:
            self.start_over()
        camera = self._discovery.camera_of(message.topic)
        if message.retain and camera and re.fullmatch(NAME, camera):
            self.memory.cameras.setdefault(camera, None)
            self._is_changed = True

    def messages(self, events: list[Event], unix_s: float, now_s: float) -> list[Message]:
        """`unix_s` is the time of day, and `now_s` that of a clock that never steps."""
        for event in events:
            self._note(event)
        news = [message for event in events if (message := self._news(event, unix_s, now_s))]
        self._clearing = [
            camera
            for camera in self.memory.showing
            if now_s >= self._idle_s.setdefault(camera, now_s + SHOWN_S)
        ]
        news += [
            self._event(camera, {"event_type": IDLE})
            for camera in filter(self._coverage.has_camera, self._clearing)
        ]
        wanted = self._wanted() if self._is_changed else {}
        self._sending = {t: p for t, p in wanted.items() if self._retained.get(t) != p}
        self._is_changed = False
        return [*(Message(topic, payload, True) for topic, payload in self._sending.items()), *news]

    def delivered(self) -> None:
        self._retained |= self._sending
        self.memory.showing = [name for name in self.memory.showing if name not in self._clearing]

    def _note(self, event: Event) -> None:
        """Also for what is not covered: after a reload, the next bridge may cover it."""
        self._is_changed = True
        if event["type"] == "occupancy":
            self.memory.car_parks[event["node"]] = {field: event.get(field) for field in COUNTS}
        elif event["type"] == "camera":
            self.memory.cameras[place(event)] = str(event.get("state"))
        elif event["type"] not in _OF_NO_CAMERA:
            self.memory.cameras.setdefault(place(event), None)

    def _news(self, event: Event, unix_s: float, now_s: float) -> Message | None:
        """At most once for each event: a second pulse closes a toggle gate."""
        camera, memory = place(event), self.memory
        if event["type"] not in TYPES or not self._coverage.has_camera(camera):
            return None
        age_s = unix_s - unix_time(event.get("last_seen") or event["time"])
        is_fresh = age_s < (_LATE_FRESH_S if event["type"] in _LATE else _FRESH_S)
        if not is_fresh or event["id"] in memory.told:
            return None
        memory.told = [*memory.told, event["id"]][-_MOST_TOLD:]
        memory.showing = sorted({*memory.showing, camera})
        self._idle_s[camera] = now_s + SHOWN_S
        facts = {name: event[name] for name in _FACTS if name in event}
        return self._event(camera, {"event_type": event["type"]} | facts)

    def _event(self, camera: str, fields: dict) -> Message:
        return Message(self._discovery.camera_topic(camera, "event"), json.dumps(fields))

    def _wanted(self) -> dict[str, str]:
        """An empty payload deletes a retained message, and with it Home Assistant's entity."""
        discovery = self._discovery
        shown: dict[str, str] = {}
        withdrawn: dict[str, str] = {}
        for camera, state in self.memory.cameras.items():
            if self._coverage.has_camera(camera):
                shown |= discovery.camera(camera, state)
            else:
                withdrawn |= discovery.camera(camera, "down")
        for node, counts in self.memory.car_parks.items():
            if self._coverage.has_car_park(node):
                shown |= discovery.car_park(node, counts)
            else:
                withdrawn |= discovery.car_park(node, counts)
        return dict.fromkeys(withdrawn, "") | shown
