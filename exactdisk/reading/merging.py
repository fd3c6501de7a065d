"""Layers from several sources: first into one coordinate system and one unit, and then, for files, into one layer."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from exactdisk.errors import InputError, warn
from exactdisk.instance import has_dates, limited, rounding
from exactdisk.reading.cells import Labels, Texts
from exactdisk.reading.column_values import AXES
from exactdisk.reading.columns.times import Times, ticks_per_second
from exactdisk.reading.geo import systems
from exactdisk.reading.layer import Layer
from exactdisk.reading.names import METRES
from exactdisk.reading.station_rules import RuleColumns
from exactdisk.reading.table import require_few_rows


def agreeing(layers: Mapping[str, Layer]) -> dict[str, Layer]:
    """The layers in one coordinate system and one unit. Each comes under the name by which a message calls it."""
    projected = [systems.looked_up(layer.system) for layer in layers.values() if layer.system is not None]
    if any(layer.degrees for layer in layers.values()) or any(crs != projected[0] for crs in projected):
        return {name: in_degrees(layer) for name, layer in layers.items()}
    units = {layer.unit for layer in layers.values()}
    if len(units - {None}) > 1:
        layers = {name: _in_metres(layer) for name, layer in layers.items()}
    if None in units and units - {None, "m"}:
        stated = next(name for name, layer in layers.items() if layer.unit)
        silent = next(name for name, layer in layers.items() if not layer.unit)
        warn(f"no unit is named for {silent}, so it is taken to be that of {stated}: {layers[stated].unit}")
    return dict(layers)


def in_degrees(layer: Layer) -> Layer:
    """A projected layer in longitudes and latitudes. One that names no coordinate system stays as it is."""
    if layer.system is None:
        return layer
    flat = {
        role: rounding.nearest_array(column)
        for role, column in layer.numbers.items()
        if role in AXES and "z" not in role
    }
    rest = {role: column for role, column in layer.numbers.items() if role not in flat}
    return replace(layer, numbers=rest, degrees=systems.on_wgs84(flat, layer.system), system=None)


def _in_metres(layer: Layer) -> Layer:
    if layer.unit is None:
        return layer
    factor = METRES[layer.unit]
    numbers = {role: column * factor if role in AXES else column for role, column in layer.numbers.items()}
    return replace(layer, numbers=numbers, unit="m")


def merged(layers: Mapping[str, Layer]) -> Layer:
    """One layer from those of several files, which come by file name and must have the same roles."""
    layers = {name: layer for name, layer in layers.items() if len(layer)} or layers
    parts = list(layers.values())
    require_few_rows(sum(map(len, parts)))
    _require_alike(layers, "longitudes and latitudes", lambda layer: bool(layer.degrees))
    _require_alike(layers, "times", lambda layer: bool(layer.times))
    _require_alike(layers, "dates", lambda layer: bool(layer.times and has_dates(layer.times.clock)))
    for role in sorted({role for layer in parts for role in (*layer.numbers, *layer.degrees)}):
        _require_alike(layers, f"a column for {role}", lambda layer, r=role: r in layer.numbers or r in layer.degrees)
    first = parts[0]
    paths = [np.zeros(len(layer), dtype=np.intp) if layer.paths is None else layer.paths for layer in parts]
    firsts = np.cumsum([0, *(int(own.max(initial=0)) + 1 for own in paths)])
    return replace(
        first,
        numbers={role: limited.joined([layer.numbers[role] for layer in parts]) for role in first.numbers},
        degrees={role: np.concatenate([layer.degrees[role] for layer in parts]) for role in first.degrees},
        ids=_ids(layers),
        rules=RuleColumns.joined([layer.rules for layer in parts], list(map(len, parts))),
        times=_times(layers) if first.times else None,
        paths=np.concatenate([own + start for own, start in zip(paths, firsts, strict=False)]),
    )


def _require_alike(layers: Mapping[str, Layer], what: str, test: Callable[..., Any]) -> None:
    """Refuse layers of which only some pass a test, which tells whether they have `what`."""
    having = {bool(test(layer)): name for name, layer in reversed(list(layers.items()))}
    if len(having) > 1:
        raise InputError(f"{having[True]} has {what}, but {having[False]} does not")


def _times(layers: Mapping[str, Layer]) -> Times:
    """The times of all layers, on the clock that they share, or else in seconds."""
    columns = [layer.times for layer in layers.values() if layer.times]
    if len({times.clock for times in columns}) == 1:
        return columns[0]._replace(values=limited.joined([times.values for times in columns]))
    _require_alike(layers, "a unit for its times", lambda layer: layer.times.unit)
    seconds = limited.joined([times.values * (1 / ticks_per_second(times.clock)) for times in columns])
    return Times(seconds, "unix-seconds" if has_dates(columns[0].clock) else None, "s")


def _ids(layers: Mapping[str, Layer]) -> Labels:
    """The ids of all layers. A file that has none, or only numbers its reports, is one object named after the file."""
    stems = {name: PurePath(name.removesuffix(".gz")).stem for name in layers}
    shared = Counter(stems.values())
    names: list[str] = []
    codes = []
    for file, layer in layers.items():
        stem = stems[file] if shared[stems[file]] == 1 else file
        own = layer.ids
        if own is None or (layer.times and _counts_rows(own)):
            own = Labels([stem], np.zeros(len(layer), dtype=np.intp))
        elif layer.local_ids:
            own = Labels([stem] if len(own.names) == 1 else [f"{stem}: {name}" for name in own.names], own.codes)
        codes.append(own.codes + len(names))
        names += own.names
    distinct = Texts.of(names).distinct()
    return Labels(distinct.names, distinct.codes[np.concatenate(codes)])


def _counts_rows(ids: Labels) -> bool:
    """Whether the ids are just the row numbers, from 0 or from 1."""
    rows = len(ids.codes)
    if rows < 2 or len(ids.names) != rows:
        return False
    return any(ids.names == list(map(str, range(first, first + rows))) for first in (0, 1))
