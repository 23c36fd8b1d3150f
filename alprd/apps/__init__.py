"""The applications: consumers of the feed that bill, open gates and raise alerts."""
