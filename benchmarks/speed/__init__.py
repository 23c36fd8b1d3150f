"""How fast alprd is, as ratios within one run. See `__main__`."""
