"""`python -m mcgen`."""

from .cli import main

main()
