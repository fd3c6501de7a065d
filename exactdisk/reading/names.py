"""What columns are usually called, and the units that their names can carry."""

import difflib
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactdisk.errors import excerpt
from exactdisk.instance.values import SECONDS
from exactdisk.options import STATION_RULES

_USUAL = {
    "x": "x xcoord xcoordinate coordx posx xpos easting east x0 startx xstart positionx pointx",
    "y": "y ycoord ycoordinate coordy posy ypos northing north y0 starty ystart positiony pointy",
    "z": "z zcoord zcoordinate coordz posz zpos z0 startz zstart positionz",
    "lon": "lon long lng longitude locationlong",
    "lat": "lat latitude locationlat",
    "altitude": "altitude alt elevation ele height",
    "x_end": "endx xend x1",
    "y_end": "endy yend y1",
    "z_end": "endz zend z1",
    "geometry": "geometry wkt geom thegeom wktgeom shape geometrywkt wkbgeometry",
    "north_south": "ns northsouth latns latdir latdirection latref latituderef lathemisphere nsindicator",
    "east_west": "ew eastwest lonew londir londirection lonref longituderef lonhemisphere ewindicator",
    "id": "id objectid object trackid mmsi icao24 vesselid shipid vehicleid pedid pedestrian agent agentid"
    " individuallocalidentifier tag name label callsign uid userid deviceid individualid animalid icao hex vehicle"
    " trajid trajectoryid tripid tid flightid taglocalidentifier vesselname shipname",
    "time": "time t timestamp datetime basedatetime ts epoch frame frameid date timeutc utctime datetimeutc unixtime",
    "date": "date utcdate dateutc",
    "visible": "visible",
    "fix": "fix fixtype fixstatus fixquality gpsfix valid",
    "weight": "weight weights",
    "demand": "demand demands",
    **{rule: rule.replace("_", "") for rule in STATION_RULES},
    "from": "from",
    "to": "to",
    "target": "target targets",
}
USUAL_NAMES = {role: names.split() for role, names in _USUAL.items()}
"""The names for each role, in order of preference, without case, punctuation or unit."""

_MEASURED = ("x", "y", "z", "lon", "lat", "altitude", "x_end", "y_end", "z_end", "max_radius")
"""The roles whose names may end in a unit of length or of angle."""
_WORDS = {"lon": {"lon", "lng", "longitude"}, "lat": {"lat", "latitude"}}
"""A word that gives a longer name its role, as in "GPS Latitude", where no column has a usual name."""

_RULE_WORDS = {
    "max_radius": {"radius", "range", "reach", "maxrange", "rmax", "maxr"},
    "cost_factor": {"factor"},
    "fixed_cost": {"cost", "costs"},
}
"""Words that suggest a station's rule. They earn a column a warning, and not the role."""
_SIMILAR_RULE_NAME = 0.75
"""From this similarity on, by `difflib`, a name suggests a rule too."""
_LONGEST_NAME = 200
"""No more characters of a name are looked at."""

FEW_NAMES = 5
"""A message that gives examples lists this many."""
_MANY_NAMES = 30
"""A message that offers a choice lists this many."""

STATION_LAYERS = ("stations", "station", "waypoints")
"""The names of a sheet, a layer or a file among several that holds the stations."""

METRES = {
    "m": Fraction(1),
    "km": Fraction(1000),
    "cm": Fraction(1, 100),
    "mm": Fraction(1, 1000),
    "ft": Fraction("0.3048"),
    "yd": Fraction("0.9144"),
    "mi": Fraction("1609.344"),
    "nmi": Fraction(1852),
}
"""How many metres each unit of length has."""
_SPELLINGS = {
    "m": "meter meters metre metres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "yd": "yard yards",
    "mi": "mile miles",
    "s": "sec secs second seconds",
    "ms": "msec msecs millis millisecond milliseconds",
    "us": "\u03bcs usec usecs micros microsecond microseconds",
    "ns": "nsec nanos nanosecond nanoseconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "deg": "\u00b0 degree degrees dd degreesnorth degreeseast degn dege \u00b0n \u00b0e",
    "px": "pixel pixels",
    "rad": "radian radians",
    "west": "w degw \u00b0w degreeswest",
    "south": "degs \u00b0s degreessouth",
}
_UNITS = {unit: unit for unit in (*METRES, *SECONDS, *_SPELLINGS)}
_UNITS |= {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")


class Name(NamedTuple):
    """A column's name, taken apart.

    >>> parsed("Time [msec]"), parsed("posX_km").stem
    (Name(stem='time', words=['time'], unit='ms'), 'posx')
    """

    stem: str
    words: list[str]
    unit: str | None


def listing(names: Sequence[str], most: int = _MANY_NAMES) -> str:
    """The first few names, quoted for a message."""
    return ", ".join(map(excerpt, names[:most]))


def plain_name(name: str) -> str:
    """A name without case, punctuation or anything in brackets."""
    return re.sub(r"[\W_]", "", _BRACKETED.sub("", name[:_LONGEST_NAME].casefold()))


def unit_named(text: str) -> str | None:
    """The unit that a text names, as "km" or "seconds since 1970" do."""
    return _UNITS.get(re.sub(r"[\s_.()\[\]]", "", re.split(r"\ssince\b", text[:_LONGEST_NAME].casefold())[0]))


def parsed(name: str) -> Name:
    bare = _BRACKETED.sub(" ", name[:_LONGEST_NAME])
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())
    units = [unit for pair in _BRACKETED.findall(name[:_LONGEST_NAME]) if (unit := unit_named("".join(pair)))]
    if not units and len(words) > 1:
        stem = "".join(words[:-1])
        unit = _UNITS.get(words[-1], "")
        if _measures(unit, stem):
            return Name(stem, words[:-1], unit)
    return Name("".join(words), words, units[0] if units else None)


def _measures(unit: str, stem: str) -> bool:
    """Whether a name's last word is its unit, as in time_min, and not just a word, as in x_min or start_ms."""
    if unit == "s" and stem in USUAL_NAMES["lat"]:  # south, not seconds
        return True
    if unit in SECONDS:
        return stem in USUAL_NAMES["time"] or "timestamp" in stem
    return bool(unit) and any(stem in USUAL_NAMES[role] for role in _MEASURED)


def rule_meant(name: Name) -> str | None:
    """The rule of a station that a column's name comes close to."""
    stems = {USUAL_NAMES[role][0]: role for role in _RULE_WORDS}
    close = [stems[stem] for stem in difflib.get_close_matches(name.stem, stems, n=1, cutoff=_SIMILAR_RULE_NAME)]
    by_word = [role for role, words in _RULE_WORDS.items() if words & {name.stem, *name.words}]
    return next(iter(close + by_word), None)


def candidates(role: str, names: list[Name]) -> list[int]:
    """The columns whose names suit a role, the likeliest first."""
    usual = USUAL_NAMES[role]
    found = [k for k, name in enumerate(names) if name.stem in usual]
    found.sort(key=lambda k: (usual.index(names[k].stem), names[k].unit is not None))
    if role == "time":
        return found + [k for k, name in enumerate(names) if "timestamp" in name.stem and name.stem not in usual]
    if found or role not in _WORDS or (candidates("x", names) and candidates("y", names)):
        return found
    others = {*USUAL_NAMES["north_south"], *USUAL_NAMES["east_west"]}
    words = _WORDS[role]
    if role == "lon" and not any(words.intersection(name.words) for name in names):
        words = {"long"}  # last, since it is also an adjective
    return [k for k, name in enumerate(names) if words.intersection(name.words) and name.stem not in others]
