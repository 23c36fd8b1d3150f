"""Benchmarks, and the rig of real parts that the tests share with them."""
