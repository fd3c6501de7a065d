"""Which column of a table is which: first as the user says, then as the format does, then by names and values."""

import difflib
from dataclasses import dataclass

from exactdisk.errors import InputError, excerpt, warn
from exactdisk.options import STATION_RULES
from exactdisk.reading.cells import Texts, is_missing, labels, missing
from exactdisk.reading.columns.numbers import is_numeric
from exactdisk.reading.columns.times import kind_of
from exactdisk.reading.inference import id_column, time_column
from exactdisk.reading.names import USUAL_NAMES, Name, candidates, listing, parsed, plain_name, rule_meant
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table

LETTERS = {
    "north_south": {"n": False, "north": False, "s": True, "south": True},
    "east_west": {"e": False, "east": False, "w": True, "west": True},
    "visible": dict.fromkeys(("true", "t", "yes", "1", "1.0"), False)
    | dict.fromkeys(("false", "f", "no", "0", "0.0"), True),
}
"""The roles whose cells are one of a few words. True marks a negative coordinate, or a row that is not to be used."""

_PLANAR = ("x", "y")
_DEGREES = ("lon", "lat")
_INFERRED_APART = ("id", "time", "date", "geometry")
"""The roles that other modules infer, from the columns' values."""
_SIMILAR_NAME = 0.8
"""From this similarity on, by `difflib`, a name is taken for a misspelling of a role."""
_NOT_OF_STATIONS = ("time", "date", "weight", "demand", "from", "to")
_NOT_OF_REPORTS = ("x_end", "y_end", "z_end", "weight", "demand", "from", "to")


@dataclass(frozen=True)
class Roles:
    """Which column of a table plays each role."""

    columns: dict[str, int]
    """Only roles that are used. A position is x, y and z here, whatever its columns are called."""
    in_degrees: bool
    """The names or the user say that x and y are longitude and latitude."""
    said: frozenset[str]
    """The roles that the user gave, with a column or with none."""


def infer_roles(table: Table, options: Options) -> Roles:
    named, ordered = options.roles()
    if ordered and not table.fixed:
        if len(ordered) != len(table.columns):
            raise InputError(f"{options.flag} names {len(ordered)} columns, but the table has {len(table.columns)}")
        found = {role: k for k, role in enumerate(ordered) if role in USUAL_NAMES}
        said = set(ordered)
    elif table.header is None:
        if any(name != "-" for name in named.values()):
            raise InputError(f"has no header, so list the role of each column, as in {options.flag} id,x,y")
        found = {role: k for role, k in _by_width(table, options).items() if role not in named}
        said = set(named)
    else:
        if ordered and "geometry" not in table.fixed:
            warn(f"a list of roles in {options.flag} has no effect on this format; name columns, as in id=NAME")
        found = _by_name(table, table.header, named, options)
        said = set(named)
    if options.of_stations:
        found = {role: column for role, column in found.items() if role not in _NOT_OF_STATIONS}
    else:
        for column in (found.pop(role) for role in STATION_RULES if role in found):
            warn(f"the column {excerpt(table.name(column))} is not used: it belongs in the file of the stations")
    return _in_use(table, found, frozenset(said), options)


def _by_width(table: Table, options: Options) -> dict[str, int]:
    """The roles in a table without a header, where the number of columns leaves no doubt."""
    width = len(table.columns)
    first = table.columns[0]
    if width == 1:
        return {"target": 0}
    if width == 2:
        return {"x": 0, "y": 1}
    if width == 3 and isinstance(first, Texts) and not any(is_numeric(pattern.text) for pattern in first.patterns):
        return {"id": 0, "x": 1, "y": 2}
    example = "id,x,y or id,lon,lat" if options.of_stations else "time,id,x,y or x,y,z"
    raise InputError(f"the {width} columns have no header; say what they are, as in {options.flag} {example}")


