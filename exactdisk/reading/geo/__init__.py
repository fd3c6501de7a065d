"""Coordinate systems, and the projection of longitudes and latitudes."""
