"""Accuracy on the scoring sets: `python -m benchmarks.accuracy EVAL_FOLDER`.

Its output is the form of tests/baseline.json.
"""

import json
import subprocess
import sys
from pathlib import Path

from benchmarks.rig.daemon import ALPRD

RUNS = {
    "eu": ["eu", "--region", "eu"],
    "us": ["us", "--region", "us"],
    "br": ["br", "--region", "br"],
    "eu, no region": ["eu"],
    "us, no region": ["us"],
    "br, no region": ["br"],
    "us-crops": ["us-crops", "--region", "us", "--crop"],
    "clips": ["clips"],
    "classic eu": ["eu", "--region", "eu", "--engine", "classic"],
    "classic us": ["us", "--region", "us", "--engine", "classic"],
    "classic br": ["br", "--region", "br", "--engine", "classic"],
    "classic us-crops": ["us-crops", "--region", "us", "--crop", "--engine", "classic"],
    "classic clips": ["clips", "--engine", "classic"],
}


def measure(folder, run):
    name, *options = RUNS[run]
    command = [*ALPRD, "evaluate", "--json", Path(folder) / name, *options]
    score = json.loads(subprocess.check_output(command))
    figures = {key: score[key] for key in ("plates", "read", "extras", "sure", "sure_but_wrong")}
    return figures | {f"region_{key}": score["regions"][key] for key in ("right", "wrong")}


if __name__ == "__main__":
    rows = (f" {json.dumps(run)}: {json.dumps(measure(sys.argv[1], run))}" for run in RUNS)
    print("{\n" + ",\n".join(rows) + "\n}")
