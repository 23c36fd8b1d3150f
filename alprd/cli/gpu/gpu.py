"""`alprd gpu`"""

import logging
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.gpu.result import Result
from alprd.cli.stderr import INPUT_FAILED, fail
from alprd.cli.tables import print_aligned


def gpu(
    video: Annotated[
        Path | None,
        typer.Argument(
            exists=True, dir_okay=False, help="A recording to decode. Else a rendered one."
        ),
    ] = None,
) -> None:
    """Check and time the GPU: kernels, networks and hardware decoding. Or say why it is unused."""
    import cv2

    from alprd.cli.gpu.decoding import check_decoding
    from alprd.cli.gpu.recognition import check_recognition
    from alprd.lanes.sources.frame import SourceError
    from alprd.training.lane_video import Visit, draw_lane, write_lane_video
    from alprd.vision.networks.backend import choose_backend
    from alprd.vision.process import dedicate_process

    dedicate_process()
    logging.getLogger("alprd").setLevel(logging.ERROR)  # the table gives the same reasons
    visits = [Visit("KA RT 4827", 0)]
    with tempfile.TemporaryDirectory() as folder:
        if not video:
            write_lane_video(video := Path(folder, "lane.mp4"), visits, 3)
        try:
            decoding = list(check_decoding(video))
        except SourceError as error:
            fail(f"{video}: {error}", INPUT_FAILED)
    luma = cv2.cvtColor(draw_lane(visits, 1.2), cv2.COLOR_BGR2GRAY)
    recognition = list(check_recognition(choose_backend("auto"), luma))
    results = recognition + decoding
    print_aligned([("PART", "RESULT", "GPU MS", "CPU MS", "NOTE"), *map(_row, results)], (2, 3))
    if any(result.verdict == "wrong" for result in results):
        fail("the GPU gives wrong results; do not use the parts marked wrong", INPUT_FAILED)
    if all(result.verdict != "ok" for result in results):
        fail("no GPU can be used; the notes say why", INPUT_FAILED)
    # A computer seldom has more than one kind of decoder.
    if any(r.verdict != "ok" for r in recognition) or all(r.verdict != "ok" for r in decoding):
        fail("only some parts can use the GPU; the notes say why", INPUT_FAILED)


def _row(result: Result) -> tuple[str, ...]:
    times = ("-" if s is None else f"{1000 * s:.2f}" for s in (result.gpu_s, result.cpu_s))
    return result.part, result.verdict, *times, result.note
