"""`alprd trigger`"""

from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.site_config import OptionalConfig, configuration
from alprd.cli.stderr import INPUT_FAILED, WRONG_USAGE, clear_errors, fail
from alprd.feed.client import ask
from alprd.feed.keys import client_keys
from alprd.feed.wire import DEFAULT_TRIGGER

_PATIENCE_S = 5.0


def trigger(
    camera: Annotated[str, typer.Argument(help="The camera's name in the configuration.")],
    endpoint: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The daemon's feed.trigger.")
    ] = None,
    server_key: options.ServerKey = None,
    secret_key: options.SecretKey = None,
    config: OptionalConfig = None,
) -> None:
    """Fire a trigger and print its id. The answer comes on the feed."""
    feed = configuration(config).feed if config and not endpoint else None
    endpoint = endpoint or (feed.reached_at("trigger") if feed else DEFAULT_TRIGGER)
    with clear_errors():
        keys = client_keys(server_key, secret_key) or (feed.as_node.keys if feed else None)
        reply = ask(endpoint, {"camera": camera}, keys, _PATIENCE_S)
    if reply is None:
        fail(f"no answer from {endpoint}: is alprd running, and are the keys right?", INPUT_FAILED)
    if "trigger" not in reply[0]:
        fail(reply[0].get("error"), INPUT_FAILED if reply[0].get("retry") else WRONG_USAGE)
    print(reply[0]["trigger"])
