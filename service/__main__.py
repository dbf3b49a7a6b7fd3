"""`python -m overhaul` is the `overhaul` command."""

from .cli import main

main()
