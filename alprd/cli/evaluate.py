"""`alprd evaluate`"""

import dataclasses
import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alprd.cli import options
from alprd.cli.stderr import INPUT_FAILED, cause, clear_errors, progress_bar, say

if TYPE_CHECKING:
    from alprd.lanes.tracking.outcomes import Outcome
    from alprd.lanes.tracking.track import Track
    from alprd.vision.evaluation.labels import Label
    from alprd.vision.evaluation.scoring import Score

_CAUSES = {
    "never_proposed": "never proposed",
    "rejected": "rejected by the verifier",
    "misread": "misread",
    "not_found": "not found (no box says where)",
}
_LISTED = 30


def evaluate(
    folder: Annotated[Path, typer.Argument(help="Photos or videos, and their labels.csv.")],
    as_json: options.Json = False,
    region: options.Regions = None,
    crop: options.Crop = False,
    model: options.Model = None,
    engine: options.Engine = "neural",
    step: options.Steps = None,
    backend: options.Backend = None,
) -> None:
    """Score the reader on a labelled folder. It says where the misses were lost."""
    from alprd.cli.inputs import FileReader, is_photo
    from alprd.vision.evaluation.labels import read_labels
    from alprd.vision.evaluation.scoring import Score

    with clear_errors():
        labels = read_labels(folder)
        reader = FileReader(
            options.region_list(region), options.choice(engine, step, model), crop, backend
        )
    score, failed = Score(), False
    with progress_bar() as show:
        for done, (name, plates) in enumerate(labels.items()):
            show("Scoring", done / len(labels))
            try:
                if is_photo(folder / name):
                    trace, _ = reader.photo(folder / name)
                    score.add(name, plates, trace.plates, trace)
                else:
                    _add_video(score, name, plates, [*reader.video(folder / name, lambda _: None)])
            except (OSError, ValueError) as error:
                say(f"alprd: {folder / name}: {cause(error)}; its plates count as not found")
                score.add(name, plates, [], None)
                failed = True
    print(json.dumps(_record(score)) if as_json else _summary(score))
    raise typer.Exit(INPUT_FAILED if failed else 0)


def _add_video(
    score: "Score", name: str, labels: list["Label"], ended: list[tuple["Track", "Outcome"]]
) -> None:
    from alprd.lanes.tracking.outcomes import Outcome

    passed = [track for track, outcome in ended if outcome is Outcome.PASSAGE]
    unread = [track.plate for track, outcome in ended if outcome is Outcome.UNREAD]
    score.add(name, labels, [track.plate for track in passed], None, unread)
    score.add_video(labels, [track.announced for track in passed], len(unread))


def _record(score: "Score") -> dict:
    causes = Counter(miss.cause for miss in score.misses)
    counts = {name: value for name, value in vars(score).items() if name != "false_plates"}
    return counts | {
        "share_read": round(score.read / score.plates, 4) if score.plates else None,
        "share_sure": round(score.sure / score.plates, 4) if score.plates else None,
        "regions": {verdict: score.regions[verdict] for verdict in ("right", "wrong", "unsure")},
        "lost": {name: causes[name] for name in _CAUSES},
        "misses": [dataclasses.asdict(miss) for miss in score.misses],
    }


def _summary(score: "Score") -> str:
    causes = Counter(miss.cause for miss in score.misses)

    def share(count: int) -> str:
        return f" ({count / score.plates:.1%})" if score.plates else ""

    sure = f"{score.sure}{share(score.sure)}"
    rows = {
        "Files": score.files,
        "Read": f"{score.read} of {score.plates}{share(score.read)}",
        "Extras": score.extras,
        "Confidence 0.9 or more": f"{sure}, of which {score.sure_but_wrong} wrong",
        "False plates at 0.9 or more": score.sure_but_false,
    }
    if score.videos:
        rows["Arrivals"] = f"{score.arrivals} right, {score.wrong_arrivals} wrong"
        rows |= {"Repeats": score.repeats, "Unread vehicles": score.unread}
    if score.regions:
        rows["Region"] = ", ".join(f"{score.regions[v]} {v}" for v in ("right", "wrong", "unsure"))
    rows["Missed"] = len(score.misses)
    rows |= {f"  {text}": causes[n] for n, text in _CAUSES.items() if n != "not_found" or causes[n]}
    lines = [f"{name:<33}{value}" for name, value in rows.items()]
    lines += [""] if score.misses or score.false_plates else []
    lines += [f"{file}: {text} is in no label" for file, text in score.false_plates[:_LISTED]]
    for miss in score.misses[:_LISTED]:
        verdict = "found, but too unsure" if miss.cause == "misread" else _CAUSES[miss.cause]
        verdict = f"read as {miss.read_as}" if miss.read_as else verdict
        lines.append(f"{miss.file}: {miss.text} {verdict}")
    if len(score.misses) > _LISTED:
        lines.append(f"... and {len(score.misses) - _LISTED} more, which --json lists")
    return "\n".join(lines)
