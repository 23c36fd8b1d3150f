"""Another round of training for a shipped network. See docs/internals/model-card.md."""

import argparse
import time
from pathlib import Path

from alprd.training import recipes

parser = argparse.ArgumentParser("python -m alprd.training", description=__doc__)
parser.add_argument(
    "network", choices=sorted({*recipes.STEPS, "vehicle", "confidence"} - {"ranker"})
)
parser.add_argument("data", nargs="+", type=Path, help="folders with crops/ and scenes/")
parser.add_argument("--out", type=Path, required=True, help="run it again to resume")
parser.add_argument("--steps", type=int, help="for every network; the confidence needs none")
parser.add_argument("--rate", type=float, default=0.002)
args = parser.parse_args()


def report(name: str, step: int, total: int, news: str) -> None:
    if news:
        print(f"{time.strftime('%X')} {name}, step {step} of {total}: {news}", flush=True)


if args.network == "confidence":
    print(*recipes.calibrate_again(args.data, args.out), sep="\n")
elif not args.steps:
    parser.error("a network needs --steps")
elif args.network == "vehicle":
    recipes.train_vehicle(args.data, args.out, args.steps, args.rate, report)
else:
    recipes.train_further(args.network, args.data, args.out, args.steps, args.rate, report)
