"""`alprd explain`"""

from pathlib import Path
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.console import INPUT_FAILED, cause, clear_errors, fail


def explain(
    image: Annotated[Path, typer.Argument(help="A photo.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png or .jpg; else IMAGE's name with .explained.png."),
    ] = None,
    region: options.Regions = None,
    crop: options.Crop = False,
    model: options.Model = None,
    engine: options.Engine = "neural",
    step: options.Steps = None,
) -> None:
    """Draw every stage of reading a photo. It shows why a plate was missed."""
    import cv2

    from alprd.cli.inputs import FileReader
    from alprd.vision import explain as drawing
    from alprd.vision.images import load_luma

    out = out or Path(f"{image.stem}.explained.png")
    if out.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        fail(f"--out {out}: name a .png or .jpg file")
    if out.resolve() == image.resolve():
        fail("--out would overwrite the photo itself")
    with clear_errors():
        reader = FileReader(
            options.region_list(region), options.choice(engine, step, model), crop, None
        )
        try:
            luma = load_luma(image)
        except (OSError, ValueError) as error:
            fail(f"{image}: {cause(error)}", INPUT_FAILED)
        picture, trace = drawing.explain(reader.engine, luma, crop)
        out.write_bytes(cv2.imencode(out.suffix, picture)[1].tobytes())
    print(f"{drawing.verdict(trace)}. See {out}")
