"""The one table of processes. A process is restarted on reload when its row changes."""

from dataclasses import dataclass

from alprd.daemon.config import Config

HUB = "hub"


@dataclass(frozen=True)
class Row:
    module: str  # has `main(line, *arguments)`
    arguments: tuple


def process_table(config: Config) -> dict[str, Row]:
    hub = config.data_dir, config.node, config.feed, config.retention
    table = {HUB: Row("alprd.daemon.run_hub", hub)}
    for name, camera in config.cameras.items():
        lane = config.data_dir, name, camera, config.model, config.backend
        table[f"lane.{name}"] = Row("alprd.daemon.run_lane", lane)
        # Inputs have their own process, so that no edge is missed while a lane restarts.
        for kind in ("gpio", "serial"):
            if settings := getattr(camera.trigger, kind, None):
                arguments = config.data_dir, name, kind, settings
                table[f"{kind}.{name}"] = Row("alprd.daemon.run_input", arguments)
    for name, settings in config.applications.items():
        app = config.data_dir, name, settings, config.nodes_of(settings), config.retention
        table[f"app.{name}"] = Row("alprd.daemon.run_app", app)
    return table
