"""From a null to its distribution: kernels, shards, counts. Numba loads only when one runs."""
