"""Tracks between their three forms: a user's lists, the `Reports` that an instance holds, and JSON."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from exactdisk.errors import InputError
from exactdisk.instance import json_form, limited, values
from exactdisk.instance.collector import collector_paused
from geom.frame import Point
from kinetic.reports import Reports
from kinetic.track import STRAIGHT, Track


def as_track(value: Any, where: str) -> Track:
    """A user's list of waypoints, checked and made exact."""
    if type(value) is Track:
        return value
    rows = [
        values.vector(row, f"{where}[{index}]", (3, 4), "[t, x, y] or [t, x, y, z]")
        for index, row in enumerate(values.sequence(value, where))
    ]
    if not rows:
        raise InputError(f"{where}: a track needs at least one waypoint")
    for index, (earlier, later) in enumerate(pairwise(rows), start=1):
        if later[0] <= earlier[0]:
            raise InputError(f"{where}[{index}]: the times of a track must strictly increase")
    return Track(tuple(row[0] for row in rows), tuple(row[1:] for row in rows))


def straight_tracks(start: tuple[Point, ...], end: tuple[Point, ...]) -> list[Track]:
    """Objects that each move along one leg, from time 0 to time 1."""
    if len(start) != len(end):
        raise InputError(f"start has {len(start)} points, but end has {len(end)}")
    return [Track(STRAIGHT, ends) for ends in zip(start, end, strict=True)]


def as_reports(tracks: Sequence[Track]) -> Reports:
    """All tracks as arrays, within the limits on digits."""
    dimension = len(tracks[0].points[0]) if tracks else 2
    starts = np.cumsum([0, *(len(track.times) for track in tracks)], dtype=np.intp)
    times = limited.scaled([time for track in tracks for time in track.times], "times")
    coordinates = limited.scaled([x for track in tracks for point in track.points for x in point], "coordinates")
    return Reports(starts, times, coordinates.reshaped(-1, dimension))


def as_objects(reports: Reports) -> list[dict[str, Any]]:
    """The "objects" of an instance file. One that moves straight from time 0 to time 1 has a start and an end."""
    objects: list[dict[str, Any]] = []
    with collector_paused():
        rows = np.column_stack([json_form.of_array(reports.times), json_form.of_array(reports.positions)]).tolist()
        for first, stop in pairwise(reports.starts.tolist()):
            track = rows[first:stop]
            straight = len(track) == 2 and (track[0][0], track[1][0]) == STRAIGHT
            objects.append({"start": track[0][1:], "end": track[1][1:]} if straight else {"track": track})
    return objects
