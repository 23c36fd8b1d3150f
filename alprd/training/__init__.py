"""Plate renderer, data sets, training and export. Only here is torch imported."""
