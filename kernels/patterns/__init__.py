"""Censoring patterns: which units are observed. Each is one file, and one constructor of Design."""
