"""The commands that solve nothing: `generate`, `simulate`, `plot`, `report` and `export`."""

from pathlib import Path
from typing import Any

import click

import exactdisk
from exactdisk.cli import console
from exactdisk.cli.flags import JSON, flag, flag_of, flags_of, given, warn_of_no_effect
from exactdisk.options import AT, SEED
from exactdisk.simulation.options import OPTIONS as SIMULATOR_OPTIONS

_GENERATE = [
    flag("-n", type=int, help="Objects or points. [default: the family's largest; for traffic 100]"),
    flag("-m", type=int, help="Stations. [default: 25]"),
    flag_of(SEED),
    flag("--points", metavar="FILE", help="For pub: the point set."),
    flag("--reports", type=int, help="For traffic: of each object, about one a minute. [default: 60]"),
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


_SIMULATE = flags_of(SIMULATOR_OPTIONS)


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
_NO_EFFECT = {
    "at": ((".gif",), "a .gif shows the whole horizon"),
    "frames": ((".png", ".svg", ".pdf"), "only a .gif moves, or a page"),
    "tiles": ((".png", ".svg", ".pdf", ".gif"), "only an .html page has a map under it"),
}
"""For each flag of `plot`, the endings of the files on which it has no effect, and why."""
_PLOT = [
    flag_of(AT),
    flag(
        "--frames",
        type=int,
        help="Frames in an animation, or stops on a page's slider. [default: 60; a page, up to 600]",
    ),
    flag(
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
    for name, (endings, reason) in _NO_EFFECT.items():
        if ending in endings and options.pop(name, None) is not None:
            warn_of_no_effect([name], reason)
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


@click.command(params=[flag_of(AT)])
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
