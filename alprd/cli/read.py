"""`alprd read`"""

import contextlib
import dataclasses
import json
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alprd.cli import options
from alprd.cli.stderr import INPUT_FAILED, cause, clear_errors, fail, progress_bar, say

if TYPE_CHECKING:
    from alprd.cli.inputs import FileReader
    from alprd.vision.plate import Plate


def read(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH", help="Photos, videos, folders, or - for standard input."),
    ],
    as_json: options.Json = False,
    form: Annotated[
        str | None,
        typer.Option("--format", metavar="openalpr", help="Print JSON lines in OpenALPR's form."),
    ] = None,
    region: options.Regions = None,
    crop: options.Crop = False,
    model: options.Model = None,
    engine: options.Engine = "neural",
    step: options.Steps = None,
    backend: options.Backend = None,
    unread: Annotated[
        bool, typer.Option("--unread", help="Also print a video's vehicles that could not be read.")
    ] = False,
    vehicle: Annotated[
        bool, typer.Option("--vehicle", help="Also name each vehicle's type and colour.")
    ] = False,
) -> None:
    """Read the plates in photos and videos."""
    if form not in (None, "openalpr"):
        fail(f'unknown format "{form}"; use openalpr, or --json for alprd\'s own')
    if form and (unread or vehicle):
        fail(f"OpenALPR's form has no place for --{'unread' if unread else 'vehicle'}; use --json")
    from alprd.cli.inputs import FileReader, media_in

    with clear_errors():
        reader = FileReader(
            options.region_list(region), options.choice(engine, step, model), crop, backend, vehicle
        )
    failures = []

    def failed(name: object, why: str) -> None:
        failures.append(name)
        say(f"alprd: {name}: {why}")

    names = []
    for path in paths:
        if "://" in path:
            failed(
                path.partition("://")[0] + "://...", "for a camera, use alprd run or alprd probe"
            )
        elif path == "-" or not Path(path).is_dir():
            names.append(path)
        elif found := media_in(Path(path), lambda error: failed(error.filename, cause(error))):
            names += map(str, found)
        else:
            failed(path, "holds no photos or videos")
    printer = _Printer(
        form or ("json" if as_json else None), max(map(len, names), default=0), unread, vehicle
    )
    with progress_bar() as show:
        for done, name in enumerate(names):

            def advance(share: float, done: int = done) -> None:
                show("Reading", (done + share) / len(names))

            try:
                with _as_file(name) as file:
                    printer.file(reader, name, file, advance)
            except BrokenPipeError:
                raise
            except (OSError, ValueError) as error:
                failed(name, cause(error))
            advance(1)
    raise typer.Exit(INPUT_FAILED if failures else 0)


@contextlib.contextmanager
def _as_file(name: str) -> Iterator[Path]:
    if name != "-" and not Path(name).is_fifo():
        yield Path(name)
        return
    with tempfile.NamedTemporaryFile() as spool:  # a video's index may be at its end
        with (
            Path(name).open("rb")
            if name != "-"
            else contextlib.nullcontext(sys.stdin.buffer) as source
        ):
            shutil.copyfileobj(source, spool)
        spool.flush()
        yield Path(spool.name)


class _Printer:
    def __init__(self, form: str | None, name_width: int, unread: bool, vehicle: bool) -> None:
        self._vehicle = vehicle
        self._form, self._width, self._unread = form, max(4, name_width), unread
        self._rows = self._events = 0

    def file(
        self, reader: "FileReader", name: str, path: Path, advance: Callable[[float], None]
    ) -> None:
        from alprd.cli.inputs import is_photo
        from alprd.vision.plate import as_record

        if is_photo(path):
            started_s = time.time()
            trace, (height, width) = reader.photo(path)
            plates = [as_record(plate) for plate in trace.plates]
            self._json(
                {"file": name, "width": width, "height": height, "plates": plates},
                plates,
                started_s,
                time.time() - started_s,
            )
            for plate in trace.plates:
                self._row(name, plate, "{},{}".format(*plate.corners[0]))
            found = bool(plates)
        else:
            found = self._video(reader, name, path, advance)
        if not found:
            self._row(name, None, "")

    def _video(
        self, reader: "FileReader", name: str, path: Path, advance: Callable[[float], None]
    ) -> bool:
        """Whether it printed anything."""
        from alprd.feed.events import host_name
        from alprd.lanes.events.passages import passage, unread
        from alprd.lanes.tracking.outcomes import Outcome

        started_s, before = time.time(), self._events
        for track, outcome in reader.video(path, advance):
            if outcome is Outcome.PASSAGE:
                event, plate = passage(track, "file", started_s), track.plate
            elif outcome is Outcome.UNREAD and self._unread:
                event = unread(track, "file", started_s)
                event |= {"text": None, "confidence": 0}
                plate = dataclasses.replace(track.plate, text="(unread)", confidence=0)
            else:
                continue
            self._events += 1
            event |= {"node": host_name(), "seq": self._events, "file": name}
            event["position_s"] = round(track.best.time_s, 3)
            self._json(event, [event], started_s + track.best.time_s, 0)
            self._row(name, plate, f"{track.first_s:.1f}-{track.last_s:.1f} s")
        return self._events > before

    def _json(self, record: dict, plates: list, unix_s: float, took_s: float) -> None:
        if self._form == "openalpr":
            from alprd.bridges.openalpr import results

            record = results(plates, record["width"], record["height"], unix_s, took_s * 1000)
        if self._form:
            print(json.dumps(record), flush=True)

    def _row(self, name: str, plate: "Plate | None", where: str) -> None:
        if self._form:
            return
        if not self._rows:
            more = f"{'VEHICLE':<17}  " * self._vehicle
            print(f"{'FILE':<{self._width}}  {'PLATE':<10}  CONFIDENCE  REGION  {more}WHERE")
        self._rows += 1
        cells = "(no plate)"
        if plate:
            if seen := plate.vehicle:
                where = f"{' '.join(filter(None, [seen.colour, seen.type])) or '-':<17}  {where}"
            cells = (
                f"{plate.text:<10}  {plate.confidence:<10.2f}  {plate.region or '-':<6}  {where}"
            )
        shown = name.encode(errors="replace").decode()  # a name need not be UTF-8
        print(f"{shown:<{self._width}}  {cells}", flush=True)
