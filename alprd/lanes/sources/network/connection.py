"""The proxy or file object that FFmpeg reads in place of a camera's own URL."""

import io

from alprd.lanes.sources.frame import SourceError

# Opening takes several round trips, and some cameras answer only at their next keyframe.
OPEN_TIMEOUTS = 2
MOST_REDIRECTS = 5


class Connection:
    def __init__(self, target: str | io.IOBase, format: str | None = None) -> None:
        """`target` is a URL or a file object, and `format` is FFmpeg's name for its content."""
        self.target, self.format = target, format
        self.options: dict[str, str] = {}
        # What went wrong on the camera's side. FFmpeg sees only that its input has ended.
        self.failure: SourceError | None = None
        self.redirect: str | None = None  # where the camera says that the stream is
        self.was_snapshot = False  # a stream that ended in good order after one picture
        self.gaps = 0  # how often a stretch of the video could not be fetched
        self.patience_s = 0.0  # how long the reader lets the video gather between reads

    def close(self) -> None:
        pass
