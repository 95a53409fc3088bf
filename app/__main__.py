"""Lets `python -m standoff` stand for the `standoff` command."""

from standoff.cli import main

main()
