"""Waking the event streams when the feed has news."""

import asyncio
import contextlib
import threading

from alprd.feed.client import FeedGapError, FeedReader
from alprd.web.site import Site


class FeedWatcher:
    def __init__(self, site: Site) -> None:
        self._feed, self._news = site.feed, asyncio.Event()
        self._thread: threading.Thread | None = None
        self.streams = 0

    def news(self) -> asyncio.Event:
        """A flag that the feed's next event sets. Get it before reading the journal."""
        if not self._thread:
            loop = asyncio.get_running_loop()
            self._thread = threading.Thread(target=self._follow, args=(loop,), daemon=True)
            self._thread.start()
        return self._news

    def _wake_streams(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def _follow(self, loop: asyncio.AbstractEventLoop) -> None:
        feed = self._feed
        while True:
            reader = FeedReader(feed.publish, None, None, feed.replay, feed.keys)
            with contextlib.closing(reader), contextlib.suppress(FeedGapError):
                while True:
                    if reader.poll(1) or reader.replayed:
                        loop.call_soon_threadsafe(self._wake_streams)
