"""Discrete-event simulation of a plant, for what has no formula: crews, standby, load sharing and more."""

from .solving import simulate

__all__ = ["simulate"]
