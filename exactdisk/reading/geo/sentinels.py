"""Sentinel coordinates: the values that receivers write when they have no position, and others that cannot be one."""

import numpy as np

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.reading.cells import labels
from exactdisk.reading.names import plain_name
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table
from geom.arrays import Bools, Floats, first_true

_AIS_NO_LONGITUDE = 181
_AIS_NO_LATITUDE = 91
_NO_FIX = {"nofix", "none", "invalid", "void", "false", "no"}
"""What loggers write in a column for the quality of the GPS fix, if there is none."""
_OPEN_SEA = 4
"""Degrees around 0, 0 in which there is no land."""
_RARE = 100
"""If fewer than one row in this many is out of range, those rows are at fault, and not the columns."""


def marked_as_no_fix(table: Table, column: int) -> Bools:
    """The rows whose GPS fix is marked as lacking. A column that is just called "fix" may count them from 0."""
    denials = _NO_FIX if plain_name(table.name(column)) == "fix" else {*_NO_FIX, "0"}
    words, codes = labels(table.columns[column])
    if "A" in words:  # NMEA's letters for active and void
        denials = {*denials, "v"}
    return np.array([plain_name(word.removesuffix(".0")) in denials for word in words], dtype=bool)[codes]


def without_sentinels(
    table: Table, degrees: dict[str, Floats], columns: dict[str, int], options: Options
) -> tuple[Table, dict[str, Floats]]:
    """The table and its angles, less the rows with sentinel coordinates. Other impossible angles are refused."""
    x, y = degrees["x"], degrees["y"]
    to_360 = bool(((x > 180) & (x != _AIS_NO_LONGITUDE)).any())  # then 181 is a longitude like any other
    coded = y == _AIS_NO_LATITUDE
    if not to_360 and "time" in columns:
        coded |= x == _AIS_NO_LONGITUDE
    table, degrees = _without(table, degrees, coded, "with AIS's 91 or 181 for no position")
    _require_degrees(table, degrees, columns, options)
    zeros = _sentinel_zeros(degrees["x"], degrees["y"], timed="time" in columns)
    return _without(table, degrees, zeros, "at 0, 0, far from all others")


def _without(table: Table, degrees: dict[str, Floats], rows: Bools, reason: str) -> tuple[Table, dict[str, Floats]]:
    return table.without(rows, reason), {role: angles[~rows] for role, angles in degrees.items()}


def _outside(longitudes: Floats, latitudes: Floats) -> Bools:
    return (abs(latitudes) > 90) | (longitudes < -180) | (longitudes > 360)


def _require_degrees(table: Table, degrees: dict[str, Floats], columns: dict[str, int], options: Options) -> None:
    """Refuse an angle that is out of range, and suggest the likeliest remedy."""
    for x, y in [(degrees[f"x{end}"], degrees[f"y{end}"]) for end in ("", "_end") if f"x{end}" in degrees]:
        outside = _outside(x, y)
        if (row := first_true(outside)) is not None:
            count = np.count_nonzero(outside)
            remedy = "if the coordinates are planar, say --coordinates planar"
            if _RARE * count < len(x):
                remedy = f"only {count} of {len(x)} rows are like this, so correct them or empty their cells"
            elif not _outside(y, x).any():
                names = [excerpt(table.name(columns[axis]))[1:-1] for axis in "yx"]
                named = f"lon={names[0]},lat={names[1]}" if table.header else "lat,lon"
                remedy = f"if the two are swapped, say {options.flag} {named}"
            elif _like_nmea(x, y):
                remedy = f"NMEA's degrees and minutes need converting first; {remedy}"
            raise InputError(
                f"{table.where(row)}: ({x[row]:.6g}, {y[row]:.6g}) is not a longitude and a latitude; {remedy}"
            )


def _like_nmea(x: Floats, y: Floats) -> bool:
    """Whether all values could be NMEA's 100 * degrees + minutes."""
    in_range = (abs(y) < 100 * 90).all() and (abs(x) < 100 * 180).all()
    return bool(in_range and (abs(np.array([x, y])) % 100 < 60).all())


def _sentinel_zeros(x: Floats, y: Floats, *, timed: bool) -> Bools:
    """The rows at 0, 0, if all others are far from there.

    Among still points, which have no receiver to blame, 0, 0 must also lie far outside the others' spread.
    """
    zeros: Bools = (x == 0) & (y == 0)
    if not zeros.any() or zeros.all():
        return np.zeros_like(zeros)
    x = (x[~zeros] + 180) % 360 - 180
    y = y[~zeros]
    nearest = np.hypot(x, y).min()
    if nearest > _OPEN_SEA and (timed or (len(x) > 1 and nearest > np.hypot(np.ptp(x), np.ptp(y)))):
        return zeros
    if nearest > _OPEN_SEA:
        warn("a point at longitude 0 and latitude 0 is kept, though that often stands for no position")
    return np.zeros_like(zeros)
