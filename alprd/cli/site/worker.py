"""`alprd worker`"""

import logging
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.stderr import WRONG_USAGE, clear_errors, fail, say

_RETRY_S = 1.0

log = logging.getLogger(__name__)


def worker(
    target: Annotated[
        str,
        typer.Argument(
            metavar="URL|CONFIG.yaml",
            help="A NATS server, or a file with the keys nats, model, engine, classic and backend.",
        ),
    ],
) -> None:
    """Read the stills of thin lanes. It runs until SIGTERM or Ctrl-C."""
    from alprd.daemon.config import loading
    from alprd.daemon.logs import start_logging
    from alprd.lanes.remote.jobs import Worker
    from alprd.vision.networks.backend import choose_backend
    from alprd.vision.process import dedicate_process

    if "://" not in target and not Path(target).exists():
        fail(f"{target}: no such file; a server is written as nats://HOST:PORT")
    try:
        if "://" in target:
            settings = loading.validate({"nats": {"url": target}}, Path.cwd(), lambda _: "alprd")
        else:
            settings = loading.load(Path(target).absolute())
    except loading.ConfigError as error:
        say(error)
        raise typer.Exit(WRONG_USAGE) from None
    if not settings.nats:
        fail(f"{target} has no nats section")
    from alprd.bridges.nats.jobs import JobTaker

    start_logging("worker")
    dedicate_process()
    with clear_errors():
        backend = choose_backend(settings.backend)
        settings.choice.make((), backend).warm_up()
    reader, stopping = (
        Worker(lambda regions: settings.choice.make(regions, backend)),
        threading.Event(),
    )
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())

    def work(job: bytes, tries: int) -> bytes | None:
        try:
            return reader.answer(job, tries)
        except ValueError as error:
            log.error("left out a job: %s", error)
            return None

    taker, said = JobTaker(settings.nats, f"worker {settings.node}"), ""
    while not stopping.is_set():
        try:
            taker.turn(work)
            news = f"taking jobs, {backend}"
        except OSError as error:
            news = f"{error}; trying again"
            stopping.wait(_RETRY_S)
        if news != said:
            log.info("%s", said := news)
