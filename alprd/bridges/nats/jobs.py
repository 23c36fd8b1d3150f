"""The work queue between remote lanes and workers. It carries bytes, and knows nothing of them."""

import asyncio
import contextlib
import queue
import threading
import time
from collections.abc import Callable

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api

from alprd.bridges.nats import streams
from alprd.bridges.nats.broker import Broker
from alprd.bridges.settings import Nats

# A job whose worker has been silent this long goes to another.
_SILENCE_S = 5.0
_WORKERS = "workers"
_IDLE_S = 0.5


class JobSender:
    """Never waits. Whoever has no result in time must send the job again."""

    def __init__(self, settings: Nats, node: str, camera: str) -> None:
        self._lane, self._broker = f"{node}.{camera}", Broker(settings, node, self._prepare)
        self._jobs: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._unsent: set[str] = set()  # so that a slow line is not handed the same job again
        self.results: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self.connections = 0  # a result that came between two of them is lost
        self.problem: str | None = None
        threading.Thread(target=self._serve, daemon=True).start()

    def send(self, id: str, job: bytes) -> None:
        if id not in self._unsent:
            self._unsent.add(id)
            self._jobs.put((id, job))

    async def _prepare(self, client: Client) -> None:
        async def take(message: Msg) -> None:
            self._unsent.discard(id := message.subject.rpartition(".")[2])
            self.results.put((id, message.data))

        await streams.job_stream(client)
        await client.subscribe(f"alprd_results.{self._lane}.*", cb=take)
        self.connections += 1

    def _serve(self) -> None:
        while True:
            try:
                self._broker.call(self._send_next, 2 * streams.sending_s(1 << 20))
                self.problem = None
            except OSError as error:
                self.problem = f"{error}; the stills wait in the outbox"
                time.sleep(_IDLE_S)
                while not self._jobs.empty():
                    self._jobs.get()
                self._unsent.clear()

    async def _send_next(self, client: Client) -> None:
        with contextlib.suppress(queue.Empty):
            id, job = await asyncio.to_thread(self._jobs.get, timeout=_IDLE_S)
            if id in self._unsent:
                subject, wait_s = f"alprd_jobs.{self._lane}.{id}", streams.sending_s(len(job))
                await streams.jetstream(client).publish(subject, job, wait_s)
                self._unsent.discard(id)


class JobTaker:
    def __init__(self, settings: Nats, name: str) -> None:
        self._broker = Broker(settings, name, self._prepare)

    async def _prepare(self, client: Client) -> None:
        await streams.job_stream(client)
        config = api.ConsumerConfig(ack_wait=_SILENCE_S, max_ack_pending=10_000, max_waiting=10_000)
        self._queue = await streams.jetstream(client).pull_subscribe(
            "alprd_jobs.>", _WORKERS, streams.JOBS, config
        )

    def turn(self, work: Callable[[bytes, int], bytes | None]) -> bool:
        """Does one job, if one comes soon. `work` also gets how often it has been handed out.

        Raises OSError.
        """

        async def serve(client: Client) -> bool:
            try:
                (job,) = await self._queue.fetch(1, 1)
            except TimeoutError:
                await self._queue.consumer_info()  # a queue that was deleted is just as silent
                return False
            working = asyncio.ensure_future(
                asyncio.to_thread(work, job.data, job.metadata.num_delivered)
            )
            while not (await asyncio.wait([working], timeout=_SILENCE_S / 3))[0]:
                await job.in_progress()
            if result := working.result():
                await client.publish(
                    job.subject.replace("alprd_jobs.", "alprd_results.", 1), result
                )
            await job.ack()
            await client.flush()
            return True

        return self._broker.call(serve, 120)
