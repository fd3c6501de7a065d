"""Radii as functions of time: how they follow from an assignment, what they cost, and where they fail to cover."""
