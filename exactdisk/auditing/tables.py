"""A CSV as `export` writes it, as a claim. The columns say which problem it answers."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from exactdisk.auditing.entries import Roster
from exactdisk.auditing.witness import ROUNDING
from exactdisk.document import encoding
from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import Instance, rounding, values
from exactdisk.reading.cells import Texts, is_missing
from exactdisk.reading.columns.numbers import decimal_mark, read_numbers
from exactdisk.reading.columns.times import kind_of
from exactdisk.reading.formats.delimited import read_delimited
from exactdisk.reading.options import Options
from geom.surd import Surd

_EXPLANATORY = {"", "support", "support_id", "from_utc", "to_utc", "lon", "lat", "cost", "radius"}
"""The columns that only repeat or explain what others say."""

_NUMERIC = ("from", "to", "x", "y", "z", "radius", "altitude")
_EXPECTED = "expected a JSON object, or a CSV as `export` writes it"


class _ClaimTable:
    """The columns of a claim, by name. `used` collects those that were asked for."""

    def __init__(self, text: str, instance: Instance) -> None:
        self._instance = instance
        self._roster = Roster(instance)
        if "radius" not in text.lower():
            raise InputError(f'{_EXPECTED}; there is no column "radius"')
        self._table = read_delimited(text, Options(columns="target=radius"))  # that name tells which row is the header
        self.header = [name.strip().lower() for name in self._table.header or ()]
        self.used = set(_EXPLANATORY)
        if repeated := [name for name in self.header if name and self.header.count(name) > 1]:
            raise InputError(f"the column {excerpt(repeated[0])} appears twice")
        if count := self._table.left_out["commented out"]:
            warn(f"{count} row(s) of the claim are commented out")
        self._mark = decimal_mark(self._table, [k for k, name in enumerate(self.header) if name in _NUMERIC])

    def _cells(self, name: str) -> Texts:
        if name not in self.header:
            raise InputError(f'{_EXPECTED}; there is no column "{name}"')
        self.used.add(name)
        cells = self._table.columns[self.header.index(name)]
        assert isinstance(cells, Texts)
        return cells

    def texts(self, name: str) -> list[str]:
        return list(map(self._cells(name).text, range(len(self._table))))

    def column(self, name: str) -> list[Any]:
        """A whole number is exact, as in JSON, and any other is the double that was printed. A date stays text."""
        cells, texts = self._cells(name), self.texts(name)
        if not texts or (name in ("from", "to") and kind_of(cells) not in ("number", None)):
            return texts
        numbers = read_numbers(
            cells, self._table.where_in_column(self.header.index(name), name), self._mark
        ).fractions()
        pairs = zip(texts, numbers, strict=True)
        return [x if text.removeprefix("-").isdecimal() else rounding.nearest(x) for text, x in pairs]

    def numbers(self, *names: str) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.column, names), strict=True))

    def centres(self) -> list[tuple[Any, ...]]:
        if "z" in self.header and self._instance.dimension == 2:
            raise InputError("the table has a column z, but the instance is in the plane")
        return self.numbers(*"xyz"[: self._instance.dimension])

    def stations(self) -> list[int]:
        """The station of each row. Its name and place, where the table has those, must be the instance's."""
        numbers, instance = self.column("station"), self._instance
        stations = []
        names = self.texts("station_id") if "station_id" in self.header else [""] * len(numbers)
        places = self.centres() if "x" in self.header else [()] * len(numbers)
        for row, (number, name, place) in enumerate(zip(numbers, names, places, strict=True)):
            line = self._table.where(row)
            if (station := self._roster.one("station", number, line)) is None:
                raise InputError(f"{line}: names no station")
            own = instance.station_ids[station] if instance.station_ids else name
            if not is_missing(name) and _spelling(name) != _spelling(own):
                raise InputError(f"{line}: station {station} is {excerpt(own)} in the instance, not {excerpt(name)}")
            if place and place != tuple(encoding.approx(Surd(x)) for x in instance.stations[station]):
                raise InputError(f"{line}: station {station} is elsewhere in the instance")
            stations.append(station)
        return stations


def _spelling(name: str) -> str:
    """A name without the apostrophe that keeps a spreadsheet from running it, and with its accents composed."""
    return unicodedata.normalize("NFC", name.strip().lstrip("'").strip())


def members_of_table(text: str, instance: Instance, options: Mapping[str, Any]) -> dict[str, Any]:
    table = _ClaimTable(text, instance)
    members = _members(table, instance)
    if len(members.get("disks", ())) == 1 and not options.keys() & {"m", "separation"}:
        (members,) = members["disks"]
    for name in (name for name in table.header if name not in table.used):
        warn(f"the column {excerpt(name)} is not used")
    return members


def _members(table: _ClaimTable, instance: Instance) -> dict[str, Any]:
    if "altitude" in table.header:
        return {"drones": table.numbers("x", "y", "altitude", *(("from", "to") if "from" in table.header else ()))}
    radii = table.column("radius")
    if "from" in table.header or "to" in table.header:
        rows = zip(table.numbers("from", "to"), table.stations(), radii, strict=True)
        return {"rows": [(*times, station, radius) for times, station, radius in rows]}
    if "shape" in table.header:
        return _shapes(table, radii)
    if "station" in table.header or (instance.stations and not radii):
        by_station = dict(zip(table.stations() if radii else (), radii, strict=True))
        if len(by_station) < len(radii):
            raise InputError("a station has two rows, and there are no times to tell them apart")
        table.used.update("xyz")
        return {"radii": [by_station.get(station) for station in range(len(instance.stations))]}
    return {"disks": [{"center": at, "radius": radius} for at, radius in zip(table.centres(), radii, strict=True)]}


def _shapes(table: _ClaimTable, radii: list[Any]) -> dict[str, Any]:
    """A claim of equal shapes. Each radius was grown for the rounding of its centre, so the greatest serves for all."""
    centres, shapes = table.centres(), set(table.texts("shape"))
    sizes = [values.positive(radius, "radius") for radius in radii]
    scale = max((abs(x) for numbers in (*centres, sizes) for x in numbers), default=0)
    if len(shapes) > 1 or max(sizes, default=0) - min(sizes, default=0) > scale * ROUNDING:
        raise InputError("the shapes are not all alike")
    sited = "station" in table.header and bool(table.stations())
    return {
        "centers": centres,
        "radius": max(sizes, default=None),
        "shape": min(shapes, default=None),
        "stations": sited or None,
    }
