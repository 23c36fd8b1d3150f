"""`alprd train`"""

import enum
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.console import clear_errors, fail, progress_bar, say


class NetworkName(enum.StrEnum):
    RANKER = "ranker"
    VERIFIER = "verifier"
    READER = "reader"
    ISSUER = "issuer"
    LEGEND = "legend"


def train(
    folder: Annotated[Path, typer.Argument(help="Your photos and their labels.csv.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the model goes.")] = Path("model"),
    steps: Annotated[int | None, typer.Option(min=1, help="Batches to train on.")] = None,
    region: options.Regions = None,
    crop: options.Crop = False,
    from_scratch: Annotated[
        list[NetworkName] | None,
        typer.Option(help="Train this network anew, on a FOLDER with crops/ and scenes/."),
    ] = None,
) -> None:
    """Fine-tune the reader on your own plates. Run it again to resume."""
    try:
        from alprd.training import recipes
    except ModuleNotFoundError as error:
        fail(f'training needs {error.name}: run pip install ".[train]" in the source folder')
    with clear_errors(), progress_bar() as show:

        def report(name: str, step: int, total: int, news: str) -> None:
            show(f"Training the {name}", step / total)
            if news:
                say(f"{name}, step {step} of {total}: {news}")

        if from_scratch:
            lines = recipes.from_scratch(folder, out, [*map(str, from_scratch)], steps, report)
        else:
            lines = recipes.fine_tune(folder, out, options.region_list(region), crop, steps, report)
    print("\n".join(lines))
