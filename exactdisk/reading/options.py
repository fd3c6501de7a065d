"""The reading options, and a record of which of them came into play."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.instance import values
from exactdisk.reading.names import USUAL_NAMES

Columns: TypeAlias = str | Sequence[str] | Mapping[str, str] | None

_CHOICES = {
    "floats": ("decimal", "binary"),
    "coordinates": ("planar", "lonlat"),
    "altitude": ("m", "ft"),
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "time_unit": tuple(values.SECONDS),
}
_NO_EFFECT = {
    "floats": "positions in degrees are rounded to millimetres",
    "station_columns": "no table of stations is read",
    "coordinates": "this input has no coordinates that could be degrees",
    "altitude": "this input has no column of altitudes",
    "dates": "this input has no dates like 01/02/2024",
    "decimal": "this format has its own rules for numbers",
    "encoding": "this input is not text",
    "layer": "this format has no sheets, layers or members",
    "time_unit": "this input has no column of numeric times",
}
"""Why an option that was given and never used has no effect."""


@dataclass(frozen=True)
class Options:
    """How to read a source. `read_instance` documents the fields that users set."""

    floats: str | None = None
    columns: Columns = None
    station_columns: Columns = None
    coordinates: str | None = None
    altitude: str | None = None
    dates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layer: str | None = None
    time_unit: str | None = None
    max_gap: Any = None
    max_speed: Any = None
    window: tuple[Any, Any] | None = None
    of_stations: bool = False
    """Whether the source that is being read is that of the stations."""
    used: set[str] = field(default_factory=set)
    """The options that have made a difference so far."""
    unread: list[str] = field(default_factory=list)
    """The keys of a JSON instance that mean nothing."""

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if getattr(self, name) is not None:
                values.choice(getattr(self, name), name, *allowed)
        _roles(self.columns, "columns")
        _roles(self.station_columns, "station_columns")

    def use(self, name: str) -> Any:
        """An option's value, with a record that it has made a difference."""
        self.used.add(name)
        return getattr(self, name)

    def warn_of_no_effect(self) -> None:
        for name in (each.name for each in fields(self)):
            if name in _NO_EFFECT and name not in self.used and getattr(self, name) is not None:
                warn(f"--{name.replace('_', '-')} has no effect: {_NO_EFFECT[name]}")

    def for_stations(self) -> Options:
        return replace(self, of_stations=True)

    @property
    def flag(self) -> str:
        """The option that names the columns of what is being read."""
        return "--station-columns" if self.of_stations else "--columns"

    def roles(self) -> tuple[dict[str, str], list[str]]:
        """What the user said of the columns: either the name for some roles, or the role of each column in order."""
        name = "station_columns" if self.of_stations else "columns"
        return _roles(self.use(name), name)


def _roles(given: Columns, where: str) -> tuple[dict[str, str], list[str]]:
    """The value of `columns` or `station_columns`, checked, from a mapping, a list, or text such as "id=MMSI"."""
    if isinstance(given, str) and given:
        entries = [entry.strip() for entry in given.split(",")]
        pairs = [entry.partition("=") for entry in entries]
        given = {role.strip(): name.strip() for role, _, name in pairs} if "=" in given else entries
        listed = [role.strip() for role, _, _ in pairs if role.strip() not in ("", "-")]
        if twice := next((role for role in listed if listed.count(role) > 1), None):
            raise InputError(f"{where}: the role {excerpt(twice)} is given twice")
    for role in given or ():
        if isinstance(given, Mapping) or role not in ("", "-"):
            values.choice(role, where, *USUAL_NAMES)
    if isinstance(given, Mapping):
        return {role: str(name) for role, name in given.items()}, []
    return {}, list(given or ())
