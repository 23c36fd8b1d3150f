"""Made-up events, and the real way of getting them into a hub."""

import time

from alprd.feed.events import new_event
from alprd.feed.link import HubLink
from alprd.feed.submission import Submission


def passage(text="ABC123", time_s=None, picture=None, **fields):
    fields = {"camera": "gate", "text": text, "confidence": 0.99} | fields
    event = new_event("passage", time_s or time.time(), **fields)
    return Submission(event, {f"{event['id']}-plate": picture} if picture else {})


def produce(daemon, count):
    link = HubLink(daemon.data_dir, "test", lane=False)
    for _ in range(count):
        link.submit(passage())
    link.close(60)
