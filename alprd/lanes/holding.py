"""Choosing how a camera's packets are held, where it asks for that."""

from alprd.lanes.settings import Camera
from alprd.lanes.sources.frame import Frame
from alprd.lanes.sources.idle import IdleBuffer
from alprd.lanes.sources.packets import Buffer, PacketBuffer
from alprd.lanes.sources.stream import rotation
from alprd.lanes.tracking.motion import MotionGate
from alprd.lanes.triggers.recent_frames import TRIGGER_DELAY_S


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
