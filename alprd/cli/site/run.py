"""`alprd run`"""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alprd.cli import options
from alprd.cli.site_config import DEFAULT_CONFIG, OptionalConfig
from alprd.cli.stderr import WRONG_USAGE, fail, say

if TYPE_CHECKING:
    from alprd.daemon.config import Config


def run(
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="[CONFIG.yaml|SOURCE]",
            help="A configuration file, or one camera: a URL, a device, a video or a folder.",
        ),
    ] = None,
    web: Annotated[bool, typer.Option("--web", help="With the console.")] = False,
    region: options.Regions = None,
    engine: Annotated[
        str | None, typer.Option(metavar="neural|classic", help="The recogniser.")
    ] = None,
    backend: options.Backend = None,
    config: OptionalConfig = None,
) -> None:
    """Run the daemon until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    from alprd.daemon.config import ConfigError
    from alprd.daemon.config.site_file import SiteFile
    from alprd.daemon.logs import start_logging
    from alprd.daemon.supervisor import Supervisor
    from alprd.lanes.settings import redact

    if target and "://" not in target and target.lower().endswith((".yaml", ".yml")):
        config, target = Path(target), None
    if not target and (config or DEFAULT_CONFIG.exists()):
        if region:
            fail("--region goes with a source; in a configuration, set each camera's regions")
        for key in (key for key, value in (("backend", backend), ("engine", engine)) if value):
            fail(f"--{key} goes with a source; in a configuration, set the key {key}")
        file = SiteFile((config or DEFAULT_CONFIG).absolute(), web)
    elif not target and not web:
        fail("name a camera or a configuration; or begin with alprd run --web, or alprd init")
    elif target and "://" not in target and not Path(target).exists():
        fail(f"{redact(target)}: no such file, folder or device")
    else:
        camera = {"source": target, "regions": options.region_list(region)}
        fields = {"backend": backend, "engine": engine, "cameras": target and {"camera": camera}}
        file = SiteFile(DEFAULT_CONFIG.absolute(), web, {k: v for k, v in fields.items() if v})
    start_logging("supervisor")
    try:
        supervisor = Supervisor(file)
        if sys.stderr.isatty():  # a log must not hold the token
            _say_how_to_log_in(supervisor.config)
        status = supervisor.run()
    except ConfigError as error:
        say(error)
        status = WRONG_USAGE
    raise typer.Exit(status)


def _say_how_to_log_in(config: "Config") -> None:
    from alprd.web.auth.tokens import TOKEN_FILE, stored_secret

    if config.web and not config.web.token:
        with contextlib.suppress(OSError):  # the daemon says what is wrong with its folder
            config.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            token = stored_secret(config.data_dir / TOKEN_FILE)
            say(f"Open {config.web.url} and log in with the token {token}")
