"""A scene, or the flight over a line, on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactdisk.writing import captions
from exactdisk.writing.pictures.library import legend_below, matplotlib
from exactdisk.writing.snapshots import Flight, Scene, Stage, box_of
from exactdisk.writing.style import ALERT, DISK, FAINT, FEW_POINTS, INK, MOST_LABELS, STATION, opacity
from geom.arrays import Floats

_FILL = {"facecolor": (DISK, 0.13), "edgecolor": DISK, "linewidth": 1}
_MOST_VECTORS = 20_000
"""More dots or vertices than this become pixels, even in an SVG or a PDF."""


def draw_scene(ax: Any, stage: Stage, scene: Scene) -> None:
    instance, patches, lines = stage.result.instance, matplotlib("patches"), matplotlib("collections").LineCollection
    for x, y, radius in scene.circles.tolist():
        ax.add_patch(
            patches.Rectangle((x - radius, y - radius), 2 * radius, 2 * radius, **_FILL)
            if stage.square
            else patches.Circle((x, y), radius, **_FILL)
        )
    if paths := stage.tracks.paths:
        dense = sum(map(len, paths)) > _MOST_VECTORS
        ax.add_collection(
            lines(paths, colors=(FAINT, stage.tracks.opacity), linewidths=0.6, zorder=0, rasterized=dense)
        )
    if len(scene.spokes):
        ax.add_collection(lines(scene.spokes, colors=DISK, linewidths=0.6, zorder=2))

    sizes, dense = stage.diameters(scene.objects, len(scene.objects)) ** 2, len(scene.places) > _MOST_VECTORS
    ax.scatter(
        *scene.places.T, s=sizes, color=(INK, opacity(len(sizes), FEW_POINTS)), linewidths=0, zorder=3, rasterized=dense
    )
    if len(scene.short):
        style = {"marker": "x", "s": 50, "color": ALERT, "linewidths": 1.5, "zorder": 5}
        ax.scatter(*scene.places[scene.short].T, label=stage.short_label, **style)
    if instance.ids and len(scene.objects) <= MOST_LABELS:
        _label(ax, scene.places, [instance.ids[j] for j in scene.objects.tolist()], INK, 1)

    size = min(max(3000 / (len(stage.stations) or len(scene.disks) or 1), 8), 44)
    if len(stage.stations):
        on = np.isin(np.arange(len(stage.stations)), np.array([disk.station for disk in scene.disks]))
        style = {"marker": "^", "s": size, "edgecolor": STATION, "linewidths": 0.8, "zorder": 4}
        for own, colour, name in (on, STATION, "station"), (~on, "white", "station, off"):
            if own.any():
                ax.scatter(*stage.stations[own].T, facecolor=colour, label=name, **style)
        if instance.station_ids and len(on) <= MOST_LABELS:
            _label(ax, stage.stations, instance.station_ids, STATION, -1)
    else:
        ax.scatter(*scene.circles[:, :2].T, marker="+", s=2 * size, color=DISK, linewidths=1, zorder=2)
        _count_repeats(ax, scene)

    style = {"fill": False, "edgecolor": STATION, "linestyle": ":", "linewidth": 0.7, "alpha": 0.7}
    for k, (x, y, limit) in enumerate(stage.ranges(scene.corners).tolist()):  # they do not widen the view
        ax.add_artist(patches.Circle((x, y), limit, label="" if k else "range", **style))
    if instance.projection:
        ax.set(xlabel="metres east", ylabel="metres north")
    if not np.ptp(box := box_of(scene.corners, stage.stations), axis=0).any():
        ax.update_datalim([box[0] - 1, box[0] + 1])
    ax.locator_params(nbins=6)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    legend_below(ax)


def _label(ax: Any, places: Floats, names: Sequence[str], colour: str, side: int) -> None:
    """Above the places for a `side` of 1, and below them for -1."""
    style = {"textcoords": "offset points", "ha": "center", "va": "bottom" if side > 0 else "top", "fontsize": 8}
    for place, name in zip(places.tolist(), names, strict=True):
        text = ax.annotate(captions.label(name), place, (0, 4 * side), color=colour, parse_math=False, **style)
        text.set(usetex=False, in_layout=False, zorder=6)


def _count_repeats(ax: Any, scene: Scene) -> None:
    """A disk that is used twice would look like one."""
    circles, counts = np.unique(scene.circles, axis=0, return_counts=True)
    _label(ax, circles[counts > 1, :2], [f"{count} disks" for count in counts[counts > 1]], DISK, -1)


def draw_flight(ax: Any, flight: Flight) -> None:
    size = min(max(40 / np.sqrt(len(flight.path)), 1), 4)
    ax.fill(*flight.cones[-1].T, label="last view", **_FILL)
    ax.plot(*flight.path.T, "o-", color=ALERT, markersize=size, label="flight")
    ax.plot(*flight.targets.T, "o", color=INK, markersize=size, label="targets")
    ax.set_ylabel("height")
    ax.set_aspect("equal", adjustable="box" if flight.path[-1, 1] else "datalim")
    legend_below(ax)
