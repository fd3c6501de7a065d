"""From the records of options to click's flags, and the flags of reading, which several commands share.

Numbers stay text here, so that the library reads them as written.
"""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from exactdisk.errors import warn
from exactdisk.options.record import Option, no_effect_text


class Command(click.Command):
    """A command whose help has a section for each group of options, in the order given."""

    def __init__(
        self, name: str, *, params: Sequence[click.Parameter], sections: Mapping[str, list[click.Option]], **more: Any
    ) -> None:
        super().__init__(name, params=[*params, *(each for part in sections.values() for each in part)], **more)
        self._sections = sections

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, options in self._sections.items():
            if rows := [row for each in options if (row := each.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)


def flag(*names: str, help: str, **settings: Any) -> click.Option:
    """A flag that only a command has. An option of the library has a record, and `flag_of` makes its flag."""
    return click.Option(names, help=help, **settings)


def number(*names: str, help: str, metavar: str = "X") -> click.Option:
    return flag(*names, help=help, metavar=metavar)


def one_of(name: str, *choices: str, help: str) -> click.Option:
    return flag(name, type=click.Choice(choices), help=help)


def listed(name: str, metavar: str, help: str) -> click.Option:
    return flag(name, metavar=metavar, help=help, callback=_split)


def _split(_context: click.Context, _parameter: click.Parameter, text: str | None) -> Any:
    return text and tuple(text.split(","))


def flag_of(option: Option) -> click.Option:
    """Unless the user gives this flag its value is None, and the library supplies the default."""
    domain = option.domain
    settings: dict[str, Any] = {"metavar": option.metavar, "required": option.required}
    if domain.syntax == "switch":
        settings |= {"is_flag": True, "callback": lambda _, __, is_on: (not option.default) if is_on else None}
    elif domain.syntax == "integer":
        settings["type"] = int
    elif domain.syntax == "list":
        settings["callback"] = _split
    elif domain.choices:
        settings["type"] = click.Choice(domain.choices)
    else:
        settings["metavar"] = option.metavar or "X"
    return flag(option.flag, option.name, help=option.help + _default_text(option), **settings)


def flags_of(options: Iterable[Option]) -> list[click.Option]:
    return list(map(flag_of, options))


def _default_text(option: Option) -> str:
    if option.default is None or isinstance(option.default, bool):
        return ""
    default = ",".join(map(str, option.default)) if isinstance(option.default, tuple) else option.default
    others = "".join(f"; {value} with {setting}" for setting, value in option.default_with.items())
    return f" [default: {default}{others}]"


def given(arguments: dict[str, Any], flags: Iterable[click.Option]) -> dict[str, Any]:
    """The values of those of some flags that the user gave."""
    names = (str(each.name) for each in flags)
    return {name: arguments[name] for name in names if arguments[name] is not None}


def warn_of_no_effect(names: Iterable[str], reason: str) -> None:
    for name in names:
        warn(no_effect_text(f"--{name.replace('_', '-')}", reason))


def source_of(files: Sequence[str]) -> str | list[Path]:
    """What `read_instance` takes for a command's files."""
    return files[0] if len(files) == 1 else list(map(Path, files))


def reading_for(topics: Collection[str]) -> list[click.Option]:
    """The flags of reading. Those on other topics are still accepted, but left out of the help."""
    flags = []
    for topic, own in _READING.items():
        for each in map(copy.copy, own):
            each.hidden = topic not in (*topics, "text")
            flags.append(each)
    return flags


def reading_of(arguments: dict[str, Any], topics: Collection[str] | None = None) -> dict[str, Any]:
    """The arguments of `read_instance`. Those that are not on a command's `topics` get a warning."""
    for topic, own in _READING.items():
        if topics is not None and topic not in (*topics, "text"):
            warn_of_no_effect(given(arguments, own), f"this command has no use for {_SUBJECTS.get(topic, topic)}")
    reading = given(arguments, READING)
    if column := reading.pop("weights", None):
        if "=" not in reading.get("columns", "="):
            raise click.UsageError("with a list of roles in --columns, put weight in that list")
        reading["columns"] = ",".join(filter(None, [reading.get("columns"), f"weight={column}"]))
    return reading


JSON = flag("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")

_READING = {
    "stations": [
        flag("--stations", metavar="FILE", help="Take the stations from this file."),
        flag("--station-columns", metavar="ROLES", help="As --columns, for that file."),
        one_of("--altitude", "m", "ft", help="Use altitudes, which are in this unit."),
    ],
    "weights": [flag("--weights", metavar="COLUMN", help="The column that holds the weights.")],
    "times": [
        listed("--window", "FROM,TO", "Keep only this span of time. Either end may be empty."),
        number("--max-gap", metavar="DURATION", help="Split a track where its reports are further apart, as in 10min."),
        number(
            "--max-speed", metavar="V", help="Drop reports that need more than this many metres, or units, a second."
        ),
        one_of("--time-unit", "s", "ms", "us", "ns", "min", "h", "d", help="The unit of numeric times."),
        one_of("--dates", "day-first", "month-first", help="How to read 01/02/2024."),
    ],
    "places": [one_of("--coordinates", "planar", "lonlat", help="Overrule what the column names say.")],
    "text": [
        flag("--columns", metavar="ROLES", help="Name columns (id=MMSI,x=East), or list their roles (time,id,x,y)."),
        flag("--layer", metavar="NAME", help="A sheet, a layer or a member of an archive."),
        one_of("--floats", "decimal", "binary", help="Read numbers as written, or as doubles. [default: decimal]"),
        one_of("--decimal", "point", "comma", help="How to read 1,234."),
        flag("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
    ],
}
"""By the topic that they concern. Every command reads text."""

_SUBJECTS = {"places": "longitudes and latitudes"}
READING = [each for own in _READING.values() for each in own]
