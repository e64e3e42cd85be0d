"""Plain descriptions of a question: design, family, statistic. Loads neither Numba nor SciPy."""
