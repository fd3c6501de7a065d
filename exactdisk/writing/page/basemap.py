"""A page's map for input in degrees: from the result's local metres to Web Mercator, which map tiles use too.

A disk is no circle there. So the page gets a fine grid of the projection, and interpolates everything in that.
"""

from typing import Any

import numpy as np

from exactdisk.reading.geo.projection import projector
from geom.arrays import Floats

EARTH_RADIUS = 6_378_137
"""The radius of Web Mercator's sphere, in metres."""
_GREATEST_LATITUDE = 85
"""Where Web Mercator ends."""
_NODES = 129
"""The grid's nodes along each side. Between them, a map of 100 km in middle latitudes errs by centimetres."""


class Basemap:
    """The projection of a box in a result's local metres to Web Mercator."""

    def __init__(self, projection: str, box: Floats) -> None:
        self._projector, self._box = projector(projection), box
        self._meridian = float(self._projector(*box.mean(axis=0), inverse=True)[0])
        axes = np.linspace(box[0], box[1], _NODES).T
        self.grid = self.project(np.stack(np.meshgrid(*axes), axis=-1))
        """The images of evenly spaced positions, by row and column."""

    @property
    def drawable(self) -> bool:
        """Whether the box keeps away from the poles, and from the far side of the globe."""
        limit = EARTH_RADIUS * np.arcsinh(np.tan(np.radians(_GREATEST_LATITUDE)))
        steps = (np.abs(np.diff(self.grid[..., 0], axis=axis)) for axis in (0, 1))
        return bool((np.abs(self.grid[..., 1]) < limit).all() and all((step < EARTH_RADIUS).all() for step in steps))

    def project(self, positions: Floats) -> Floats:
        """To Web Mercator. Longitudes run on past 180, rather than tear."""
        longitudes, latitudes = self._projector(positions[..., 0], positions[..., 1], inverse=True)
        with np.errstate(invalid="ignore"):
            east = (longitudes - self._meridian + 180) % 360 - 180 + self._meridian
            return EARTH_RADIUS * np.stack([np.radians(east), np.arcsinh(np.tan(np.radians(latitudes)))], axis=-1)

    def to_json(self) -> dict[str, Any]:
        low, high = self._box
        steps = (high - low) / (_NODES - 1)
        return {"low": low.tolist(), "step": steps.tolist(), "nodes": _NODES, "grid": self.grid.ravel()}
