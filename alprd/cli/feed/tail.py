"""`alprd tail`"""

import contextlib
import json
from typing import Annotated

import typer

from alprd.cli import options
from alprd.cli.lines import event_line
from alprd.cli.site_config import OptionalConfig, configuration
from alprd.cli.stderr import INPUT_FAILED, clear_errors, fail
from alprd.feed.client import FeedGapError, FeedReader
from alprd.feed.keys import client_keys
from alprd.feed.wire import DEFAULT_PUBLISH


def tail(
    endpoint: Annotated[str | None, typer.Argument(help="The daemon's feed.publish.")] = None,
    as_json: options.Json = False,
    after: Annotated[
        int | None,
        typer.Option(metavar="SEQ", min=0, help="Start after this event; 0 for all that are kept."),
    ] = None,
    replay: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Its feed.replay, if not the next port.")
    ] = None,
    server_key: options.ServerKey = None,
    secret_key: options.SecretKey = None,
    config: OptionalConfig = None,
) -> None:
    """Print a daemon's events as they happen."""
    node = configuration(config).feed.as_node if config and not endpoint else None
    endpoint, replay = (node.publish, replay or node.replay) if node else (endpoint, replay)
    with clear_errors(), contextlib.suppress(KeyboardInterrupt):
        keys = client_keys(server_key, secret_key) or (node.keys if node else None)
        reader = FeedReader(endpoint or DEFAULT_PUBLISH, after, replay=replay, keys=keys)
        try:
            while True:
                for event in reader.poll(1):
                    print(json.dumps(event) if as_json else event_line(event), flush=True)
        except FeedGapError as error:
            fail(f"{error}; --after 0 starts from what there is", INPUT_FAILED)
