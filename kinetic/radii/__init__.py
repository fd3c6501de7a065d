"""Radii as functions of time: the profile, how one is built, what it costs, and where it fails to cover."""
