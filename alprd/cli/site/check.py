"""`alprd check`"""

from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer

from alprd.cli.lines import printable
from alprd.cli.site_config import DEFAULT_CONFIG, Config
from alprd.cli.stderr import WRONG_USAGE, say
from alprd.text import counted


def check(
    path: Annotated[Path | None, typer.Argument(metavar="[CONFIG.yaml]")] = None,
    named: Config = DEFAULT_CONFIG,
) -> None:
    """Validate a configuration and its lists. It prints what it would do."""
    from alprd.apps.lists.parsing import MOST_MB, parse
    from alprd.daemon.config import ConfigError, load
    from alprd.files import read_limited
    from alprd.lanes.settings import redact

    try:
        config = load(path := path or named)
    except ConfigError as error:
        say(error)
        raise typer.Exit(WRONG_USAGE) from None
    rows = {"data": config.data_dir, **config.feed.endpoints, "metrics": config.metrics.listen}
    for name, camera in config.cameras.items():
        notes = [", ".join(camera.regions) or "any region"] + ["triggered"] * bool(camera.trigger)
        rows[f"camera {name}"] = f"{redact(camera.source)} ({'; '.join(notes)})"
        if camera.uses_tls and not camera.checks_certificate:
            say(
                f"alprd: camera {name}: its certificate is not checked, so another device could "
                "pose as it and be sent its password; set ca_file, or the fingerprint that "
                "alprd probe shows"
            )
        if not camera.is_url and not Path(camera.source).exists():
            say(f"alprd: camera {name}: its source does not exist; the lane will wait for it")
    rows |= {"console": config.web.url} if config.web else {}
    rows |= {
        f"webhook {name}": urlsplit(hook.url).hostname for name, hook in config.webhooks.items()
    }
    rows |= {"mqtt": urlsplit(config.mqtt.url).hostname} if config.mqtt else {}
    rows |= (
        {"nats": ", ".join(urlsplit(u).hostname or "" for u in config.nats.url)}
        if config.nats
        else {}
    )
    rows |= {"backups": config.backups.folder} if config.backups else {}
    faults: list[object] = []
    for name, settings in config.applications.items():
        rows[name] = ", ".join(dict.fromkeys(map(str, settings.cameras())))
        rows[name] = "every camera" if settings is config.watchlist else rows[name]
        for list_path in settings.lists:
            try:
                plates, remarks = parse(read_limited(list_path, MOST_MB), list_path, settings)
            except (OSError, ValueError) as error:
                faults.append(
                    f"{list_path}: {error.strerror}" if isinstance(error, OSError) else error
                )
                continue
            note = f"; ignored columns: {', '.join(remarks.ignored)}" if remarks.ignored else ""
            for remark in remarks.rows:
                line = printable(f"{list_path}:{remark}")
                faults.append(line) if remark.level == "error" else say(f"alprd: {line}")
            rows[f"{name} list {list_path}"] = counted(len(plates), "plate") + note
    if faults:
        say("\n".join(map(str, faults)))
        raise typer.Exit(WRONG_USAGE)
    print(f"{path} is valid")
    for name, value in rows.items():
        print(f"  {name}: {value}")
