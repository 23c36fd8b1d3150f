"""Naming a vehicle's type and colour."""
