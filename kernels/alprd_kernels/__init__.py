"""alprd's hot loops. `reference` specifies each in NumPy; `cpu` is Numba, and `cuda` CUDA C."""
