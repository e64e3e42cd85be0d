"""`python -m mcgen`."""

from .cli import run

run()
