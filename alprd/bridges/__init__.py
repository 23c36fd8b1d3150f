"""Carrying the feed to other systems. Each bridge keeps its position through an outage."""
