"""Choosing which of a camera's packets are held, or not decoded at all."""

from alprd.lanes.plateless.watcher import CLOSE_WATCH_S
from alprd.lanes.settings import Camera
from alprd.lanes.sources.demand import Demand
from alprd.lanes.sources.frame import Frame
from alprd.lanes.sources.idle import IdleBuffer
from alprd.lanes.sources.packets import Buffer, PacketBuffer
from alprd.lanes.sources.stream import rotation
from alprd.lanes.tracking.motion import MotionGate
from alprd.lanes.triggers.recent_frames import FREE_SPACING_S, TRIGGER_DELAY_S, TRIGGERED_SPACING_S


def frame_demand(camera: Camera) -> Demand:
    """Between its reads, a lane needs frames for a late trigger and for `plateless`."""
    if camera.trigger:
        return Demand(TRIGGERED_SPACING_S)
    return Demand(CLOSE_WATCH_S if camera.plateless else FREE_SPACING_S)


def packet_buffer(camera: Camera) -> Buffer | None:
    if rules := camera.trigger:
        holds = rules.hold_packets or camera.hold_packets
        return PacketBuffer(rules.before_s + TRIGGER_DELAY_S) if holds else None
    if not camera.hold_packets:
        return None
    gate = MotionGate(camera)
    return IdleBuffer(
        lambda picture: gate.differs_from_last(
            Frame(0, picture, rotation(picture, camera)).rough_plane()
        )
    )
