"""Overhaul: maintenance planning for systems of many components."""

__version__ = "0.1.0"
