"""`alprd train`"""

import enum
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.stderr import clear_errors, fail, progress_bar, say


class NetworkName(enum.StrEnum):
    RANKER = "ranker"
    VERIFIER = "verifier"
    READER = "reader"
    WITNESS = "witness"
    ISSUER = "issuer"
    BAND = "band"
    LEGEND = "legend"
    COVER = "cover"
    SURROUNDINGS = "surroundings"
    CHARACTERS = "characters"


def train(
    folder: Annotated[Path, typer.Argument(help="Your photos and their labels.csv.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the model goes.")] = Path("model"),
    steps: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Batches to train on.")
    ] = None,
    region: options.Regions = None,
    crop: options.Crop = False,
    engine: options.Engine = "neural",
    from_scratch: Annotated[
        list[NetworkName] | None,
        typer.Option(
            metavar="NETWORK", help=f"Train anew, on crops/ and scenes/: {', '.join(NetworkName)}."
        ),
    ] = None,
) -> None:
    """Teach an engine your own plates. Run it again to resume."""
    if engine not in ("neural", "classic"):
        fail(f'unknown engine "{engine}"; use neural or classic')
    try:
        from alprd.training import classic_recipes, recipes
    except ModuleNotFoundError as error:
        fail(f'training needs {error.name}: run pip install ".[train]" in the source folder')
    with clear_errors(), progress_bar() as show:

        def report(name: str, step: int, total: int, news: str) -> None:
            if not total:
                return say(f"alprd: {news}")
            show(f"Training the {name}", step / total)
            if news:
                say(f"{name}, step {step} of {total}: {news}")

        names, lines = [*map(str, from_scratch or ())], []
        if recipes.STEPS.keys() & names:
            lines += recipes.from_scratch(folder, out, names, steps, report)
        if NetworkName.CHARACTERS in names:
            lines += classic_recipes.from_scratch(folder, out, steps, report)
        if not names:
            tune = classic_recipes.teach if engine == "classic" else recipes.fine_tune
            lines = tune(folder, out, options.region_list(region), crop, steps, report)
    print("\n".join(lines))
