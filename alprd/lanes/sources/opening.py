"""Sources as endless series of frames and outages: they reconnect, loop and wait by themselves."""

import contextlib
import dataclasses
import time
from collections.abc import Iterator
from pathlib import Path

from alprd.lanes.settings import Camera
from alprd.lanes.sources.clock import StampClock, spread_bursts
from alprd.lanes.sources.demand import Demand
from alprd.lanes.sources.folder import watch
from alprd.lanes.sources.frame import Down, Frame, Quiet, SourceError
from alprd.lanes.sources.network.http_client import HttpClient
from alprd.lanes.sources.packets import Buffer
from alprd.lanes.sources.stream import Stream, is_live, rotation

# The longest pause is short, because a gate is blind until its camera is back.
_RETRY_S = 0.25, 1.0
# Cameras lock a user out after a few wrong passwords in quick succession.
_UNAUTHORIZED_RETRY_S = 10.0
_SNAPSHOT_S = 0.2
# So many snapshots in a row may be refused their login before the camera counts as down.
_MOST_REFUSED = 2
_GAP = Down("gap", "a part of its video could not be fetched, so vehicles may have been missed")
_IDLE_S = 0.2
# No two frames get the same time.
_TICK_S = 1e-4

# None shows that a source which has nothing new is still alive.
Update = Frame | Down | Quiet | None


def source_updates(
    camera: Camera,
    memory: Path,
    resume_s: float = 0,
    buffer: Buffer | None = None,
    demand: Demand | None = None,
) -> Iterator[Update]:
    """A watched folder notes its files in `memory`, a video file starts at `resume_s`, and a live
    stream's packets wait in the `buffer`. The `demand` says which frames of a video are needed.
    """
    pause_s, has_worked = _RETRY_S[0], False
    while True:
        if is_live(camera):
            series: Iterator[Update] = _receive(camera, buffer, demand)
        elif Path(camera.source).is_dir():
            series = watch(camera, memory)
        else:
            series = _play(camera, resume_s, demand)
        try:
            for update in series:
                pause_s, has_worked = _RETRY_S[0], True
                if demand and isinstance(update, Frame):
                    demand.shown_s = update.time_s
                yield update
        except SourceError as error:
            yield error.down
            # A password that has just worked is worth a second try at once.
            is_refused = error.down.reason == "unauthorized" and not has_worked
            yield from _wait(time.monotonic() + (_UNAUTHORIZED_RETRY_S if is_refused else pause_s))
            pause_s, has_worked = min(2 * pause_s, _RETRY_S[1]), False


def _wait(until_s: float) -> Iterator[None]:
    while (left_s := until_s - time.monotonic()) > _IDLE_S:
        time.sleep(_IDLE_S)
        yield None
    time.sleep(max(0, left_s))


def _receive(camera: Camera, buffer: Buffer | None, demand: Demand | None) -> Iterator[Update]:
    """Only a snapshot ends without an error, and then the next is fetched."""
    with contextlib.ExitStack() as stack:
        client = None
        if camera.source.startswith("http"):
            client = stack.enter_context(contextlib.closing(HttpClient(camera)))
        snapshot_s, failures = None, 0
        while True:
            opened_s = time.monotonic()
            try:
                with Stream(camera, buffer, client, demand) as stream:
                    if stream.has_clock:
                        yield from _stamped(camera, stream)
                    else:
                        yield from spread_bursts(_arriving(camera, stream))
                snapshot_s, failures = time.monotonic(), 0
            except SourceError as error:
                failures += 1
                if snapshot_s is None:
                    raise
                if _is_outage(
                    error.down, failures, time.monotonic() - snapshot_s > camera.timeout_s
                ):
                    raise
            yield from _wait(opened_s + _SNAPSHOT_S)


def _is_outage(down: Down, failures: int, is_overdue: bool) -> bool:
    """Whether so many `failures` since the last snapshot are more than a busy camera's slip."""
    if down.reason == "unauthorized" and failures > _MOST_REFUSED:
        return True
    return is_overdue and (failures > 1 or down.reason == "timeout")


def _frames(camera: Camera, stream: Stream) -> Iterator[Frame]:
    """Each with its position as its time."""
    skipped = spared = 0
    for position_s, picture in stream.pictures():
        yield Frame(
            position_s,
            picture,
            rotation(picture, camera),
            position_s,
            still=stream.is_picture and not stream.live,
            skipped=stream.skipped - skipped,
            spared=stream.spared - spared,
        )
        skipped, spared = stream.skipped, stream.spared


def _arriving(camera: Camera, stream: Stream) -> Iterator[Frame]:
    """Each frame at the time that its packet came, with its stamp as its position."""
    time_s = 0.0
    for frame in _frames(camera, stream):
        time_s = max(time_s + _TICK_S, stream.packet_s)
        yield dataclasses.replace(frame, time_s=time_s)


def _stamped(camera: Camera, stream: Stream) -> Iterator[Update]:
    clock, time_s, gaps = StampClock(stream.is_segmented), 0.0, 0
    for frame in _arriving(camera, stream):
        if stream.gaps > gaps:
            gaps = stream.gaps
            yield _GAP
        time_s = max(time_s + _TICK_S, clock.time_s(frame.position_s, frame.time_s))
        if (early_s := time_s - time.monotonic()) > 0:
            yield from _wait(time_s)
            stream.rest(early_s)
        yield dataclasses.replace(frame, time_s=time_s)


def _play(camera: Camera, resume_s: float, demand: Demand | None) -> Iterator[Update]:
    """A file at its own rate. A slow computer plays it more slowly, and so misses nothing."""
    start_s = None
    while True:
        with Stream(camera, demand=demand) as stream:
            for frame in _frames(camera, stream):
                if (position_s := frame.position_s) < resume_s:
                    yield None
                    continue
                start_s = time.monotonic() - position_s if start_s is None else start_s
                yield from _wait(start_s + position_s)
                yield dataclasses.replace(frame, time_s=start_s + position_s)
        if not camera.loop:
            break
        resume_s = 0
        start_s = None if start_s is None else start_s + position_s + 1 / stream.rate
    yield Down("ended", "the file has been played to its end")
    yield from _wait(float("inf"))
