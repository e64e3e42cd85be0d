"""Numba kernels: arrays in, arrays out. Internal; nothing here imports from mcgen."""
