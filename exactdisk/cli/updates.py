"""`maxcover --updates`: replay a stream of changes, one to a line, and say which drone moves."""

import io
import sys
from collections.abc import Iterator
from typing import Any

import click

from exactdisk.cli import console
from exactdisk.errors import InputError
from exactdisk.instance import Instance, changed, values
from exactdisk.reading import files
from exactdisk.reading.planar import planar_points
from exactdisk.solving.dynamic_coverage import DynamicCoverage
from online.coverage import DroneMove

_USAGE = {"insert": "ID X Y [WEIGHT]", "delete": "ID", "reweight": "ID WEIGHT", "move": "ID X Y", "bound": ""}
_LONGEST_LINE = 2**16


def replay(
    instance: Instance, path: str, options: dict[str, Any], *, quiet: bool
) -> tuple[Instance, dict[str, Any], int]:
    """The points after all updates, the options to solve them with, and the exit status.

    A bad line is reported, and changes nothing.
    """
    if options.get("method", "grid") != "grid":
        raise click.UsageError("--updates keeps the grid method's answer, so it takes no other --method")
    if "stations" in options:
        raise click.UsageError("--updates keeps the centres on a grid, so it takes no --stations")
    drones = DynamicCoverage(
        options["m"], options["radius"], shape=options.get("shape", "disk"), disjoint="disjoint" in options
    )
    points = planar_points(instance, "maxcover")[1]
    names, weights = instance.ids or map(str, range(len(points))), instance.weights or [1] * len(points)
    for name, point, weight in zip(names, points, weights, strict=True):
        drones.insert(name, point, weight)
    status = 0
    for number, line in enumerate(_lines(path), start=1):
        try:
            for news in _apply(drones, line.lstrip("\ufeff").partition("#")[0].replace(",", " , ").split()):
                if not quiet:
                    console.say(f"line {number}: {news}")
        except InputError as error:
            console.complain(f"{path}: line {number}: {error}")
            status = console.BAD_INPUT
    if not quiet:
        console.say(f"at the end: {_bounds_text(drones)}")
    return changed(drones.instance(), projection=instance.projection), options | {"method": "grid"}, status


def _lines(path: str) -> Iterator[str]:
    if path == "-":  # line by line, so that another program can drive the drones live
        yield from (
            line.decode(errors="replace") for line in iter(lambda: sys.stdin.buffer.readline(_LONGEST_LINE), b"")
        )
        return
    with files.naming(path):
        data = files.read_bytes(path)
        yield from io.StringIO(files.decode(data)[0] if data.strip() else "", newline=None)


def _apply(drones: DynamicCoverage, words: list[str]) -> list[str]:
    """Make the update of one line, and return what there is to say about it."""
    if "," in words:  # either all fields are separated by commas, or a comma is a decimal mark and refused
        if set(words[1::2]) != {","}:
            raise InputError("separate all fields by spaces or all by commas, and write decimals with a point")
        words = words[::2]
    if not words:
        return []
    match values.choice(words[0].lower(), "the update", *_USAGE), *words[1:]:
        case "insert", name, x, y, *weight if len(weight) <= 1:
            moves = drones.insert(name, (x, y), *weight)
        case "delete", name:
            moves = drones.delete(name)
        case "reweight", name, new:
            moves = drones.reweight(name, new)
        case "move", name, x, y:
            moves = drones.move(name, (x, y))
        case ("bound",):
            return [_bounds_text(drones)]
        case _:
            raise InputError(f"expected: {words[0].lower()} {_USAGE[words[0].lower()]}".rstrip())
    return [_described(drones, move) for move in moves]


def _bounds_text(drones: DynamicCoverage) -> str:
    return f"the drones' cells hold {drones.cell_weight}, and no placement covers more than {drones.bound}"


def _described(drones: DynamicCoverage, move: DroneMove) -> str:
    if move.target is None:
        return f"drone {move.drone} lands"
    x, y = drones.center(move.target)
    return f"drone {move.drone} {'moves' if move.source else 'takes off'} to ({x:.9g}, {y:.9g})"
