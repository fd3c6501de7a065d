"""The commands that solve nothing: `generate`, `simulate`, `plot`, `report` and `export`."""

from pathlib import Path
from typing import Any

import click

import exactdisk
from exactdisk.cli import console
from exactdisk.cli.options import AIRCRAFT, AT, JSON, SEED, given, number, one_of, option, warn_of_idle

_GENERATE = [
    option("-n", type=int, help="Objects or points. [default: the family's largest; for traffic 100]"),
    option("-m", type=int, help="Stations. [default: 25]"),
    SEED,
    option("--points", metavar="FILE", help="For pub: the point set."),
    option("--reports", type=int, help="For traffic: of each object, about one a minute. [default: 60]"),
]


@click.command(params=list(_GENERATE))
@click.argument("family")
@click.option("--unscaled", is_flag=True, help="For pub: keep the coordinates, and with them exact ties.")
@click.option("--suite", is_flag=True, help="Write the paper's whole family into the folder given by -o.")
@click.option("-o", "--output", metavar="FILE", help="Where to save it. [default: standard output]")
def generate(family: str, unscaled: bool, suite: bool, output: str | None, **arguments: Any) -> None:
    """Make a seeded instance of a paper's family.

    For kinetic: fix, fix_n, fix_m, same_slope, same_start, same_end, pub; or traffic, for long tracks.
    For multicover: uni_sm, uni_lg, uni_fix_n. For drones: targets.
    """
    from exactdisk.generating import families
    from exactdisk.writing import saving

    options = given(arguments, _GENERATE)
    if suite:
        if not output or options.keys() - {"seed"}:
            raise click.UsageError("--suite takes a folder with -o, and no option but --seed")
        for name, instance in families.suite(family, options.get("seed", 0)):
            Path(output).mkdir(parents=True, exist_ok=True)
            saving.write_json(Path(output) / f"{name}.json", instance.to_json())
        return
    console.require_writable(output, arguments["points"])
    if output and Path(output).suffix.lower() in (".csv", ".tsv"):
        raise click.UsageError("an instance is written as JSON, so name it .json")
    document = exactdisk.generate(family, scaled=not unscaled, **options).to_json()
    if output:
        saving.write_json(output, document)
    else:
        click.echo(saving.json_text(document), nl=False)


_SIMULATE = [
    option("--targets", type=int, help="The number of targets. [default: 30]"),
    option("--rounds", type=int, help="Seconds to simulate. [default: 500]"),
    one_of("--controller", "centralised", "localised", "las", "single", "static", help="How the drones are steered."),
    one_of("--mobility-model", "direction", "waypoint", "attractors", help="How targets move."),
    option("--attractors", type=int, help="Places at which that model's targets gather. [default: 3]"),
    number("--side", help="The side of the square field. [default: 100]"),
    number("--speed", help="The most that a target moves in a round. [default: 1]"),
    number("--turn", metavar="DEGREES", help="The most that a target turns in a round. [default: 45]"),
    number("--loss", help="The chance that a message is lost. [default: 0]"),
    option("--detection-period", type=int, help="Rounds between detections. [default: 1]"),
    number("--flight-speed", help="The speed of a drone that is called in. [default: 100/9]"),
    option("--instant", is_flag=True, help="Called drones arrive at once."),
    number("--horizon", metavar="DURATION", help="How long a merge or split is expected to last. [default: 10]"),
    *AIRCRAFT,
]


@click.command(params=[*_SIMULATE, JSON])
@click.option("-o", "--output", metavar="FILE", help="Save the report, round by round, as .json or .csv.")
def simulate(output: str | None, as_json: bool, **arguments: Any) -> None:
    """Simulate drones that follow moving targets."""
    from exactdisk.writing import saving

    console.require_writable(output)
    report = exactdisk.simulate(**given(arguments, _SIMULATE))
    if output:
        report.save(output)
    lines = (
        f"{name.replace('_', ' ') + ':':<20}{'none' if value is None else f'{value:.8g}'}"
        for name, value in report.summary.items()
    )
    console.say(saving.json_text(report.to_json()).rstrip() if as_json else "\n".join(lines))


_DEFAULT_TILES = "openstreetmap"
_IDLE = {
    "at": ((".gif",), "a .gif shows the whole horizon"),
    "frames": ((".png", ".svg", ".pdf"), "only a .gif moves, or a page"),
    "tiles": ((".png", ".svg", ".pdf", ".gif"), "only an .html page has a map under it"),
}
_PLOT = [
    AT,
    option(
        "--frames",
        type=int,
        help="Frames in an animation, or stops on a page's slider. [default: 60; a page, up to 600]",
    ),
    option(
        "--tiles",
        is_flag=False,
        flag_value=_DEFAULT_TILES,
        metavar="[ADDRESS]",
        help="For a page in degrees: a map from the network. OpenStreetMap, or an address with {z}, {x} and {y}.",
    ),
]


@click.command(params=list(_PLOT))
@click.argument("result")
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="An .html page; a .png, .svg or .pdf; or a .gif, which moves."
)
def plot(result: str, output: str, **arguments: Any) -> None:
    """Draw a result, as an interactive page or as a picture."""
    from exactdisk.instance import values
    from exactdisk.reading import files
    from exactdisk.writing import page, pictures

    console.require_writable(output, result)
    ending = values.choice(Path(output).suffix.lower(), f"the ending of {output}", *page.ENDINGS, *pictures.ENDINGS)
    options = given(arguments, _PLOT)
    if options.get("tiles") == _DEFAULT_TILES:
        options["tiles"] = True
    for name, (endings, reason) in _IDLE.items():
        if ending in endings and options.pop(name, None) is not None:
            warn_of_idle([name], reason)
    loaded = exactdisk.Result.load(result)
    with files.naming(result):
        if ending in page.ENDINGS:
            page.page(loaded, **options).save(output)
        else:
            pictures.save_picture(loaded, output, **options)


@click.command(params=[JSON])
@click.argument("result")
def report(result: str, as_json: bool) -> None:
    """List what each station does, and which objects set the peak."""
    from exactdisk.reading import files
    from exactdisk.writing import saving

    loaded = exactdisk.Result.load(result)
    with files.naming(result):
        found = loaded.report()
    console.say(saving.json_text(found.to_json()).rstrip() if as_json else found)


@click.command(params=[AT])
@click.argument("result")
@click.option("--step", metavar="DURATION", help="The longest row of a kinetic table. [default: 1/200 of the horizon]")
@click.option("-o", "--output", metavar="FILE", required=True, help="A .geojson, .gpkg, .csv or .parquet.")
def export(result: str, output: str, **options: Any) -> None:
    """Write a result's disks for other tools, rounded outward."""
    from exactdisk.reading import files

    console.require_writable(output, result)
    loaded = exactdisk.Result.load(result)
    with files.naming(result):
        exactdisk.export(loaded, output, **options)


COMMANDS = [generate, simulate, plot, report, export]
