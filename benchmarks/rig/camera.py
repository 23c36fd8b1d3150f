"""Starting, dropping and stalling an RTSP camera."""

import functools
import pickle
import subprocess
import time
from pathlib import Path

import av

from alprd.cli.ports import free_addresses

SYSTEM_PYTHON = "/usr/bin/python3"
PACKAGES = "gir1.2-gst-rtsp-server-1.0, python3-gi and gstreamer1.0-plugins-{base,good,bad}"


@functools.cache
def rtsp_server_available():
    probe = "import gi; gi.require_version('GstRtspServer', '1.0')"
    try:
        return subprocess.run([SYSTEM_PYTHON, "-c", probe], capture_output=True).returncode == 0
    except OSError:
        return False


def encoded_frames(path):
    """The frames of a raw .h264 or .h265 file."""
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux() if packet.size]


class RtspCamera:
    def __init__(self, folder, frames, **options):
        (address,) = free_addresses(1)
        self.url = f"rtsp://{address}/lane"
        self.process = None
        self._setup = Path(folder) / f"camera-{address.partition(':')[2]}.pickle"
        defaults = {"codec": "h264", "rate": 15, "login": None, "udp_only": False}
        defaults |= {
            "sound": False,
            "shared": False,
            "video_for_s": 1e9,
            "epoch_s": time.monotonic(),
        }
        setup = defaults | options | {"frames": frames, "port": address.partition(":")[2]}
        self._setup.write_bytes(pickle.dumps(setup))

    def start(self):
        command = [SYSTEM_PYTHON, str(Path(__file__).with_name("rtsp_server.py")), self._setup]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        with self.process.stdout:
            if not self.process.stdout.readline():
                raise RuntimeError(f"the RTSP server did not start; it needs {PACKAGES}")
        return self

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()
