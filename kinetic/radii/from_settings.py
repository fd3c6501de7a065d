"""The profile of radii that are given outright, as by a saved result or by another solver's claim.

Each span of time is cut at the reports of its supports, so that every station follows one leg in each cell.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geom.arrays import Ints, run_starts
from kinetic.assignment import OFF
from kinetic.clock import Moment, Moments
from kinetic.motion import Motion
from kinetic.radii.profile import LinearRadius, LinearTerms, Profile


class Setting(NamedTuple):
    """The radii of all stations for a closed span of time. A station with neither kind of entry is off."""

    start: Moment
    end: Moment
    support: Sequence[int | None] | None = None
    """By station: the object on its circle."""
    linear: Sequence[LinearRadius | None] | None = None
    """By station: its radius; or, beside a support, its pad. If any station has a support, all must be constant."""


def profile_of_settings(motion: Motion, settings: Sequence[Setting], *, absent_is_off: bool = False) -> Profile:
    """The cells are in the order of the settings, and one is an instant just if its two boundaries are the same.

    A support that does not exist throughout its setting turns the station off, or else raises `ValueError`.
    """
    moments, starts, ends = _boundaries(settings)
    given = Moments.of(moments)
    given = given._replace(place=given.place.astype(np.intp))
    supports = _support_table(settings, len(motion.stations))
    linear = None
    if any(setting.linear for setting in settings):
        nothing = [None] * len(motion.stations)
        linear = LinearTerms.of(motion, [setting.linear or nothing for setting in settings])

    owners, stations = np.nonzero(supports != OFF)
    objects, first, last = supports[owners, stations], given.place[starts[owners]], given.place[ends[owners]]
    absent = (first < motion.first[objects]) | (last > motion.last[objects])
    if absent.any():
        if not absent_is_off:
            raise ValueError(f"object {objects[absent][0]} supports a disk while it is absent")
        supports[owners[absent], stations[absent]] = OFF
        if linear:
            linear.index[owners[absent], stations[absent]] = OFF
        owners, objects, first, last = (column[~absent] for column in (owners, objects, first, last))

    cut, places = _inner_reports(motion, owners, objects, first, last)
    added = len(moments) + np.arange(len(cut))
    boundaries = Moments(np.append(given.place, places), np.append(given.share, np.zeros(len(cut))))
    origins = np.insert(np.arange(len(settings)), cut, cut)
    starts, ends = np.insert(starts, cut + 1, added), np.insert(ends, cut, added)

    legs = supports[origins]
    following = np.nonzero(legs != OFF)
    legs[following] = motion.leg_at(legs[following], boundaries.place[starts[following[0]]])
    times = {boundary: moment.time for boundary, moment in enumerate(moments)}
    linear = linear and replace(linear, index=linear.index[origins])
    return Profile(motion, motion.cost_model, boundaries, times, starts, ends, legs, origins, linear=linear)


def _boundaries(settings: Sequence[Setting]) -> tuple[list[Moment], Ints, Ints]:
    """The settings' ends without immediate repeats; and by setting, the positions of its start and its end in those."""
    moments: list[Moment] = []
    positions = []
    for setting in settings:
        for moment in setting.start, setting.end:
            if not moments or moment != moments[-1]:
                moments.append(moment)
            positions.append(len(moments) - 1)
    starts, ends = np.array(positions, dtype=np.intp).reshape(-1, 2).T
    return moments, starts, ends


def _support_table(settings: Sequence[Setting], stations: int) -> Ints:
    """By setting and station: the object, or `OFF`."""
    rows = {
        k: [OFF if index is None else index for index in setting.support]
        for k, setting in enumerate(settings)
        if setting.support is not None
    }
    table = np.full((len(settings), stations), OFF)
    table[list(rows)] = np.array(list(rows.values()), dtype=np.intp).reshape(len(rows), stations)
    return table


def _inner_reports(motion: Motion, owners: Ints, objects: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs of a setting and a place strictly inside it at which a support has a report, in order.

    The arguments have an entry for each support: its setting, its object, and the places of that setting's ends.
    """
    legs, which = motion.legs(objects, first, last)
    inner = motion.begins[legs] > first[which]
    width = motion.clock.end.place + 1
    keys = np.sort(owners[which[inner]] * width + motion.begins[legs[inner]])
    return np.divmod(keys[run_starts(keys)], width)
