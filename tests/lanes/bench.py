"""A lane with real recognition, on drawn frames and a made-up clock."""

import functools
import time

import cv2
import numpy as np

from alprd.feed.events import decode, encode, new_event
from alprd.feed.submission import Submission
from alprd.lanes.events.passages import wall_offset_s
from alprd.lanes.lane import Lane
from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.tracking.frame_analyser import FrameAnalyser
from alprd.report import Report
from alprd.training.lane_video import Visit, draw_lane
from alprd.vision.neural import NeuralEngine

WAITING = [Visit("KA RT 4827", -1, 999)]
PAIR = [Visit("KA RT 4827", -1, 9, 0.27), Visit("HD XE 395", -1, 9, 0.73)]


@functools.cache
def pipeline():
    return NeuralEngine(["de"])


class Bench:
    def __init__(self, start_s=None, drafts=(), **settings):
        camera = Camera(source="x.mp4", **settings)
        self.sent, self.drafts, self.report = [], {}, Report()
        self.start_s = start_s or time.monotonic() - 500
        self.lane = Lane("gate", camera, FrameAnalyser(camera, pipeline()), self, self.report)
        self.lane.restore(list(drafts), self.start_s)

    def submit(self, submission):
        self.sent.append(submission)
        self.drafts.pop(submission.event["id"], None)

    def draft(self, submission):
        stored = Submission(decode(encode(submission.event)), submission.pictures)
        self.drafts[submission.event["id"]] = stored

    def discard(self, id):
        del self.drafts[id]

    def play(self, visits, from_s, to_s):
        for time_s in np.arange(from_s, to_s, 0.1).tolist():
            self.lane.frame(Frame(self.start_s + time_s, draw_lane(visits, time_s)))

    def show(self, picture, from_s, to_s):
        """`picture(time)` gives each frame."""
        for time_s in np.arange(from_s, to_s, 0.1).tolist():
            self.lane.frame(Frame(self.start_s + time_s, picture(time_s)))

    def upload(self, picture, at_s):
        self.lane.frame(Frame(self.start_s + at_s, picture, still=True))

    def picture(self, kind):
        """Of the last event, in grey."""
        jpeg = self.sent[-1].pictures[self.sent[-1].event["evidence"][kind]]
        return cv2.imdecode(np.frombuffer(jpeg, np.uint8), 0)

    def trigger(self, id, at_s, now_s):
        event = new_event("trigger", self.start_s + at_s + wall_offset_s(), id=id, camera="gate")
        self.lane.trigger(event, self.start_s + now_s)

    def told(self, *fields):
        events = (s.event for s in self.sent if s.event["type"] != "camera")
        return [(e["type"], e.get("text") or e.get("reason"), *map(e.get, fields)) for e in events]
