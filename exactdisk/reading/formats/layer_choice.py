"""Which sheet or layer of a file is meant."""

from collections.abc import Sequence

from exactdisk.errors import InputError, excerpt
from exactdisk.reading.names import STATION_LAYERS, listing
from exactdisk.reading.options import Options


def chosen_layer(names: Sequence[str], noun: str, options: Options) -> str:
    """The sheet or layer to read, which messages call a `noun`.

    `--layer` is for the main file. The stations are in a file's only layer, or in the one that is named for them.
    """
    if not names:
        raise InputError(f"has no {noun} with data")
    if options.of_stations:
        fitting = [name for name in names if name.casefold() in STATION_LAYERS or len(names) == 1]
        if not fitting and options.layer not in names:
            raise InputError(f"has several {noun}s: {listing(names)}; call that of the stations 'stations'")
        return fitting[0] if fitting else str(options.use("layer"))
    if options.layer is None:
        others = [name for name in names if name.casefold() not in STATION_LAYERS] or names
        if len(others) > 1:
            raise InputError(f"has several {noun}s: {listing(names)}; choose one with --layer")
        return others[0]
    matches = [name for name in names if name == options.layer]
    matches += [name for name in names if name.casefold() == str(options.layer).casefold()]
    if not matches and not (len(names) == 1 and "layer" in options.used):  # it may have named a member of an archive
        raise InputError(f"has no {noun} {excerpt(options.layer)}; its {noun}s are {listing(names)}")
    options.use("layer")
    return (matches or names)[0]
