"""A real daemon and real cameras on loopback."""
