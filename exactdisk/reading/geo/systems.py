"""The coordinate system that a source names. pyproj knows what each is; it is asked only about the unusual ones."""

import re
from typing import Any

import numpy as np

from exactdisk.errors import InputError, excerpt, optional, warn
from exactdisk.instance import rounding
from exactdisk.reading.table import LONLAT, UNSTATED
from geom.arrays import Floats
from geom.scaled import Scaled

_LIKE_WGS84 = re.compile(r"[\w:./]*\b(?:CRS84|4326|4269|4258)", re.IGNORECASE)
"""The codes of WGS84, and of the North American and the European datum, which are within two metres of it."""
_LONGEST_CODE = 99
"""A longer text describes a system, and is not just its code."""
_MAX_DISTORTION = 0.01
"""A projection that changes lengths by more than this share earns a warning."""

_PATCH_WIDTH = 2
"""Planar coordinates look like degrees if they span less than this, and fit the next two constants."""
_PATCH_LATITUDES = (5, 85)
"""Their least y is in this range, or its negative: away from the equator and the poles."""
_PATCH_DENOMINATOR = 1000
"""Their denominators are above this: they have many decimals."""


def _pyproj() -> Any:
    return optional("pyproj", "geo", "working with coordinate systems")


def _is_wgs84(system: Any) -> bool:
    text = str(system)
    return len(text) <= _LONGEST_CODE and _LIKE_WGS84.fullmatch(text) is not None


def looked_up(system: Any) -> Any:
    """pyproj's `CRS` for a code, a text or an object."""
    try:
        return _pyproj().CRS.from_user_input(system)
    except (_pyproj().exceptions.CRSError, ValueError):
        raise InputError(
            f"the coordinate system {excerpt(str(system))} is unknown; say --coordinates lonlat or planar"
        ) from None


def is_geographic(system: Any) -> bool:
    return _is_wgs84(system) or bool(looked_up(system).is_geographic)


def described(system: Any) -> str | None:
    """A system's name and unit, for people to read."""
    if system is None:
        return None
    crs = looked_up(system)
    return ", ".join([crs.name, *(axis.unit_name for axis in crs.axis_info[:1])])


def recorded(system: Any) -> str | None:
    """What an instance records of a projected system: its code, or else its well-known text."""
    if system is None or not (crs := looked_up(system)).is_projected:
        return None
    code = crs.to_authority()
    return ":".join(code) if code else str(crs.to_wkt())


def on_wgs84(axes: dict[str, Floats], system: Any) -> dict[str, Floats]:
    """Longitudes and latitudes in degrees, from x and y in any system."""
    if system is None or system is UNSTATED or _is_wgs84(system):
        return axes
    try:
        transformer = _pyproj().Transformer.from_crs(looked_up(system), LONLAT, always_xy=True)
    except _pyproj().exceptions.ProjError:
        raise InputError(f"{excerpt(described(system))} cannot be turned into longitude and latitude") from None
    moved = {}
    for x, y in [(f"x{end}", f"y{end}") for end in ("", "_end") if f"x{end}" in axes]:
        moved[x], moved[y] = transformed(transformer.transform, axes[x], axes[y])
    if not all(np.isfinite(angles).all() for angles in moved.values()):
        raise InputError(f"some positions lie outside the coordinate system {excerpt(described(system))}")
    return moved


def transformed(function: Any, x: Floats, y: Floats, **options: Any) -> Floats:
    """The rows x and y after a function of pyproj's, which would take an array of one number for a scalar."""
    pair = (x, y) if len(x) > 1 else (x.tolist(), y.tolist())
    return np.array(function(*pair, **options), dtype=np.float64)


def warn_of_false_metres(x: Scaled, y: Scaled, system: Any, *, stated: bool) -> None:
    """Warn of planar coordinates that may be degrees, or whose projection distorts lengths, as that of web maps does.

    Coordinates whose unit is `stated` are trusted.
    """
    if not len(x) or stated:
        return
    west, east = x.extremes()
    south, north = y.extremes()
    in_range = max(-west, east) <= 180 and max(-south, north) <= 90
    if system is UNSTATED and in_range:
        warn("the geometry names no coordinate system and is taken as planar; say --coordinates lonlat or planar")
    elif system is None and in_range and len(x) > 2 and max(east - west, north - south) < _PATCH_WIDTH:
        low, high = _PATCH_LATITUDES
        if low <= abs(south) <= high and all(axis.reduced().denominator > _PATCH_DENOMINATOR for axis in (x, y)):
            warn("the coordinates look like degrees but are taken as planar; say --coordinates lonlat or planar")
    elif system is not None and system is not UNSTATED and looked_up(system).is_projected:
        _warn_of_distortion(system, rounding.nearest_array(x[:1]), rounding.nearest_array(y[:1]))


def _warn_of_distortion(system: Any, x: Floats, y: Floats) -> None:
    try:
        projection = _pyproj().Proj(looked_up(system))
        factors = projection.get_factors(*transformed(projection, x, y, inverse=True)[:, 0])
    except _pyproj().exceptions.ProjError:
        return
    distortion = max(factors.tissot_semimajor, factors.tissot_semiminor, key=lambda factor: abs(factor - 1))
    if _MAX_DISTORTION < abs(distortion - 1) < np.inf:
        warn(
            f"lengths in {looked_up(system).name} are {distortion:.2f} times those on the ground here; "
            "for true metres, give longitudes and latitudes"
        )
