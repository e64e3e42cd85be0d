"""Observed data: samples, and the files they are read from."""
