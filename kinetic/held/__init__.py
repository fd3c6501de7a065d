"""Radii that hold still for a period of time: `kinetic --hold`."""
