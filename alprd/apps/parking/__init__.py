"""Parking: stays, and their fees."""
