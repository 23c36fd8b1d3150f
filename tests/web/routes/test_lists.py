from types import SimpleNamespace

from alprd.daemon.config import validate
from alprd.web.routes.lists import list_lists


def test_the_list_that_the_console_opens_first_is_not_the_deny_list(tmp_path):
    access = {
        "time_zone": "UTC",
        "deny": "denied.csv",
        "allow": "allowed.csv",
        "gates": {"front": {"camera": "entry"}},
    }
    cameras = {"entry": {"source": "entry.mp4"}}
    config = validate({"cameras": cameras, "access": access}, tmp_path, str)
    site = SimpleNamespace(applications={"access": config.access})
    assert [row["key"] for row in list_lists(site)] == ["allow", "deny"]
