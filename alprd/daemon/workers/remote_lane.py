"""The process of a lane whose stills are read by workers."""

import logging
from pathlib import Path

from alprd.bridges.nats.jobs import JobSender
from alprd.bridges.settings import Nats
from alprd.daemon.worker import MISCONFIGURED, SupervisorChannel
from alprd.daemon.workers.lane import drive
from alprd.feed.link import HubLink
from alprd.lanes.remote.remote_lane import RemoteLane
from alprd.lanes.settings import Camera
from alprd.vision.process import dedicate_process

log = logging.getLogger(__name__)


def main(
    supervisor: SupervisorChannel, data_dir: Path, name: str, camera: Camera, node: str, nats: Nats
) -> int:
    dedicate_process()
    try:
        link = HubLink(data_dir, name, lane=True)
        link.own_drafts("no_read")
    except ValueError as error:
        log.error("%s", error)
        return MISCONFIGURED
    sender, connections = JobSender(nats, node, name), 0
    lane = RemoteLane(node, name, camera, link, supervisor.report, sender.send)

    def attend() -> bool:
        nonlocal connections
        while not sender.results.empty():
            lane.take_result(*sender.results.get())
        supervisor.report.set_problem("work queue", sender.problem)
        earlier, connections = connections, sender.connections
        return lane.dispatch(again=earlier != connections)

    return drive(supervisor, data_dir, name, camera, lane, link, attend)
