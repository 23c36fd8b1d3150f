"""`alprd probe`"""

import statistics
import sys
from pathlib import Path
from typing import Annotated

import typer

from alprd.cli.stderr import INPUT_FAILED, clear_errors, fail

_WATCH_S, _MOST_FRAMES = 3.0, 90
_READ_EVERY_S = 0.2
# See docs/accuracy.md: reading falls off below this.
_GOOD_WIDTH_PX = 80


def probe(
    source: Annotated[str, typer.Argument(help="A URL, a device or a video file.")],
    username: Annotated[
        str | None, typer.Option(metavar="NAME", help="Asks for the password.")
    ] = None,
    transport: Annotated[str, typer.Option(metavar="tcp|udp", help="For RTSP.")] = "tcp",
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save a frame.")] = Path(
        "probe.jpg"
    ),
    ca_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The authority of its certificate.")
    ] = None,
    fingerprint: Annotated[
        str | None, typer.Option(metavar="SHA256", help="The fingerprint of its certificate.")
    ] = None,
) -> None:
    """Say what is wrong with a camera, or what it delivers. Saves one frame."""
    import cv2

    from alprd.daemon.config import validate
    from alprd.lanes.settings import redact
    from alprd.lanes.sources.frame import Frame, SourceError
    from alprd.lanes.sources.network.certificates import shown_fingerprint
    from alprd.lanes.sources.stream import Stream, rotation
    from alprd.vision.neural import NeuralEngine
    from alprd.vision.plate import width_px

    fields = {"source": source, "transport": transport, "timeout_s": 5, "username": username}
    fields |= {"ca_file": ca_file and str(ca_file), "fingerprint": fingerprint}
    if username and sys.stdin.isatty():
        fields["password"] = typer.prompt("Password", hide_input=True, err=True)
    elif username:
        fields["password"] = sys.stdin.readline().rstrip("\r\n")
    with clear_errors():
        config = validate({"cameras": {"c": fields}}, Path.cwd(), lambda place: str(place[-1]))
    camera, frames, count, position_s = config.cameras["c"], list[Frame](), 0, 0.0
    if Path(camera.source).is_dir():
        fail(f"{source} is a folder; alprd read shows what is in it")
    try:
        with Stream(camera) as stream:
            for position_s, picture in stream.pictures():
                count += 1
                if not frames or position_s - frames[-1].time_s >= _READ_EVERY_S:
                    frames.append(Frame(position_s, picture, rotation(picture, camera)))
                if position_s >= _WATCH_S or count >= _MOST_FRAMES:
                    break
    except SourceError as error:
        when = f" after {count} frames" if count else ""
        fail(f"{redact(source)}: {error}{when}", INPUT_FAILED)
    pipeline = NeuralEngine()
    plates = [(plate, frame) for frame in frames for plate in pipeline.scene(frame.luma()).plates]
    plates = sorted((p for p in plates if p[0].confidence >= 0.5), key=lambda p: -p[0].confidence)
    image = (plates[0][1] if plates else frames[-1]).colour()
    print(f"codec        {stream.codec}")
    print(f"size         {image.shape[1]}x{image.shape[0]}")
    rate = f"{(count - 1) / position_s:.1f} frames/s" if position_s else "single pictures"
    print(f"rate         {rate}")
    if stream.gaps:
        print(f"gaps         {stream.gaps}; parts of the video could not be fetched")
    if camera.uses_tls and (shown := shown_fingerprint(camera)):
        print(f"fingerprint  {shown} ({'checked' if camera.checks_certificate else 'not checked'})")
    if stream.damaged:
        print(f"damaged      {stream.damaged} packets; check the cable, and use TCP")
    if plates:
        width = statistics.median(width_px(plate) for plate, _ in plates)
        advice = "" if width >= _GOOD_WIDTH_PX else f"; zoom in to {_GOOD_WIDTH_PX} px or more"
        print(f"plate width  {width:.0f} px ({plates[0][0].text}){advice}")
    else:
        print("plate width  no plate in view; probe again with a vehicle where it should be read")
    with clear_errors():
        out.write_bytes(cv2.imencode(".png" if out.suffix == ".png" else ".jpg", image)[1].data)
    print(f"frame        {out}")
