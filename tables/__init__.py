"""Data files: the shipped tables, the recipe that makes them, and published figures."""
