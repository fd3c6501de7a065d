"""A snapshot, or the flight over a line, on matplotlib's axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactdisk.writing import captions
from exactdisk.writing.pictures.library import legend_below, matplotlib
from exactdisk.writing.snapshots import LineFlight, ResultMap, Snapshot, box_of
from exactdisk.writing.style import (
    ALERT,
    DISK,
    DISK_OPACITY,
    FAINT,
    FEW_POINTS,
    INK,
    MOST_LABELS,
    STATION,
    opacity,
    usual_diameter,
)
from geom.arrays import Floats

_FILL = {"facecolor": (DISK, DISK_OPACITY), "edgecolor": DISK, "linewidth": 1}
_MOST_VECTORS = 20_000
"""More dots or vertices than this become pixels, even in an SVG or a PDF."""
_MARKERS_AREA = 3000
"""All markers of stations or centres share this area, in square points, within the next two limits on each."""
_LEAST_MARKER_AREA = 8
_GREATEST_MARKER_AREA = 44
_FLIGHT_DOTS_SIDE = 40
"""The dots of a flight are together about as large as one with this diameter, in points."""


def draw_snapshot(ax: Any, result_map: ResultMap, snapshot: Snapshot) -> None:
    _draw_disks(ax, result_map, snapshot)
    _draw_objects(ax, result_map, snapshot)
    _draw_centres(ax, result_map, snapshot)
    style = {"fill": False, "edgecolor": STATION, "linestyle": ":", "linewidth": 0.7, "alpha": 0.7}
    for k, (x, y, limit) in enumerate(result_map.ranges(snapshot.corners).tolist()):  # they do not widen the view
        ax.add_artist(matplotlib("patches").Circle((x, y), limit, label="" if k else "range", **style))
    if result_map.result.instance.projection:
        ax.set(xlabel="metres east", ylabel="metres north")
    low, high = box_of(snapshot.corners, result_map.stations)
    if (low == high).all():
        ax.update_datalim([low - 1, high + 1])
    ax.locator_params(nbins=6)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    legend_below(ax)


def _draw_disks(ax: Any, result_map: ResultMap, snapshot: Snapshot) -> None:
    patches = matplotlib("patches")
    for x, y, radius in snapshot.circles.tolist():
        if result_map.square:
            ax.add_patch(patches.Rectangle((x - radius, y - radius), 2 * radius, 2 * radius, **_FILL))
        else:
            ax.add_patch(patches.Circle((x, y), radius, **_FILL))


def _draw_objects(ax: Any, result_map: ResultMap, snapshot: Snapshot) -> None:
    """With their tracks, and a line from each disk's centre to its support."""
    lines, tracks, count = matplotlib("collections").LineCollection, result_map.tracks, len(snapshot.objects)
    if tracks.paths:
        dense = sum(map(len, tracks.paths)) > _MOST_VECTORS
        style = {"colors": (FAINT, tracks.opacity), "linewidths": 0.6, "zorder": 0, "rasterized": dense}
        ax.add_collection(lines(tracks.paths, **style))
    if len(snapshot.support_lines):
        ax.add_collection(lines(snapshot.support_lines, colors=DISK, linewidths=0.6, zorder=2))

    areas = result_map.diameters(snapshot.objects, count) ** 2
    style = {"color": (INK, opacity(count, FEW_POINTS)), "linewidths": 0, "zorder": 3}
    ax.scatter(*snapshot.positions.T, s=areas, rasterized=count > _MOST_VECTORS, **style)
    if len(snapshot.uncovered):
        style = {"marker": "x", "s": 50, "color": ALERT, "linewidths": 1.5, "zorder": 5}
        ax.scatter(*snapshot.positions[snapshot.uncovered].T, label=result_map.uncovered_label, **style)
    names = result_map.result.instance.ids
    if names and count <= MOST_LABELS:
        _label(ax, snapshot.positions, [names[j] for j in snapshot.objects.tolist()], INK, 1)


def _draw_centres(ax: Any, result_map: ResultMap, snapshot: Snapshot) -> None:
    """The stations, or where there are none, the disks' centres."""
    stations = result_map.stations
    count = len(stations) or len(snapshot.disks) or 1
    area = min(max(_MARKERS_AREA / count, _LEAST_MARKER_AREA), _GREATEST_MARKER_AREA)
    if not len(stations):
        ax.scatter(*snapshot.circles[:, :2].T, marker="+", s=2 * area, color=DISK, linewidths=1, zorder=2)
        _count_repeats(ax, snapshot)
        return
    on = np.isin(np.arange(count), np.array([disk.station for disk in snapshot.disks]))
    style = {"marker": "^", "s": area, "edgecolor": STATION, "linewidths": 0.8, "zorder": 4}
    for own, colour, name in (on, STATION, "station"), (~on, "white", "station, off"):
        if own.any():
            ax.scatter(*stations[own].T, facecolor=colour, label=name, **style)
    names = result_map.result.instance.station_ids
    if names and count <= MOST_LABELS:
        _label(ax, stations, names, STATION, -1)


def _label(ax: Any, positions: Floats, names: Sequence[str], colour: str, side: int) -> None:
    """Write names above the positions for a `side` of 1, and below them for -1."""
    style = {"textcoords": "offset points", "ha": "center", "va": "bottom" if side > 0 else "top", "fontsize": 8}
    for position, name in zip(positions.tolist(), names, strict=True):
        text = ax.annotate(captions.label(name), position, (0, 4 * side), color=colour, parse_math=False, **style)
        text.set(usetex=False, in_layout=False, zorder=6)


def _count_repeats(ax: Any, snapshot: Snapshot) -> None:
    """Label each disk that is used several times, as it would look like one."""
    circles, counts = np.unique(snapshot.circles, axis=0, return_counts=True)
    _label(ax, circles[counts > 1, :2], [f"{count} disks" for count in counts[counts > 1]], DISK, -1)


def draw_flight(ax: Any, flight: LineFlight) -> None:
    size = usual_diameter(len(flight.path), _FLIGHT_DOTS_SIDE)
    ax.fill(*flight.cones[-1].T, label="last view", **_FILL)
    ax.plot(*flight.path.T, "o-", color=ALERT, markersize=size, label="flight")
    ax.plot(*flight.targets.T, "o", color=INK, markersize=size, label="targets")
    ax.set_ylabel("height")
    ax.set_aspect("equal", adjustable="box" if flight.path[-1, 1] else "datalim")
    legend_below(ax)
