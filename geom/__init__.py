"""Exact numbers, geometric predicates and their float filters. Internal: users import `exactdisk`."""
