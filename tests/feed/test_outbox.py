import contextlib

from alprd.feed.link import Sender
from alprd.feed.outbox import Outbox
from benchmarks.rig.traffic import vehicle
from tests.feed.producer import passage


def test_events_and_drafts_survive_a_restart_in_order(tmp_path):
    a, b, c, d = (passage(picture=b"jpeg") for _ in range(4))
    with contextlib.closing(Outbox(tmp_path / "a.db")) as outbox:
        outbox.put(a, draft=True)
        outbox.put(d, draft=True)
        for submission in (b, c, a):
            outbox.put(submission)
        outbox.remove([b.event.id])
    with contextlib.closing(Outbox(tmp_path / "a.db")) as outbox:
        assert (outbox.waiting(9), outbox.drafts(), outbox.count()) == ([c, a], [d], 2)


def test_events_wait_in_memory_while_the_disk_refuses(tmp_path):
    (tmp_path / "folder").write_text("in the way")
    outbox, event = Outbox(tmp_path / "folder" / "a.db"), passage()
    outbox.put(event)
    assert outbox.waiting(9) == [event]
    assert "events wait in memory" in outbox.problem
    (tmp_path / "folder").unlink()
    outbox.save()
    outbox.close()
    assert outbox.problem is None
    assert Outbox(tmp_path / "folder" / "a.db").waiting(9) == [event]


def test_a_damaged_outbox_is_kept_aside(tmp_path):
    (tmp_path / "a.db").write_bytes(b"junk" * 999)
    outbox, event = Outbox(tmp_path / "a.db"), passage()
    outbox.put(event)
    assert outbox.waiting(9) == [event]
    assert [path.read_bytes() for path in tmp_path.glob("a.db.damaged-*")] == [b"junk" * 999]


def test_what_cannot_be_saved_at_the_end_is_named(tmp_path, caplog):
    (tmp_path / "folder").write_text("in the way")
    outbox, submission = Outbox(tmp_path / "folder" / "a.db"), passage()
    outbox.put(submission)
    outbox.abandon()
    assert f"lost 1 events that the disk refused: {submission.event.id}" in caplog.text


def test_an_acknowledged_event_no_longer_waits_even_if_the_disk_keeps_it(tmp_path):
    with contextlib.closing(Outbox(tmp_path / "a.db")) as outbox:
        outbox.put(submission := passage())
        outbox._database.execute("PRAGMA query_only = ON")
        outbox.remove([submission.event.id])
        assert outbox.problem
        assert (outbox.count(), outbox.waiting(9)) == (0, [])


def test_a_queue_is_saved_also_while_sending_never_pauses(make_daemon):
    hub, saves = make_daemon().start(), []

    class Endless:
        def waiting(self, limit):
            return [vehicle("passage", "in", "A1")]

        def save(self):
            saves.append(True)

        count = remove = abandon = lambda *_: 1

    sender = Sender(hub.data_dir, "endless", Endless())
    while len(saves) < 4:
        sender.exchange(0.05)
        assert len(hub.events()) < 3000
    sender.close(0)
