"""Watchlists: alerts for listed plates, and a log of crossings."""
