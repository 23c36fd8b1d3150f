"""Reading a whole file, up to a stated size."""

import errno
import os
from pathlib import Path


def read_limited(path: Path, most_mb: int) -> bytes:
    """Raises OSError, also for a larger file or an endless device."""
    most, parts = most_mb * 1_000_000, []
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        room = most - size
        while room >= 0 and (part := file.read(size + (1 << 16))):
            parts.append(part)
            room, size = room + size - len(part), 0
    if room < 0:
        raise OSError(errno.EFBIG, f"larger than {most_mb} MB, which is the limit", str(path))
    return b"".join(parts)
