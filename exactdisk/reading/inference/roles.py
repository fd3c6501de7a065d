"""Which column of a table is which: by the user's word, then by the format's, then by names and values."""

import difflib
from dataclasses import dataclass

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.options import STATION_RULES
from exactdisk.reading.cells import Texts, is_missing, labels, missing
from exactdisk.reading.columns.numbers import is_numeric
from exactdisk.reading.columns.times import kind_of
from exactdisk.reading.inference import ambiguous_columns
from exactdisk.reading.names import USUAL_NAMES, Name, candidates, parsed, plain_name, rule_meant
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

LETTERS = {
    "north_south": {"n": False, "north": False, "s": True, "south": True},
    "east_west": {"e": False, "east": False, "w": True, "west": True},
    "visible": dict.fromkeys(("true", "t", "yes", "1", "1.0"), False)
    | dict.fromkeys(("false", "f", "no", "0", "0.0"), True),
}
"""The roles whose cells are one of a few words. True marks a negative coordinate, or a row that is not to be used."""

_PLANAR, _DEGREES = ("x", "y"), ("lon", "lat")
_NOT_OF_STATIONS = ("time", "date", "weight", "demand", "from", "to")
_NOT_OF_REPORTS = ("x_end", "y_end", "z_end", "weight", "demand", "from", "to")


@dataclass(frozen=True)
class Roles:
    columns: dict[str, int]
    """Only roles that are used. A position is x, y and z here, whatever its columns are called."""
    in_degrees: bool
    """The names or the user say that x and y are longitude and latitude."""
    said: frozenset[str]
    """The roles that the user settled, with a column or with none."""


def infer_roles(table: Table, options: Options) -> Roles:
    named, ordered = options.roles()
    if ordered and not table.fixed:
        if len(ordered) != len(table.columns):
            raise InputError(f"{options.flag} names {len(ordered)} columns, but the table has {len(table.columns)}")
        found, said = {role: k for k, role in enumerate(ordered) if role in USUAL_NAMES}, set(ordered)
    elif table.header is None:
        if any(name != "-" for name in named.values()):
            raise InputError(f"has no header, so list the role of each column, as in {options.flag} id,x,y")
        found, said = {role: k for role, k in _guessed(table, options).items() if role not in named}, set(named)
    else:
        if ordered and "geometry" not in table.fixed:
            warn(f"a list of roles in {options.flag} has no effect on this format; name columns, as in id=NAME")
        found, said = _by_name(table, table.header, named, options), set(named)
    if options.of_stations:
        found = {role: column for role, column in found.items() if role not in _NOT_OF_STATIONS}
    else:
        for column in (found.pop(role) for role in STATION_RULES if role in found):
            warn(f"the column {excerpt(table.name(column))} is not used: it belongs in the file of the stations")
    return _in_use(table, found, frozenset(said), options)


def _guessed(table: Table, options: Options) -> dict[str, int]:
    width, first = len(table.columns), table.columns[0]
    if width == 1:
        return {"target": 0}
    if width == 2:
        return {"x": 0, "y": 1}
    if width == 3 and isinstance(first, Texts) and not any(is_numeric(pattern.text) for pattern in first.patterns):
        return {"id": 0, "x": 1, "y": 2}
    example = "id,x,y or id,lon,lat" if options.of_stations else "time,id,x,y or x,y,z"
    raise InputError(f"the {width} columns have no header; say what they are, as in {options.flag} {example}")


def column_called(name: str, header: list[str]) -> int:
    exact = [k for k, other in enumerate(header) if other == name]
    matches = exact or [k for k, other in enumerate(header) if plain_name(other) == plain_name(name)]
    if not matches:
        raise InputError(f"has no column {excerpt(name)}; its columns are {', '.join(map(excerpt, header[:30]))}")
    if len(matches) > 1:
        raise InputError(f"two columns are called {excerpt(name)}; rename one")
    return matches[0]


def _by_name(table: Table, header: list[str], named: dict[str, str], options: Options) -> dict[str, int]:
    found = {role: column_called(name, header) for role, name in named.items() if name != "-"}
    settled = {*named, *(_NOT_OF_STATIONS if options.of_stations else ())}
    for ours, others in (_PLANAR, _DEGREES), (_DEGREES, _PLANAR):
        settled.update(others if found.keys() & ours else ())
    found |= {role: column for role, column in table.fixed.items() if role not in settled}
    if "x" in table.fixed:
        settled.update(*(_PLANAR, _DEGREES, ["z"] if "x" in found else []))
    names = [Name("", [], None) if k in found.values() else parsed(name) for k, name in enumerate(header)]
    free = [role for role in USUAL_NAMES if role not in settled and role not in found]
    for role in free:
        if (
            role not in ("id", "time", "date", "geometry")
            and (column := _only(role, table, names, options)) is not None
        ):
            found[role] = column
    if not named.keys() & {"north_south", "east_west"}:
        found = _sides(table, names, found, options) | found
    if "time" in free:
        found |= ambiguous_columns.time_columns(table, names, options)
    elif "time" in found and "date" in free and kind_of(table.columns[found["time"]]) == "time of day":
        found |= (
            {"date": day} if (day := ambiguous_columns.date_column(table, names, found["time"])) is not None else {}
        )
    if "time" in free:
        ambiguous_columns.warn_of_unused_times(table, names, found, options)
    if "id" in free:
        found |= ambiguous_columns.id_column(table, names, found, options)
    for column, name in enumerate(names):
        meant = difflib.get_close_matches(name.stem, [r for r in ("weight", "demand") if r in free], 1, 0.8)
        if meant and meant[0] not in found and column not in found.values() and name.stem != "height":
            warn(f"the column {excerpt(header[column])} is not used; for a {meant[0]}, call it {meant[0]!r}")
        if options.of_stations and (rule := rule_meant(name)) in free and column not in found.values():
            warn(f"the column {excerpt(header[column])} is not used; for a {rule}, say {options.flag} {rule}=NAME")
    return found


