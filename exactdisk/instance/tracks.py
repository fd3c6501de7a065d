"""Tracks in their three forms: a user's lists, the integer arrays that an instance holds, and JSON."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import values
from exactdisk.instance.collector import collector_paused
from exactdisk.instance.scaled import Scaled, common_scale
from geom.arrays import Ints
from geom.frame import Point
from kinetic.reports import Reports
from kinetic.track import STRAIGHT, Track


def columns_of(reports: Reports) -> tuple[Scaled, Scaled]:
    """The times and the places."""
    return Scaled(reports.ticks, reports.tick_scale), Scaled(reports.places, reports.scale)


def reports_from(starts: Ints, times: Scaled, places: Scaled) -> Reports:
    return Reports(starts, times.wholes, times.scale, places.wholes, places.scale)


def as_reports(tracks: Sequence[Track]) -> Reports:
    count, dimension = sum(len(track.times) for track in tracks), len(tracks[0].points[0]) if tracks else 2
    common_scale({time.denominator for track in tracks for time in track.times}, count, "times")
    common_scale({x.denominator for track in tracks for p in track.points for x in p}, count * dimension, "coordinates")
    return Reports.of(tracks, dimension)


def reduced(reports: Reports) -> Reports:
    """Over the least denominators, so that equal tracks have equal arrays."""
    return reports_from(reports.starts, *(column.reduced() for column in columns_of(reports)))


def as_track(value: Any, place: str) -> Track:
    if type(value) is Track:
        return value
    rows = [
        values.vector(row, f"{place}[{index}]", (3, 4), "[t, x, y] or [t, x, y, z]")
        for index, row in enumerate(values.sequence(value, place))
    ]
    if not rows:
        raise InputError(f"{place}: a track needs at least one waypoint")
    for index, (earlier, later) in enumerate(pairwise(rows), start=1):
        if later[0] <= earlier[0]:
            raise InputError(f"{place}[{index}]: the times of a track must strictly increase")
    return Track(tuple(row[0] for row in rows), tuple(row[1:] for row in rows))


def straight_tracks(start: tuple[Point, ...], end: tuple[Point, ...]) -> list[Track]:
    if len(start) != len(end):
        raise InputError(f"start has {len(start)} points, but end has {len(end)}")
    return [Track(STRAIGHT, ends) for ends in zip(start, end, strict=True)]


def as_objects(reports: Reports) -> list[dict[str, Any]]:
    objects: list[dict[str, Any]] = []
    with collector_paused():
        rows = np.column_stack([column.plain() for column in columns_of(reports)]).tolist()
        for first, stop in pairwise(reports.starts.tolist()):
            track = rows[first:stop]
            straight = len(track) == 2 and (track[0][0], track[1][0]) == STRAIGHT
            objects.append({"start": track[0][1:], "end": track[1][1:]} if straight else {"track": track})
    return objects
