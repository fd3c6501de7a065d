"""Longitudes and latitudes into local metres, by an azimuthal equidistant projection.

Exactness begins after this step.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from exactdisk.errors import InputError, optional, warn
from exactdisk.reading.geo.systems import transformed
from geom.arrays import Floats
from geom.scaled import Scaled

_PER_METRE = 1000
"""Coordinates are rounded to millimetres. That keeps them short, and hides the bits in which platforms differ."""

_FAITHFUL_RADIUS = 1_500_000
"""Metres from the centre within which no length is distorted by more than 1%."""

_DEGREE_DECIMALS = 9
"""Degrees are written to this many decimals, which is about a tenth of a millimetre."""


def centre_of(longitudes: Floats, latitudes: Floats) -> tuple[float, float]:
    """The longitude and latitude of the middle of the points' box in space, which the antimeridian does not split."""
    if not len(longitudes):
        return 0.0, 0.0
    east, north = np.radians(longitudes), np.radians(latitudes)
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    x, y, z = (axis.min() + axis.max() for axis in axes)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return float(longitude), float(latitude)


def local_projection(longitudes: Floats, latitudes: Floats) -> str:
    """The PROJ string of the azimuthal equidistant projection around the points' centre."""
    longitude, latitude = centre_of(longitudes, latitudes)
    return f"+proj=aeqd +lat_0={latitude:.3f} +lon_0={longitude:.3f} +datum=WGS84 +units=m"


@lru_cache(maxsize=8)
def projector(projection: str) -> Any:
    pyproj = optional("pyproj", "geo", "working with longitudes and latitudes")
    try:
        return pyproj.Proj(projection)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"projection: {error}") from None


def project(longitudes: Floats, latitudes: Floats, projection: str) -> list[Scaled]:
    """The eastings and the northings in metres."""
    metres = transformed(projector(projection), longitudes, latitudes)
    reach = float(np.hypot(*metres).max(initial=0))
    if not np.isfinite(reach):
        raise InputError("the positions span too much of the globe for a local projection")
    if reach > _FAITHFUL_RADIUS:
        warn(f"positions lie up to {reach / 1000:.0f} km from their centre, where the projection distorts by over 1%")
    return [Scaled(np.rint(axis * _PER_METRE).astype(np.int64), _PER_METRE) for axis in metres]


def in_degrees(point: Sequence[float], projection: str) -> list[float]:
    """The longitude and latitude of a projected point."""
    return [round(angle, _DEGREE_DECIMALS) for angle in projector(projection)(*point[:2], inverse=True)]
