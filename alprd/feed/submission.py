"""What a producer hands to the hub."""

from dataclasses import dataclass, field

from alprd.feed.events import Event, check, decode, encode


@dataclass(frozen=True)
class Submission:
    """An event or a trigger on its way to the journal, with its JPEG pictures by id."""

    event: Event
    pictures: dict[str, bytes] = field(default_factory=dict)


def pack(submissions: list[Submission]) -> list[bytes]:
    """For each: its event, the number of its pictures, then each picture's id and data."""
    frames = []
    for submission in submissions:
        frames += [encode(submission.event), b"%d" % len(submission.pictures)]
        for id, jpeg in submission.pictures.items():
            frames += [id.encode(), jpeg]
    return frames


def unpack(frames: list[bytes]) -> list[Submission]:
    """Raises ValueError for anything that `pack` would not make of storable events."""
    submissions = []
    rest = iter(frames)
    try:
        for body in rest:
            event = check(decode(body))
            pictures = {}
            for _ in range(int(next(rest))):
                id = next(rest).decode()
                pictures[id] = next(rest)
            submissions.append(Submission(event, pictures))
    except StopIteration:
        raise ValueError("frames are missing") from None
    return submissions
