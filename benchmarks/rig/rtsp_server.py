"""A camera: GStreamer's RTSP server, playing encoded frames in a loop by the wall clock.

Run by the system's python3, which has the GStreamer bindings. Its one argument is a pickled
dict; see `RtspCamera`. The scene goes on whether or not anyone is connected.
"""

import pickle
import sys
import time
from pathlib import Path

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402


def feed(_factory, media):
    source, sound = (media.get_element().get_by_name(name) for name in ("frames", "sound"))
    frames, rate = setup["frames"], setup["rate"]
    sent = int((time.monotonic() - setup["epoch_s"]) * rate)
    last = sent + setup["video_for_s"] * rate
    alive = [True]
    media.connect("unprepared", lambda _: alive.clear())

    def push():
        nonlocal sent
        due = int((time.monotonic() - setup["epoch_s"]) * rate)
        for number in range(sent if setup["shared"] else max(sent, due - 2), due):
            if sound:
                sound.emit("push-buffer", Gst.Buffer.new_wrapped(bytes(8000 // rate)))
            if number < last:
                source.emit("push-buffer", Gst.Buffer.new_wrapped(frames[number % len(frames)]))
        sent = due
        return bool(alive)

    GLib.timeout_add(10, push)


setup = pickle.loads(Path(sys.argv[1]).read_bytes())
Gst.init(None)
codec = setup["codec"]
launch = (
    "appsrc name=frames is-live=true do-timestamp=true format=time "
    f"caps=video/x-{codec},stream-format=byte-stream,alignment=au "
    f"! {codec}parse ! rtp{codec}pay name=pay0 pt=96 config-interval=-1"
)
if setup["sound"]:
    launch += (
        " appsrc name=sound is-live=true do-timestamp=true format=time"
        " caps=audio/x-alaw,rate=8000,channels=1 ! rtppcmapay name=pay1"
    )
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(f"( {launch} )")
factory.set_shared(setup["shared"])
factory.connect("media-configure", feed)
if setup["udp_only"]:
    factory.set_protocols(GstRtsp.RTSPLowerTrans.UDP)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=str(setup["port"]))
if setup["login"]:
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    auth = GstRtspServer.RTSPAuth()
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*setup["login"]), token)
    server.set_auth(auth)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("viewer", permission, True)
    factory.set_permissions(permissions)
server.get_mount_points().add_factory("/lane", factory)
if not server.attach(None):
    sys.exit("cannot listen")
print("ready", flush=True)
GLib.MainLoop().run()
