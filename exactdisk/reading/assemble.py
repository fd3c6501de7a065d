"""From layers to an instance: project them, and gather reports into tracks."""

from fractions import Fraction
from typing import Any

import numpy as np

from exactdisk.errors import InputError, warn
from exactdisk.instance import Instance, changed, limited
from exactdisk.options import STATION_RULES
from exactdisk.reading import merging
from exactdisk.reading.cells import Labels
from exactdisk.reading.geo import systems
from exactdisk.reading.geo.projection import centre_of, local_projection, project
from exactdisk.reading.layer import Layer
from exactdisk.reading.options import Options
from exactdisk.reading.tracks import gathering
from geom.arrays import Floats
from geom.scaled import Scaled

_FAR_DEGREES = 10
"""Stations that are farther than this from the points may have longitude and latitude swapped."""
_NEAR_DEGREES = 2
"""They are taken to have, if swapping the two brings them nearer than this."""


def assemble(data: Layer, stations: Layer | None, options: Options) -> Instance:
    """The instance of a layer of points, reports or targets, with a layer of stations if there is one."""
    if "target" in data.numbers:
        if stations is not None:
            warn("the stations are not used with targets on a line")
        return Instance(targets=data.numbers["target"].fractions())
    if stations is not None and bool(stations.degrees) != bool(data.degrees):
        raise _only_one_in_degrees(stations)
    projection = None
    if data.degrees:
        ours = _all_degrees(data)
        theirs = ours[:, :0] if stations is None else _all_degrees(stations)
        _require_same_order(ours, theirs, options)
        projection = local_projection(*np.hstack([ours, theirs]))
    if options.altitude and "z" not in data.numbers and len(data):
        raise InputError("found no altitudes; name their column with --columns altitude=NAME")
    members: dict[str, Any] = {} if stations is None else _stations(stations, projection, options)
    members["crs"] = systems.recorded(data.system)
    positions = _positions(data, "", projection)
    if data.times:
        if data.ids is None and "id" not in options.roles()[0] and len(data):
            warn("there are times but no ids, so all rows are taken for one object; see --columns id=NAME")
        ids = data.ids or Labels([""], np.zeros(len(data), dtype=np.intp))
        names, reports = gathering.gathered(ids, data.paths, data.times.values, positions)
        return Instance(
            tracks=reports, ids=data.ids and names, clock=data.times.clock, projection=projection, **members
        )
    if "x_end" in data.numbers or "x_end" in data.degrees:
        members |= {"start": positions.fractions(), "end": _positions(data, "_end", projection).fractions()}
    else:
        members["points"] = positions.fractions()
    exact = {role: data.numbers[role].fractions() for role in data.numbers.keys() & {"demand", "weight", "from", "to"}}
    windows = list(zip(exact["from"], exact["to"], strict=True)) if "from" in exact else None
    members |= {"demand": exact.get("demand"), "weights": exact.get("weight"), "windows": windows}
    return Instance(**members, ids=_names(data), projection=projection)


def with_stations(instance: Instance, stations: Layer, options: Options) -> Instance:
    """An instance with the stations of a separate layer, which replace any that it has."""
    stations = merging.in_degrees(stations) if instance.projection else stations
    if stations.degrees and not instance.projection:
        raise _only_one_in_degrees(stations)
    for name in (name for name in STATION_RULES if getattr(instance, name)):
        warn(f"the instance's {name} is not used: it is for its own stations, which the separate ones replace")
    return changed(instance, **_stations(stations, instance.projection, options))


def _only_one_in_degrees(stations: Layer) -> InputError:
    which = "stations are" if stations.degrees else "points are"
    return InputError(
        f"only the {which} in longitude and latitude; see --coordinates, --columns and --station-columns lon,lat"
    )


def _all_degrees(layer: Layer) -> Floats:
    """A row of all the layer's longitudes, and one of its latitudes."""
    return np.array([np.concatenate([a for role, a in layer.degrees.items() if role[0] == axis]) for axis in "xy"])


def _require_same_order(ours: Floats, theirs: Floats, options: Options) -> None:
    """Refuse points and stations of which one seems to have longitude and latitude swapped.

    Between 90 degrees west and east, only the other file can show that.
    """
    named = [{*roles, *ordered} for roles, ordered in (options.roles(), options.for_stations().roles())]
    if not ours.size or not theirs.size or any("lon" in roles for roles in named):
        return
    here, there = np.array(centre_of(*ours)), np.array(centre_of(*theirs))
    if np.hypot(*(here - there)) > _FAR_DEGREES and np.hypot(*(here - there[::-1])) < _NEAR_DEGREES:
        raise InputError(
            f"the points lie around ({here[0]:.1f}, {here[1]:.1f}) and the stations around ({there[0]:.1f}, "
            f"{there[1]:.1f}), so one of them seems to have longitude and latitude swapped; say which column is which "
            "with --columns or --station-columns, as in lon=NAME,lat=NAME"
        )


def _stations(layer: Layer, projection: str | None, options: Options) -> dict[str, Any]:
    """The arguments of `Instance` that a layer of stations gives."""
    sites = _positions(layer, "", projection).fractions()
    if options.altitude and "z" not in layer.numbers:
        warn("the stations have no altitudes, and are put at 0")
        sites = [(*site, Fraction(0)) for site in sites]
    return {"stations": sites, "station_ids": _names(layer), **layer.rules.members("m" if projection else layer.unit)}


def _positions(layer: Layer, end: str, projection: str | None) -> Scaled:
    """A row for each position, and a column for each axis. `end` is "", or "_end" for where the objects arrive."""
    x, y, z = (axis + end for axis in "xyz")
    if projection and layer.degrees:
        axes = project(layer.degrees[x], layer.degrees[y], projection)
    else:
        axes = [layer.numbers[x], layer.numbers[y]]
    if z in layer.numbers:
        axes.append(layer.numbers[z])
    return limited.joined(axes, as_columns=True)


def _names(layer: Layer) -> list[str] | None:
    """The id of each row, if the layer has ids."""
    return layer.ids and [layer.ids.names[code] for code in layer.ids.codes.tolist()]
