"""`alprd check`"""

from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.console import WRONG_USAGE, say


def check(path: Annotated[Path, typer.Argument(metavar="CONFIG.yaml")]) -> None:
    """Validate a configuration, and print what it would do."""
    from alprd.daemon.config import ConfigError, load
    from alprd.lanes.settings import redact

    try:
        config = load(path)
    except ConfigError as error:
        say(error)
        raise typer.Exit(WRONG_USAGE) from None
    print(f"{path} is valid")
    rows = {"data": config.data_dir, **config.feed.endpoints, "metrics": config.metrics.listen}
    for name, camera in config.cameras.items():
        notes = [", ".join(camera.regions) or "any region"] + ["triggered"] * bool(camera.trigger)
        rows[f"camera {name}"] = f"{redact(camera.source)} ({'; '.join(notes)})"
        if not camera.is_url and not Path(camera.source).exists():
            say(f"alprd: camera {name}: its source does not exist; the lane will wait for it")
    for name, value in rows.items():
        print(f"  {name}: {value}")
