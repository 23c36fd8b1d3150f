"""Type, colour and vehicles without a plate: `python -m benchmarks.vehicles DATA [PART...]`.

DATA is the folder that holds train/, train-more/ and eval/.
"""

import statistics
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from alprd.apps.lists.appearance import Appearance, mismatch
from alprd.lanes.settings import Camera
from alprd.lanes.tracking.outcomes import Outcome
from alprd.lanes.video import read_video
from alprd.training.vehicles.examples import load_examples
from alprd.training.vehicles.samples import plain_square
from alprd.vehicle import COLOURS, TYPES
from alprd.vision.evaluation.labels import read_labels
from alprd.vision.evaluation.scoring import lies_on
from alprd.vision.images import load_colour, load_luma
from alprd.vision.neural import NeuralEngine
from alprd.vision.process import dedicate_process

# The motor vehicles that come near a fixed camera, model-labelled from contact sheets.
COUNTS = {
    "clips-no-plate/motorway-overlay.avi": 44,
    "clips/ru-gate-isuzu.mp4": 1,
    "clips/ru-gate-van.mp4": 1,
    "clips/vn-toll.mp4": 3,
    "street-clips/ca-car-park.mp4": 1,
    "street-clips/gb-street-queue.mp4": 12,
    "street-clips/in-scooter-street.mp4": 4,
    "street-clips/lt-car-park-cctv.mp4": 1,
    "street-clips/us-car-park-entry.mp4": 1,
}
_ROUNDS = 3


def vehicles_in(path, engine, plateless):
    """Each track that makes an event, with which one."""
    camera = Camera(source=str(path), plateless=plateless)
    ended = read_video(camera, engine, lambda _: None)
    return [(t, outcome) for t, outcome in ended if outcome in (Outcome.PASSAGE, Outcome.UNREAD)]


def _shares(name, verdicts):
    count = verdicts.total()
    parts = (
        f"{verdicts[v]:>4} {v} ({verdicts[v] / count:5.1%})" for v in ("right", "wrong", "null")
    )
    return f"{name:<12}{count:>4}: {', '.join(parts)}"


def held_out(data, engine):
    """training photos that were kept out, against their model-made labels"""
    examples = load_examples([data / "train", data / "train-more"])[1]
    seen = [(e, engine.vehicles(plain_square(e)).vehicle) for e in examples if e.kind == "plate"]
    for field, names in (("type", TYPES), ("colour", COLOURS)):
        verdicts = defaultdict(Counter)
        for example, vehicle in seen:
            if (label := getattr(example, field)) in names:
                said = getattr(vehicle, field)
                verdicts[label]["null" if not said else "right" if said == label else "wrong"] += 1
        yield _shares(field, sum(verdicts.values(), Counter()))
        if field == "colour":
            far = sum(
                bool(mismatch([Appearance((), (e.colour,))], v))
                for e, v in seen
                if e.colour in names
            )
            yield f"  {far} of the wrong ones would be a mismatch with a list"
        yield from (_shares(f"  {name}", verdicts[name]) for name in names if verdicts[name])


def scoring(data, engine):
    """the types at the labelled plates of the scoring photos, and each vehicle of eval/clips"""
    for folder in (data / "eval" / name for name in ("vn-moto", "in")):
        types = Counter()
        for name, labels in read_labels(folder).items():
            plates = engine.scene(load_luma(folder / name), issuers=False).plates
            plates = [plate for plate in plates if any(lies_on(plate, label) for label in labels)]
            described = engine.vehicles.described(plates, lambda p=folder / name: load_colour(p))
            types.update(plate.vehicle.type for plate in described)
        yield f"{folder.name}: " + ", ".join(f"{n} {kind}" for kind, n in types.most_common())
    for name in read_labels(data / "eval" / "clips"):
        for track, _ in vehicles_in(data / "eval" / "clips" / name, engine, plateless=False):
            yield f"{name} {track.text}: {track.plate.vehicle.type}, {track.plate.vehicle.colour}"


def counts(data, engine):
    """events of fixed cameras with `plateless`, beside the vehicles that were counted"""
    for name, count in COUNTS.items():
        events = vehicles_in(data / "eval" / name, engine, plateless=True)
        passages = sum(outcome is Outcome.PASSAGE for _, outcome in events)
        bare = sum(track.is_plateless for track, _ in events)
        yield (
            f"{name:<38}{len(events):>3} of {count:>2}: {passages} passages, "
            f"{len(events) - passages - bare} unread with a plate, {bare} without"
        )


def _cpu_s(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def cost(data, engine):
    """CPU time of naming one vehicle, and of a clip with `plateless` beside the same without"""
    photos = sorted((data / "eval" / "us").glob("*.jpg"))[:50]
    found = [(engine.scene(load_luma(p)).plates[:1], load_colour(p)) for p in photos]
    times = [
        _cpu_s(lambda p=p, i=i: engine.vehicles.described(p, lambda: i)) for p, i in found if p
    ]
    yield f"{1000 * statistics.median(times):.2f} ms a vehicle"
    totals = np.zeros(2)
    for name in COUNTS:
        path = data / "eval" / name
        rounds = [
            [_cpu_s(lambda on=on, p=path: vehicles_in(p, engine, on)) for on in (False, True)]
            for _ in range(_ROUNDS)
        ]
        totals += (seconds := np.median(rounds, 0))
        yield f"{name:<38}x{seconds[1] / seconds[0]:.2f}"
    yield f"{'all':<38}x{totals[1] / totals[0]:.2f}"


def main():
    parts = {part.__name__: part for part in (held_out, scoring, counts, cost)}
    dedicate_process()
    data, engine = Path(sys.argv[1]).absolute(), NeuralEngine()
    for name in sys.argv[2:] or parts:
        print(f"\n{name}: {parts[name].__doc__}", flush=True)
        for line in parts[name](data, engine):
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
