"""Quantile tables on disk, and the lookup that serves them."""