def column_called(name: str, header: list[str]) -> int:
    """The column with this name, or else the one with this name apart from case, punctuation and unit."""
    exact = [k for k, other in enumerate(header) if other == name]
    matches = exact or [k for k, other in enumerate(header) if plain_name(other) == plain_name(name)]
    if not matches:
        raise InputError(f"has no column {excerpt(name)}; its columns are {listing(header)}")
    if len(matches) > 1:
        raise InputError(f"two columns are called {excerpt(name)}; rename one")
    return matches[0]


def _by_name(table: Table, header: list[str], named: dict[str, str], options: Options) -> dict[str, int]:
    """The roles in a table with a header. `named` has the user's choices, in which "-" means no column."""
    found = {role: column_called(name, header) for role, name in named.items() if name != "-"}
    closed = {*named, *(_NOT_OF_STATIONS if options.of_stations else ())}  # roles that are not to be inferred
    for ours, others in (_PLANAR, _DEGREES), (_DEGREES, _PLANAR):
        if found.keys() & ours:
            closed.update(others)
    found |= {role: column for role, column in table.fixed.items() if role not in closed}
    if "x" in table.fixed:
        closed.update(_PLANAR, _DEGREES, ["z"] if "x" in found else [])
    names = [Name("", [], None) if k in found.values() else parsed(name) for k, name in enumerate(header)]
    free = [role for role in USUAL_NAMES if role not in closed and role not in found]

    for role in free:
        if role not in _INFERRED_APART and (column := _column_for(role, table, names, options)) is not None:
            found[role] = column
    if not named.keys() & {"north_south", "east_west"}:
        found = _hemisphere_columns(table, names, found, options) | found
    if "time" in free:
        found |= time_column.time_columns(table, names, options)
        time_column.warn_of_unused_times(table, names, found, options)
    elif "time" in found and "date" in free and kind_of(table.columns[found["time"]]) == "time of day":
        day = time_column.date_column(table, names, found["time"])
        if day is not None:
            found["date"] = day
    if "id" in free:
        found |= id_column.id_column(table, names, found, options)
    _warn_of_similar_names(table, names, found, free, options)
    return found


def _warn_of_similar_names(
    table: Table, names: list[Name], found: dict[str, int], free: list[str], options: Options
) -> None:
    """Warn of each unused column whose name comes close to that of a weight, a demand or a station's rule."""
    roles = [role for role in ("weight", "demand") if role in free]
    for column, name in enumerate(names):
        if column in found.values():
            continue
        unused = f"the column {excerpt(table.name(column))} is not used"
        meant = difflib.get_close_matches(name.stem, roles, n=1, cutoff=_SIMILAR_NAME)
        if meant and meant[0] not in found and name.stem != "height":
            warn(f"{unused}; for a {meant[0]}, call it {meant[0]!r}")
        if options.of_stations and (rule := rule_meant(name)) in free:
            warn(f"{unused}; for a {rule}, say {options.flag} {rule}=NAME")


def _column_for(role: str, table: Table, names: list[Name], options: Options) -> int | None:
    """The column for a role that names alone decide, or that its few possible values give away."""
    columns = candidates(role, names)
    if role in LETTERS:
        return next((k for k in columns if _has_words_of(table, k, role, named=True)), None)
    if len(columns) > 1:
        first, second = (excerpt(table.name(k)) for k in columns[:2])
        if plain_name(table.name(columns[0])) == plain_name(table.name(columns[1])):
            raise InputError(f"two columns are called {first}; rename one, or choose with {options.flag} {role}=NAME")
        if names[columns[0]].stem not in USUAL_NAMES[role]:
            raise InputError(f"both {first} and {second} could be {role}; say which with {options.flag} {role}=NAME")
        if role != "altitude" or options.altitude:
            warn(f"the column {first} is taken for {role}, and {second} is not used; see {options.flag} {role}=NAME")
    if role in _DEGREES and columns and (own := names[columns[0]]).unit == "deg":
        minutes = [k for k, name in enumerate(names) if name.stem in (f"{own.stem}min", f"{own.stem}minutes")]
        if minutes:
            name = excerpt(table.name(minutes[0]))
            raise InputError(f"the column {name} seems to hold minutes of arc; add them to the degrees")
    return columns[0] if columns else None


