"""The applications, by their section of the configuration."""

from alprd.apps.access.application import AccessApplication
from alprd.apps.application import Application
from alprd.apps.parking.application import ParkingApplication
from alprd.apps.toll.application import TollApplication
from alprd.apps.watchlist.application import WatchlistApplication

APPLICATIONS: dict[str, type[Application]] = {
    "parking": ParkingApplication,
    "toll": TollApplication,
    "access": AccessApplication,
    "watchlist": WatchlistApplication,
}
