"""Reading a whole video file as fast as it goes, by the same steps as a lane."""

import math
from collections.abc import Callable, Iterator

from alprd.lanes.plateless.watcher import PlatelessWatcher
from alprd.lanes.settings import Camera
from alprd.lanes.sources.demand import Demand
from alprd.lanes.sources.frame import Frame, SourceError
from alprd.lanes.sources.stream import Stream, rotation
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.tracking.track import Track
from alprd.lanes.tracking.tracker import Tracker
from alprd.vision.engine import Engine

# A file whose pictures end this much before its stated length was cut short.
_MISSING_S = 2.0


def read_video(
    camera: Camera,
    engine: Engine,
    progress: Callable[[float], None],
    watch: Callable[[float, list[Track]], None] = lambda *_: None,
) -> Iterator[tuple[Track, Outcome]]:
    """Each track as it ends, timed from the video's start.

    `progress` gets the share done. `watch` gets the time and the tracks after each look.
    Raises SourceError for a damaged video, after the vehicles that could be read.
    """
    analyser = FrameAnalyser(camera, engine)
    tracker = Tracker(camera, analyser)
    watcher = PlatelessWatcher(camera, tracker, analyser.classify)

    def gone(time_s: float) -> Iterator[tuple[Track, Outcome]]:
        for track, outcome in tracker.end(time_s):
            if outcome in (Outcome.PASSAGE, Outcome.UNREAD):
                analyser.describe(track)
            yield track, outcome
        for track, is_vehicle, is_final in watcher.verdicts(time_s):
            if is_vehicle and is_final:
                track.published = True
                yield track, Outcome.UNREAD

    failure, position_s, due_s, demand = None, 0.0, -math.inf, Demand(_MISSING_S / 2)
    with Stream(camera, demand=demand) as stream:
        try:
            for position_s, picture in stream.pictures():
                is_due, demand.shown_s = position_s >= due_s or stream.is_picture, position_s
                if not is_due and position_s < watcher.due_s:
                    continue
                frame = Frame(
                    position_s, picture, rotation(picture, camera), still=stream.is_picture
                )
                if is_due:
                    yield from gone(position_s)
                    tracker.see(position_s, analyser.look(frame, tracker.tracks))
                    tracker.arrivals()
                    watch(position_s, tracker.tracks)
                    due_s = analyser.due_s(tracker.tracks)
                watcher.see(frame)
                demand.due_s = min(due_s, watcher.due_s)
                progress(position_s / stream.duration_s if stream.duration_s else 0)
        except SourceError as error:
            failure = error
    yield from gone(math.inf)
    if failure:
        raise failure
    if stream.damaged or position_s + 1 / stream.rate < stream.duration_s - _MISSING_S:
        raise SourceError("codec", "part of it is damaged or missing, so vehicles may be too")
