"""A lane's process."""

import logging
import time
from pathlib import Path

import cv2

from alprd.daemon.worker import MISCONFIGURED, Line
from alprd.feed.link import HubLink
from alprd.lanes.capture import Capture
from alprd.lanes.eye import Eye
from alprd.lanes.frame import Down, Frame, Quiet
from alprd.lanes.lane import Lane
from alprd.lanes.settings import Camera
from alprd.lanes.sources import is_live, signs

_TURN_S = 0.02
# Frames held while the lane is busy, for a trigger's sake. Only the newest is read otherwise.
_BACKLOG = 12
# On top of the camera's time-outs and the wait for a keyframe. Past it, FFmpeg itself is stuck.
_STUCK_S = 20.0
_HAND_OVER_S = 3.0
# A still is read about this long after it was written.
_UPLOAD_S = 1.0

log = logging.getLogger(__name__)


def main(line: Line, data_dir: Path, name: str, camera: Camera, model: Path | None) -> int:
    cv2.setNumThreads(1)
    try:
        eye = Eye(camera, model)
        link = HubLink(data_dir, name, lane=True)
        drafts = link.outbox.drafts()
    except ValueError as error:
        log.error("%s", error)
        return MISCONFIGURED
    eye.warm_up()
    report, live = line.report, is_live(camera)
    lane = Lane(name, camera, eye, link, report)
    lane.restore(drafts, time.monotonic())
    memory = data_dir / "folders" / f"{name}.db"
    capture = Capture(signs(camera, memory, report.position_s), live, _BACKLOG)
    frame_s = time.monotonic()
    while not line.stopping:
        taken, dropped = capture.take(_TURN_S)
        frames = [sign for sign in taken if isinstance(sign, Frame)]
        for sign in taken:
            if isinstance(sign, Down):
                lane.down(sign, time.monotonic())
                if sign.reason == "ended":
                    report.position_s = float("inf")
                    line.progress(now=True)
            elif isinstance(sign, Quiet):
                lane.quiet(time.monotonic() - _UPLOAD_S)
            else:
                lane.frame(sign, newest=not live or sign is frames[-1])
                report.position_s, frame_s = sign.position_s, sign.time_s
        for trigger in link.exchange():
            lane.trigger(trigger, time.monotonic())
        now_s = time.monotonic()
        if not taken:
            lane.idle(now_s)
            if now_s - capture.alive_s > 3 * camera.timeout_s + _STUCK_S:
                log.error("the camera's driver is stuck; starting afresh")
                return 1
        report.count("frames", name, by=len(frames) + dropped)
        report.count("frames_dropped", name, by=dropped + (len(frames[1:]) if live else 0))
        report.gauges["frame_age_seconds", name] = now_s - frame_s
        link.describe(report)
        line.progress()
    lane.finish()
    link.close(_HAND_OVER_S)
    line.progress(now=True)
    return 0
