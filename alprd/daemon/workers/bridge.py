"""The process of a bridge that carries the feed away."""

import time
from pathlib import Path

from alprd.bridges.delivery import Bridge, Deliverer
from alprd.bridges.home_assistant.coverage import Coverage
from alprd.bridges.settings import Mqtt, Nats, Webhook
from alprd.daemon.worker import SupervisorChannel
from alprd.feed.settings import Node, Retention

_TURN_S, _STOP_S = 0.2, 3.0


def _bridge(
    settings: Webhook | Mqtt | Nats, data_dir: Path, coverage: Coverage, retention: Retention
) -> Bridge:
    # Each is imported only where it is used, since two need an extra.
    if isinstance(settings, Mqtt):
        from alprd.bridges.mqtt import MqttBridge

        return MqttBridge(settings, coverage, data_dir)
    if isinstance(settings, Nats):
        from alprd.bridges.nats.forward import NatsBridge

        return NatsBridge(settings, coverage.node, retention)
    from alprd.bridges.webhook import WebhookBridge

    return WebhookBridge(settings)


def main(
    supervisor: SupervisorChannel,
    data_dir: Path,
    name: str,
    settings: Webhook | Mqtt | Nats,
    coverage: Coverage,
    feed: Node,
    retention: Retention,
) -> int:
    deliverer = Deliverer(data_dir, name, feed, _bridge(settings, data_dir, coverage, retention))
    while not supervisor.stopping:
        time.sleep(_TURN_S)
        deliverer.check()
        for subject, problem in deliverer.problems.items():
            supervisor.report.set_problem(subject, problem)
        supervisor.progress()
    deliverer.stop(_STOP_S)
    return 0
