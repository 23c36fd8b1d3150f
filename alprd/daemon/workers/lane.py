"""A lane's process."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from alprd.daemon.worker import MISCONFIGURED, SupervisorChannel
from alprd.feed.control_socket import ControlSocket
from alprd.feed.link import HubLink
from alprd.lanes.holding import frame_demand, packet_buffer
from alprd.lanes.lane import Lane
from alprd.lanes.preview import Preview
from alprd.lanes.remote.remote_lane import RemoteLane
from alprd.lanes.settings import Camera
from alprd.lanes.sources.capture import Capture
from alprd.lanes.sources.frame import Down, Frame, Quiet
from alprd.lanes.sources.opening import source_updates
from alprd.lanes.sources.stream import is_live
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.vision.engines import Choice
from alprd.vision.networks.backend import CPU, GpuNotReadyError, choose_backend
from alprd.vision.process import dedicate_process

# The longest sleep. A frame that is due, or a word from the hub, ends it at once.
_TURN_S, _BUSY_S = 0.25, 0.02
# Under overload, analysis yields to decoding and to the hub.
_NICENESS = 3
# Frames held while the lane is busy. The decoder never gives back the memory that they took.
_BACKLOG = 9
# Waiting frames are all read while that takes less than this, plus this share of their own time.
# A lane that is slower cannot catch up, and goes on to the newest.
_CATCH_UP_S, _CATCH_UP_SHARE = 0.1, 0.7
# On top of the camera's time-outs and the wait for a keyframe. Past it, FFmpeg itself is stuck.
_STUCK_S = 20.0
_HAND_OVER_S = 3.0
# A still is read about this long after it was written.
_UPLOAD_S = 1.0

log = logging.getLogger(__name__)


def preload(choice: Choice, names_vehicles: bool) -> FrameAnalyser | None:
    """Loads what lanes can share, for as long as the result is kept. It never touches a GPU."""
    dedicate_process(log.info)
    try:
        analyser = FrameAnalyser(Camera(source="/", vehicle=names_vehicles), choice.make((), CPU))
        analyser.warm_up()
    except ValueError:  # each lane will name the cause
        return None
    return analyser


def main(
    supervisor: SupervisorChannel,
    data_dir: Path,
    name: str,
    camera: Camera,
    choice: Choice,
    backend: str,
) -> int:
    dedicate_process(log.info)
    try:
        chosen = choose_backend(backend)
        analyser = FrameAnalyser(camera, choice.make(camera.regions, chosen))
        analyser.warm_up()
        link = HubLink(data_dir, name, lane=True)
        drafts = link.own_drafts("passage", "unread")
    except GpuNotReadyError as error:
        return supervisor.try_later(str(error))
    except ValueError as error:
        log.error("%s", error)
        return MISCONFIGURED
    log.info("%s", chosen)
    lane = Lane(name, camera, analyser, link, supervisor.report)
    lane.restore(drafts, time.monotonic())
    return drive(supervisor, data_dir, name, camera, lane, link)


def drive(
    supervisor: SupervisorChannel,
    data_dir: Path,
    name: str,
    camera: Camera,
    lane: Lane | RemoteLane,
    link: HubLink,
    is_busy: Callable[[], bool] = lambda: False,
) -> int:
    """Hands a lane its frames and triggers until it is told to stop. `is_busy` runs every turn."""
    report, live, buffer = supervisor.report, is_live(camera), packet_buffer(camera)
    control, preview = ControlSocket(data_dir, f"lane.{name}"), Preview(report)
    memory = data_dir / "folders" / f"{name}.db"
    demand = frame_demand(camera)
    source = source_updates(camera, memory, report.position_s, buffer, demand)
    capture = Capture(source, live, _BACKLOG)
    # Linux gives each thread its own niceness, so decoding, which has started, keeps the better.
    os.nice(_NICENESS)
    frame_s = time.monotonic()
    while not supervisor.stopping:
        demand.due_s = lane.due_s()
        capture.wake_from(demand.due_s)
        if buffer:
            wishes = lane.wanted_s(), preview.wanted_s()
            buffer.wanted_s = min((time_s for time_s in wishes if time_s is not None), default=None)
        ready = link.wait(_BUSY_S if is_busy() else _TURN_S, capture.fileno(), control.socket)
        updates, dropped = capture.take()
        frames = sum(1 + update.spared for update in updates if isinstance(update, Frame))
        is_silent = not updates
        for update, in_time in _in_turn(updates):
            if isinstance(update, Down):
                lane.down(update, time.monotonic())
                if update.reason == "ended":
                    report.position_s, preview.has_ended = float("inf"), True
                    supervisor.progress(now=True)
            elif isinstance(update, Quiet):
                lane.quiet(time.monotonic() - _UPLOAD_S)
            else:
                lane.frame(update, in_time or not live)
                report.position_s, frame_s = 0 if live else update.position_s, update.time_s
                dropped, preview.frame = dropped + update.skipped, update
        for trigger in link.exchange():
            lane.trigger(trigger, time.monotonic())
        if control.socket in ready:
            control.serve(lambda request: preview.answer(request, lane.tracks))
        now_s, held_s = time.monotonic(), buffer.packet_s if buffer else -math.inf
        if is_silent:
            lane.idle(now_s)
            if now_s - max(capture.alive_s, held_s) > 3 * camera.timeout_s + _STUCK_S:
                log.error("the camera's driver is stuck; starting afresh")
                return 1
        report.count("frames", name, by=frames + dropped)
        report.count("frames_dropped", name, by=dropped)
        report.gauges["frame_age_seconds", name] = now_s - max(frame_s, held_s)
        link.describe(report)
        supervisor.progress()
    lane.finish()
    link.close(_HAND_OVER_S)
    supervisor.progress(now=True)
    return 0


def _in_turn(updates: list[Frame | Down | Quiet]) -> Iterator[tuple[Frame | Down | Quiet, bool]]:
    """Each with whether there is time to read it. It empties the list, to free each picture."""
    times = [update.time_s for update in updates if isinstance(update, Frame)]
    started_s, left = time.monotonic(), len(times)
    while updates:
        if isinstance(update := updates.pop(0), Frame):
            allowed_s, left = _CATCH_UP_S + _CATCH_UP_SHARE * (update.time_s - times[0]), left - 1
            yield update, not left or time.monotonic() - started_s < allowed_s
        else:
            yield update, True
