"""Times the other readers. It runs in their own environment: `python peers.py PHOTO...`"""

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


def main(paths):
    import cv2

    cv2.setNumThreads(1)
    frames, results = [cv2.imread(path) for path in paths], {}
    for name, make in (("rapidocr", rapidocr), ("fastanpr's detector + rapidocr", fastanpr_pair)):
        try:
            read = make()
            read(frames[0])
        except Exception as error:
            results[name] = f"will not run: {error!r}"
            continue
        started = time.process_time()
        for frame in frames:
            read(frame)
        results[name] = (time.process_time() - started) / len(frames) * 1000
    print(json.dumps(results))


if __name__ == "__main__":
    main(sys.argv[1:])
