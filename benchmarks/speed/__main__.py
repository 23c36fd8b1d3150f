"""`python -m benchmarks.speed EVAL_FOLDER [--peers PYTHON] [--backend B] [--only PART...]`"""

import argparse
import tempfile
from pathlib import Path

from alprd.vision.process import dedicate_process
from benchmarks.speed import files, frames, lanes

PARTS = {
    "frame": frames.one_frame,
    "edges": frames.edge_stage,
    "sizes": frames.sizes,
    "start": files.start_up,
    "clips": files.clips,
    "all-clips": files.all_clips,
    "lane": lanes.one_lane,
    "quiet": lanes.quiet_lane,
    "trigger": lanes.trigger_latency,
    "cameras": lanes.many_cameras,
    "quiet-cameras": lanes.quiet_cameras,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed")
    parser.add_argument("data", type=Path, help="the folder that holds us/ and clips/")
    parser.add_argument(
        "--peers", help="the python of the environment that holds the other readers"
    )
    parser.add_argument("--backend", default="cpu", choices=["cpu", "cuda"])
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--cameras", nargs="+", type=int, default=[1, 2, 6, 10, 16, 20])
    run = parser.parse_args()
    run.data = run.data.absolute()
    dedicate_process()
    with tempfile.TemporaryDirectory() as scratch:
        run.scratch = Path(scratch)
        for name in run.only:
            print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
            for line in PARTS[name](run):
                print(f"  {line}", flush=True)


main()
