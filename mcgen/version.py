"""What a result depends on, besides what was asked and the seed."""

__version__ = "0.2.0"

# Raise this with any change to the random numbers, or to the counts made from them. Tables
# record it, and caches, checkpoints and cluster workers are matched on it.
STREAM_VERSION = 3

DEFAULT_SEED = 0
