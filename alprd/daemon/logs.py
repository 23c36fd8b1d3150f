"""The daemon's log, on standard error. It never holds a plate or a password."""

import logging
import os


def start_logging(process: str) -> None:
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "  # systemd adds its own
    logging.basicConfig(
        format=f"{stamp}%(levelname)s {process}: %(message)s",
        datefmt="%Y-%m-%d %H:%M:%S",
        level=logging.INFO,
        force=True,
    )
