"""The profile of radii that are given outright, as by a saved result or by another solver's claim.

A *setting* gives the radii for one span of time. A station is off, follows a support, or has a radius that is linear in
time. One that follows a support may have a *pad*: a constant that is added to its squared radius.

Each setting is cut at the reports of its supports, so that every station follows one leg in each cell.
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
    """By station: its radius, or with a support its pad. If any station has a support, no entry may vary in time."""


def profile_of_settings(motion: Motion, settings: Sequence[Setting], *, absent_is_off: bool = False) -> Profile:
    """The cells are in the order of the settings, and one is an instant just if its two boundaries are the same.

    A support that does not exist throughout its setting turns the station off, or else raises `ValueError`.
    """
    moments, starts, ends = _boundaries(settings)
    places = np.array([moment.place for moment in moments], dtype=np.intp)
    boundaries = Moments(places, np.array([moment.share for moment in moments]))
    times = {boundary: moment.time for boundary, moment in enumerate(moments)}
    linear = None
    if any(setting.linear for setting in settings):
        nothing = [None] * len(motion.stations)
        linear = LinearTerms.of(motion, [setting.linear or nothing for setting in settings])
    no_legs = np.full((len(settings), len(motion.stations)), OFF)
    origins = np.arange(len(settings))
    profile = Profile(motion, motion.cost_model, boundaries, times, starts, ends, no_legs, origins, linear=linear)
    if all(setting.support is None for setting in settings):
        return profile
    return _following(profile, _support_table(settings, len(motion.stations)), absent_is_off)


def _following(profile: Profile, supports: Ints, absent_is_off: bool) -> Profile:
    """Give legs to a new profile that has a cell for each setting. The supports are by cell and station."""
    motion, places = profile.motion, profile.boundaries.place
    cells, stations = np.nonzero(supports != OFF)
    objects, first, last = supports[cells, stations], places[profile.starts[cells]], places[profile.ends[cells]]
    absent = (first < motion.first[objects]) | (last > motion.last[objects])
    if absent.any():
        if not absent_is_off:
            raise ValueError(f"object {objects[absent][0]} supports a disk while it is absent")
        supports[cells[absent], stations[absent]] = OFF
        if profile.linear:
            profile.linear.index[cells[absent], stations[absent]] = OFF

    may_turn = (last - first > 1) & ~absent  # otherwise no report's time lies inside
    if may_turn.any():
        profile = _cut(profile, *_inner_reports(motion, *(each[may_turn] for each in (cells, objects, first, last))))
    legs = supports[profile.origins]
    following = np.nonzero(legs != OFF)
    legs[following] = motion.leg_at(legs[following], profile.boundaries.place[profile.starts[following[0]]])
    return replace(profile, legs=legs)


def _cut(profile: Profile, cells: Ints, places: Ints) -> Profile:
    """Cut cells at the times of reports, which are given as pairs of a cell and a place, in increasing order."""
    old = profile.boundaries
    added = len(old.place) + np.arange(len(cells))
    return replace(
        profile.take(np.insert(np.arange(len(profile)), cells, cells)),
        boundaries=Moments(np.append(old.place, places), np.append(old.share, np.zeros(len(cells)))),
        starts=np.insert(profile.starts, cells + 1, added),
        ends=np.insert(profile.ends, cells, added),
    )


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


def _inner_reports(motion: Motion, cells: Ints, objects: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs of a cell and a place strictly inside it at which a support has a report, in order.

    The arguments have an entry for each support: its cell, its object, and the places of that cell's ends.
    """
    legs, which = motion.legs(objects, first, last)
    inner = motion.begins[legs] > first[which]
    width = motion.clock.end.place + 1
    keys = np.sort(cells[which[inner]] * width + motion.begins[legs[inner]])
    return np.divmod(keys[run_starts(keys)], width)