def _only(role: str, table: Table, names: list[Name], options: Options) -> int | None:
    """The column for a role that names alone decide, or that its few possible values give away."""
    columns = candidates(role, names)
    if role in LETTERS:
        return next((k for k in columns if _spells(table, k, role, surely=True)), None)
    if len(columns) > 1:
        first, second = (excerpt(table.name(k)) for k in columns[:2])
        if plain_name(table.name(columns[0])) == plain_name(table.name(columns[1])):
            raise InputError(f"two columns are called {first}; rename one, or choose with {options.flag} {role}=NAME")
        if names[columns[0]].stem not in USUAL_NAMES[role]:
            raise InputError(f"both {first} and {second} could be {role}; say which with {options.flag} {role}=NAME")
        if role != "altitude" or options.altitude:
            warn(f"the column {first} is taken for {role}, and {second} is not used; see {options.flag} {role}=NAME")
    if role in _DEGREES and columns and (own := names[columns[0]]).unit == "deg":
        for k in (k for k, name in enumerate(names) if name.stem in (f"{own.stem}min", f"{own.stem}minutes")):
            raise InputError(
                f"the column {excerpt(table.name(k))} seems to hold minutes of arc; add them to the degrees"
            )
    return columns[0] if columns else None


def _sides(table: Table, names: list[Name], found: dict[str, int], options: Options) -> dict[str, int]:
    """Columns of N or S and of E or W, each right after its angle or named for it. One alone could be a heading."""
    axes = {side: axis for side, axis in (("north_south", "lat"), ("east_west", "lon")) if axis in found}
    free = set(range(len(table.columns))) - set(found.values())
    sides = {
        side: k
        for side, axis in axes.items()
        for k in (found[axis] + 1, *(k for k, name in enumerate(names) if name.stem.startswith(axis)))
        if k in free and _spells(table, k, side, surely=False)
    }
    if len({*sides, *(axes.keys() & found.keys())}) == 2:
        return sides
    for side, column in sides.items():
        name = excerpt(table.name(column))
        warn(f"the column {name} is not used; if it gives the hemisphere, say {options.flag} {side}=NAME")
    return {}


def _spells(table: Table, column: int, role: str, *, surely: bool) -> bool:
    """Under the role's own name one fitting word is enough, so that a stray one is refused and not overlooked."""
    cells = table.columns[column]
    if not surely and not (isinstance(cells, Texts) and cells.lengths.max(initial=0) <= len("north")):
        return False
    fits = [word.lower() in LETTERS[role] for word in labels(cells).names if not is_missing(word)]
    return any(fits) and (surely or all(fits))


def _in_use(table: Table, found: dict[str, int], said: frozenset[str], options: Options) -> Roles:
    by_name = found.keys() >= {*_DEGREES} or (bool(found.keys() & _DEGREES) and not found.keys() & _PLANAR)
    if by_name and found.keys() >= {*_PLANAR}:
        warn(f"the table has x and y as well as longitude and latitude; using the latter (see {options.flag})")
    if not found.keys() & {"y", "lat"} and ("target" in found or list(found) == ["x"]):
        return Roles({"target": found.get("target", found.get("x", 0))}, False, said)
    for role in _DEGREES if by_name else _PLANAR:
        if role not in found:
            raise InputError(f"has no {role} column; name one with {options.flag} {role}=NAME")
    columns = {role: k for role, k in found.items() if role not in (*_DEGREES, "altitude", "target", "geometry")}
    if by_name:
        columns |= {"x": found["lon"], "y": found["lat"]}
    if options.use("altitude") and "altitude" in found:
        if "z" in table.fixed and "z" in found and "altitude" not in said:
            other = table.name(found["altitude"])
            warn(f"the altitude is the third coordinate, not {excerpt(other)}; see {options.flag} altitude=NAME")
        else:
            columns["z"] = found["altitude"]
    elif "altitude" in found and "altitude" in said:
        warn("the altitudes are not used without --altitude m or --altitude ft")
    if "time" in columns and len(table) and missing(table.columns[columns["time"]]).all():
        warn(f"the column {excerpt(table.name(columns.pop('time')))} is empty, so the points stand still")
    if "time" in columns and table.outlines and "time" not in said:
        name = excerpt(table.name(columns.pop("time")))
        warn(f"the column {name} is not used: a line or a polygon has one time there, not one for each vertex")
    return Roles(_coherent(table, columns, said), by_name, said)


def _coherent(table: Table, columns: dict[str, int], said: frozenset[str]) -> dict[str, int]:
    """Without the roles that need another which is absent, or that have no meaning for reports."""
    if "time" in columns:
        idle = dict.fromkeys(_NOT_OF_REPORTS, "the rows are reports, with times")
    else:
        idle = {"date": ""}
        idle |= {} if "x_end" in columns else dict.fromkeys(("y_end", "z_end"), "there is no x_end")
        idle |= {} if {"from", "to"} <= columns.keys() else dict.fromkeys(("from", "to"), "a window has two ends")
    for role, reason in idle.items():
        if (
            role in columns
            and reason
            and (role in said or role not in ("weight", "from", "to") or "time" not in columns)
        ):
            warn(f"the column {excerpt(table.name(columns[role]))} is not used: {reason}")
    if table.outlines and "weight" in columns and "weight" not in idle:
        warn("each vertex of a line or a polygon gets the whole weight of its shape")
    return {role: columns[role] for role in USUAL_NAMES if role in columns and role not in idle}