def _hemisphere_columns(table: Table, names: list[Name], found: dict[str, int], options: Options) -> dict[str, int]:
    """The columns of N or S and of E or W, each right after its angle or named for it.

    They count only as a pair, since one alone could be a heading.
    """
    axes = {side: axis for side, axis in (("north_south", "lat"), ("east_west", "lon")) if axis in found}
    free = set(range(len(table.columns))) - set(found.values())
    sides = {
        side: k
        for side, axis in axes.items()
        for k in (found[axis] + 1, *(k for k, name in enumerate(names) if name.stem.startswith(axis)))
        if k in free and _has_words_of(table, k, side, named=False)
    }
    if len({*sides, *(axes.keys() & found.keys())}) == 2:
        return sides
    for side, column in sides.items():
        name = excerpt(table.name(column))
        warn(f"the column {name} is not used; if it gives the hemisphere, say {options.flag} {side}=NAME")
    return {}


def _has_words_of(table: Table, column: int, role: str, *, named: bool) -> bool:
    """Whether a column holds the `LETTERS` of a role.

    If it is `named` for the role, one such word is enough, so that a stray cell is refused later and not overlooked.
    """
    cells = table.columns[column]
    if not named and not (isinstance(cells, Texts) and cells.lengths.max(initial=0) <= len("north")):
        return False
    fits = [word.lower() in LETTERS[role] for word in labels(cells).names if not is_missing(word)]
    return any(fits) and (named or all(fits))


def _in_use(table: Table, found: dict[str, int], said: frozenset[str], options: Options) -> Roles:
    """The roles that will be read, with a position as x, y and z. A table without a position is refused."""
    in_degrees = found.keys() >= {*_DEGREES} or (bool(found.keys() & _DEGREES) and not found.keys() & _PLANAR)
    if in_degrees and found.keys() >= {*_PLANAR}:
        warn(f"the table has x and y as well as longitude and latitude; using the latter (see {options.flag})")
    if not found.keys() & {"y", "lat"} and ("target" in found or list(found) == ["x"]):
        return Roles({"target": found.get("target", found.get("x", 0))}, False, said)
    for role in _DEGREES if in_degrees else _PLANAR:
        if role not in found:
            raise InputError(f"has no {role} column; name one with {options.flag} {role}=NAME")
    columns = {role: k for role, k in found.items() if role not in (*_DEGREES, "altitude", "target", "geometry")}
    if in_degrees:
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
    return Roles(_coherent(table, columns, said), in_degrees, said)


def _coherent(table: Table, columns: dict[str, int], said: frozenset[str]) -> dict[str, int]:
    """The columns without those whose role needs another that is absent, or has no meaning for reports."""
    if "time" in columns:
        reasons = dict.fromkeys(_NOT_OF_REPORTS, "the rows are reports, with times")
        silent = {"weight", "from", "to"} - said  # common names in tables of reports, for other things
    else:
        reasons = {"date": "there is no time"}
        silent = {"date"}
        if "x_end" not in columns:
            reasons |= dict.fromkeys(("y_end", "z_end"), "there is no x_end")
        if not {"from", "to"} <= columns.keys():
            reasons |= dict.fromkeys(("from", "to"), "a window has two ends")
    for role, reason in reasons.items():
        if role in columns and role not in silent:
            warn(f"the column {excerpt(table.name(columns[role]))} is not used: {reason}")
    if table.outlines and "weight" in columns and "weight" not in reasons:
        warn("each vertex of a line or a polygon gets the whole weight of its shape")
    return {role: columns[role] for role in USUAL_NAMES if role in columns and role not in reasons}
