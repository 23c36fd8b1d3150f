"""alprd's hot loops. `reference` specifies each in NumPy; `cpu` is the same in Numba."""
