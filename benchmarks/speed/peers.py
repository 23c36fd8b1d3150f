"""Times the other readers. It runs in their own environment.

For each photo's path on standard input, it prints each reader's milliseconds as JSON.
"""

import importlib.util
import json
import os
import sys
import time
from pathlib import Path

# One thread each, and nothing fetched or reported.
os.environ |= {"OMP_NUM_THREADS": "1", "YOLO_OFFLINE": "1", "YOLO_AUTOINSTALL": "false"}


def rapidocr():
    from rapidocr import RapidOCR

    threads = {f"EngineConfig.onnxruntime.{kind}_op_num_threads": 1 for kind in ("intra", "inter")}
    return RapidOCR(params=threads | {"Global.log_level": "critical"})


def fastanpr_pair():
    import torch
    from ultralytics import YOLO
    from ultralytics.nn.autobackend import AutoBackend

    # Its warm-up only imports torchvision, which does not load beside the CPU build of torch.
    AutoBackend.warmup = lambda *_, **__: None

    package = Path(importlib.util.find_spec("fastanpr").origin).parent
    detector, recogniser = YOLO(package / "best.pt"), rapidocr()

    def read(frame):
        (found,) = detector.predict(frame, device="cpu", verbose=False)
        torch.set_num_threads(1)  # the first prediction sets it otherwise
        for left, top, right, bottom in found.boxes.xyxy.int().tolist():
            recogniser(frame[top:bottom, left:right], use_det=False, use_cls=False)

    return read


def main():
    results = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # the readers print banners
    import cv2

    cv2.setNumThreads(1)
    makers = {"rapidocr": rapidocr, "fastanpr's detector + rapidocr": fastanpr_pair}
    readers = {}
    for path in sys.stdin:
        frame, times = cv2.imread(path.rstrip("\n")), {}
        for name, make in list(makers.items()):
            try:
                if name not in readers:
                    readers[name] = make()
                    readers[name](frame)
                started = time.perf_counter()
                readers[name](frame)
                times[name] = (time.perf_counter() - started) * 1000
            except Exception as error:
                print(f"{name} will not run: {error!r}", file=sys.stderr)
                del makers[name]
        print(json.dumps(times), file=results)


if __name__ == "__main__":
    main()
