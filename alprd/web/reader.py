"""Reading uploads in one process of the lowest priority, so that a flood cannot delay the lanes."""

import asyncio
import contextlib
import functools
import os
import pickle
import sys
from typing import Any

from alprd.web.site import Site

# The first photo may have to wait for the kernels to compile.
_PATIENCE_S = 180
# Above any phone's usual photo, and what a small computer can spare the memory for.
_MOST_MEGAPIXELS = 64


class Reader:
    def __init__(self, site: Site) -> None:
        self._setup = site.choice, site.backend
        self._child: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()

    async def read(self, data: bytes, regions: tuple[str, ...], crop: bool) -> dict[str, Any]:
        """Raises ValueError for what is no photo, and OSError where the reader fails."""
        async with self._turn:
            try:
                answer = await asyncio.wait_for(self._exchange((data, regions, crop)), _PATIENCE_S)
            except BaseException as error:
                if self._child:
                    with contextlib.suppress(ProcessLookupError):
                        self._child.kill()
                self._child = None
                if isinstance(error, OSError | EOFError):
                    raise OSError("the reader failed on this photo") from None
                raise
        if isinstance(answer, str):
            raise ValueError(answer)
        return answer

    async def _exchange(self, job: tuple) -> Any:
        messages = [job]
        if not self._child or self._child.returncode is not None:
            pipe = asyncio.subprocess.PIPE
            self._child = await asyncio.create_subprocess_exec(
                sys.executable, "-P", "-m", __name__, stdin=pipe, stdout=pipe
            )
            messages.insert(0, self._setup)
        assert self._child.stdin and self._child.stdout
        self._child.stdin.writelines(map(pickle.dumps, messages))
        await self._child.stdin.drain()
        size = int.from_bytes(await self._child.stdout.readexactly(4))
        return pickle.loads(await self._child.stdout.readexactly(size))


def _serve() -> None:
    os.nice(19)
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    from alprd.vision.images import decode, load_colour
    from alprd.vision.networks.backend import choose_backend
    from alprd.vision.plate import as_record
    from alprd.vision.process import dedicate_process

    dedicate_process()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not garble them
    choice, name = pickle.load(sys.stdin.buffer)
    engine_for = functools.lru_cache(4)(
        functools.partial(choice.make, backend=choose_backend(name))
    )
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        data, regions, crop = pickle.load(sys.stdin.buffer)
        answer: dict | str
        try:
            engine, luma = engine_for(regions), decode(data, most_megapixels=_MOST_MEGAPIXELS)
            plates = (engine.crop if crop else engine.scene)(luma).plates
            answer = {"width": luma.shape[1], "height": len(luma)}
            photo = None if crop else functools.partial(load_colour, data)
            answer["plates"] = list(map(as_record, engine.vehicles.described(plates, photo)))
        except ValueError as error:
            answer = str(error)
        message = pickle.dumps(answer)
        answers.write(len(message).to_bytes(4) + message)
        answers.flush()


if __name__ == "__main__":
    _serve()
