"""The shipped tables, the recipe that makes them, and published figures for the audit."""
