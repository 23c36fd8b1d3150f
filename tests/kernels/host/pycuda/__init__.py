"""A stand-in for the part of PyCUDA 2026.1 that alprd calls. It runs kernels through shim.h."""
