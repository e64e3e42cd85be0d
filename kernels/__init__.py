"""The parts that a simulation is composed of: patterns, laws and statistics, and their chain.

Importing these compiles nothing, and loads neither Numba nor SciPy.
"""

from . import sources as sources  # first, so that it sees the files before any kernel is imported
