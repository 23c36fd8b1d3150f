"""Tolls: charges at gantries, and for routes between them."""
