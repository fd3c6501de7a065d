"""Scaled integers."""

from geom.scaled import Scaled

__all__ = ["Scaled"]
