"""What alprd keeps in JetStream. Each is made if it is missing, and never changed."""

import dataclasses
import functools
from typing import Any

from nats.aio.client import Client
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, BucketNotFoundError, NotFoundError
from nats.js.object_store import ObjectStore

from alprd.feed.events import Event
from alprd.feed.settings import Retention

EVENTS, EVIDENCE, JOBS = "ALPRD", "ALPRD_EVIDENCE", "ALPRD_JOBS"
_DAY_S = 86_400
_NOT_CLUSTERED = 10074
_ANSWER_S = 3


def jetstream(client: Client) -> JetStreamContext:
    return client.jetstream(timeout=_ANSWER_S)


def sending_s(size: int) -> float:
    """How long that many bytes may take, on a line of 64 kbit/s."""
    return _ANSWER_S + size / 8000


async def stored_message(client: Client, **which: Any) -> Any:
    """One of the event stream's, by `seq` or as the last on a `subject`. None if it has none."""
    try:
        return await jetstream(client).get_msg(EVENTS, **which)
    except NotFoundError:
        return None


def subject(event: Event) -> str:
    return f"alprd.{event['node']}.{event['type']}.{event['camera']}"


async def _replicated(make: Any, config: Any, field: str) -> Any:
    try:
        return await make(config=dataclasses.replace(config, **{field: 3}))
    except APIError as error:
        if error.err_code != _NOT_CLUSTERED:
            raise
        return await make(config=config)


async def _stream(client: Client, config: api.StreamConfig) -> api.StreamInfo:
    try:
        return await jetstream(client).stream_info(config.name or "")
    except NotFoundError:
        return await _replicated(jetstream(client).add_stream, config, "num_replicas")


async def event_stream(client: Client, retention: Retention) -> api.StreamInfo:
    max_age_s = retention.events_days * _DAY_S
    config = api.StreamConfig(EVENTS, subjects=["alprd.>"], max_age=max_age_s)
    config.duplicate_window = min(120, max_age_s)
    return await _stream(client, config)


async def job_stream(client: Client) -> api.StreamInfo:
    """A job's subject ends in its id, so one that is sent again replaces itself."""
    config = api.StreamConfig(JOBS, subjects=["alprd_jobs.>"], max_msgs_per_subject=1)
    config.retention, config.max_age = api.RetentionPolicy.WORK_QUEUE, 3600
    return await _stream(client, config)


async def evidence_store(client: Client, retention: Retention) -> ObjectStore:
    try:
        return await jetstream(client).object_store(EVIDENCE)
    except BucketNotFoundError:
        config = api.ObjectStoreConfig(EVIDENCE, ttl=retention.pictures_days * _DAY_S)
        make = functools.partial(jetstream(client).create_object_store, EVIDENCE)
        return await _replicated(make, config, "replicas")


async def fetch_picture(client: Client, id: str) -> bytes | None:
    try:
        return (await (await jetstream(client).object_store(EVIDENCE)).get(id)).data
    except NotFoundError:
        return None
