"""A consumer that can be killed at any moment: `python -m benchmarks.rig.consumer PUB REPLAY FILE`.

It appends each event to the file in one write, and resumes after the last one there.
"""

import json
import sys
from pathlib import Path

import alprd


def main(publish, replay, path):
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    last = json.loads(lines[-1]) if lines else {"seq": 0, "journal": None}
    with Path(path).open("ab", buffering=0) as file:
        for event in alprd.subscribe(publish, last["seq"], journal=last["journal"], replay=replay):
            file.write(json.dumps(event).encode() + b"\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
