"""The one table of processes. A process is restarted on reload when its row changes."""

from dataclasses import dataclass

from alprd.bridges.home_assistant.coverage import Coverage
from alprd.daemon.config import Config
from alprd.web.site import Site

HUB, WEB, FORK_SERVER = "hub", "web", "fork-server"
_LANE = "alprd.daemon.workers.lane"


@dataclass(frozen=True)
class Row:
    module: str  # has `main(supervisor, *arguments)`
    arguments: tuple

    @property
    def is_lane(self) -> bool:
        """One that reads its own pictures."""
        return self.module == _LANE


def process_table(config: Config) -> dict[str, Row]:
    hub = config.data_dir, config.node, config.feed, config.retention
    table = {HUB: Row("alprd.daemon.workers.hub", hub)}
    for name, camera in config.cameras.items():
        lane = config.data_dir, name, camera, config.choice, config.backend
        table[f"lane.{name}"] = Row(_LANE, lane)
        if camera.trigger and camera.trigger.remote:
            remote = config.data_dir, name, camera, config.node, config.nats
            table[f"lane.{name}"] = Row("alprd.daemon.workers.remote_lane", remote)
        # Inputs have their own process, so that no edge is missed while a lane restarts.
        for kind in ("gpio", "serial"):
            if settings := getattr(camera.trigger, kind, None):
                arguments = config.data_dir, name, kind, settings
                table[f"{kind}.{name}"] = Row("alprd.daemon.workers.trigger_input", arguments)
    if sum(row.is_lane for row in table.values()) > 1:  # one lane has nobody to share with
        names_vehicles = any(c.needs_vehicle_network for c in config.cameras.values())
        table[FORK_SERVER] = Row(
            "alprd.daemon.workers.fork_server", (config.choice, names_vehicles)
        )
    for name, settings in config.applications.items():
        app = (
            config.data_dir,
            name,
            settings,
            config.node,
            config.nodes_of(settings),
            config.retention,
        )
        table[f"app.{name}"] = Row("alprd.daemon.workers.application", app)
    bridges = {f"webhook.{name}": webhook for name, webhook in config.webhooks.items()}
    for name, bridge in (bridges | {"mqtt": config.mqtt, "nats": config.nats}).items():
        if bridge:
            coverage = _coverage(config) if name == "mqtt" else Coverage(config.node)
            own = coverage, config.feed.as_node, config.retention
            table[name] = Row("alprd.daemon.workers.bridge", (config.data_dir, name, bridge, *own))
    if config.nats and config.nats.follow:
        follower = config.data_dir, config.nats, config.node, config.retention
        table["nats.follow"] = Row("alprd.daemon.workers.nats_follower", follower)
    if config.backups:
        table["backup"] = Row("alprd.daemon.workers.backup", (config.data_dir, config.backups))
    if config.web:
        table[WEB] = Row("alprd.daemon.workers.web", (config.web, _site(config)))
    return table


def _coverage(config: Config) -> Coverage:
    others = *config.nodes, *(config.nats.follow if config.nats else ())
    has_capacity = bool(config.parking and config.parking.capacity)
    return Coverage(config.node, tuple(sorted(config.cameras)), has_capacity, others)


def _site(config: Config) -> Site:
    cameras = {name: (camera.zone, camera.masks) for name, camera in config.cameras.items()}
    return Site(
        node=config.node,
        data_dir=config.data_dir,
        feed=config.feed.as_node,
        nodes=config.nodes,
        trigger=config.feed.reached_at("trigger"),
        metrics=config.metrics.address,
        retention=config.retention,
        cameras=cameras,
        applications=config.applications,
        choice=config.choice,
        backend=config.backend,
        nats=config.nats,
    )
