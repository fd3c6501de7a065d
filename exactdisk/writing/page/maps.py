"""A page's map, with a layer for each kind of thing in a snapshot; or the flight over a line."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from exactdisk.instance import moves
from exactdisk.writing import captions
from exactdisk.writing.page.basemap import EARTH_RADIUS, Basemap
from exactdisk.writing.page.frame_data import FrameData
from exactdisk.writing.snapshots import NO_SUPPORT, LineFlight, ResultMap, Snapshot, box_of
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

_FILL: dict[str, Any] = {"fill_color": DISK, "fill_alpha": DISK_OPACITY, "line_color": DISK}
_PIXELS = 1.7
"""A dot's diameter on a page is this many pixels for each point that it has in a picture."""
_FINEST_TICK = math.radians(EARTH_RADIUS) / 10**5
"""A hundred-thousandth of a degree of longitude, in Web Mercator's metres."""
_TOOLTIP_SIDES = ("right", "left", "above")
_DEGREES = """
    const angle = (north ? Math.atan(Math.sinh(tick / earth)) : tick / earth) * 180 / Math.PI
    const value = Number((angle - 360 * Math.round(angle / 360)).toFixed(7))
    const [positive, negative] = north ? "NS" : "EW"
    const side = value > 0 ? positive : negative
    return `${Math.abs(value)}°${value % 180 ? side : ""}`
"""
"""JavaScript that writes a tick of Web Mercator in degrees."""


_Tooltips = list[tuple[Any, list[tuple[str, str]]]]
"""MapLayers, each with the lines of its tooltip."""


def empty_map(box: Floats, basemap: Basemap | None) -> Any:
    """A Bokeh plot that opens on a box, and keeps circles round."""
    wheel = models.WheelZoomTool(zoom_on_axis=False)
    tools: list[Any] = ["pan", wheel, models.BoxZoomTool(match_aspect=True), "reset", "save"]
    plot: Any = figure(name="map", tools=tools, active_scroll=wheel, match_aspect=True, sizing_mode="stretch_both")
    set_style(plot)
    outline = plot.scatter(*(box if basemap is None else box_of(basemap.grid.reshape(-1, 2))).T, size=0, alpha=0)
    for own in plot.x_range, plot.y_range:
        own.update(renderers=[outline], range_padding=0.02)
    plot.axis.formatter = models.BasicTickFormatter(power_limit_high=9)
    if basemap:
        plot.xaxis.ticker = plot.xgrid.ticker = models.AdaptiveTicker(mantissas=[k * _FINEST_TICK for k in (1, 2, 5)])
        plot.yaxis.ticker = plot.ygrid.ticker = models.MercatorTicker(dimension="lat")
        for axis, north in (plot.xaxis, False), (plot.yaxis, True):
            axis.formatter = models.CustomJSTickFormatter(args={"north": north, "earth": EARTH_RADIUS}, code=_DEGREES)
    return plot


class MapLayers:
    """Adds the layers for some snapshots to a plot, from the bottom up."""

    def __init__(
        self,
        plot: Any,
        frame_data: FrameData,
        result_map: ResultMap,
        snapshots: Sequence[Snapshot],
        basemap: Basemap | None,
    ) -> None:
        self._plot, self._frame_data, self._basemap = plot, frame_data, basemap
        self._result_map, self._snapshots = result_map, snapshots
        self._noun = "object" if moves(result_map.result.instance) else "point"
        self._tooltips: _Tooltips = []
        self._tracks()
        self._ranges()
        self.disks = self._disks()
        self._supports()
        self._objects()
        self._stations()
        _finish(plot, self._tooltips)

    def _object_name(self, index: int) -> str:
        return captions.name_of(self._result_map.result.instance.ids, index, self._noun)

    def _station_name(self, index: int) -> str:
        if len(self._result_map.stations):
            return captions.name_of(self._result_map.result.instance.station_ids, index, "station")
        shape = "square" if self._result_map.square else self._result_map.problem.disk_noun
        return f"{shape} {index}"

    def _tracks(self) -> None:
        pen_up = np.full((1, 2), np.nan)
        if lines := [part for path in self._result_map.tracks.paths if len(path) > 1 for part in (path, pen_up)]:
            tracks = self._basemap.project(np.vstack(lines)) if self._basemap else np.vstack(lines)
            self._plot.line(*tracks.T, color=FAINT, alpha=self._result_map.tracks.opacity, legend_label="tracks")

    def _ranges(self) -> None:
        boxes = [box_of(snapshot.corners, self._result_map.stations) for snapshot in self._snapshots]
        if len(ranges := self._result_map.ranges(np.vstack(boxes))):
            source = self._frame_data.add("ranges", [_columns("x y radius", ranges)])
            self._shapes(source, fill_color=None, line_color=STATION, line_dash=[2, 4], legend_label="range")

    def _shapes(self, source: Any, **style: Any) -> Any:
        """Draw a source's disks or squares. On a basemap, the player makes polygons of them."""
        if self._basemap:
            return self._plot.patches(source=source, **style)
        if self._result_map.square:
            side = {"field": "radius", "transform": models.CustomJSTransform(v_func="return xs.map((x) => 2 * x)")}
            return self._plot.rect(source=source, width=side, height=side, **style)
        return self._plot.circle(source=source, radius="radius", **style)

    def _disks(self) -> Any:
        result = self._result_map.result
        frames = []
        for snapshot in self._snapshots:
            keys = np.array(
                [k if disk.station is None else disk.station for k, disk in enumerate(snapshot.disks)], np.intp
            )
            supports = np.append(snapshot.objects, NO_SUPPORT)[snapshot.supports]
            frames.append(_columns("x y radius", snapshot.circles) | {"name": keys, "support": supports})
        labels = {"name": self._station_name, "support": self._object_name}
        tips = [("disk", "@name"), ("radius", "@size")]
        if any(len(snapshot.support_lines) for snapshot in self._snapshots):
            tips.append(("support", "@support"))
        if not len(self._result_map.stations):
            tips.append(("centre", "@position"))
        if any(disk.altitude is not None for disk in self._snapshots[0].disks):
            frames[0]["flight"] = frames[0]["name"]
            labels["flight"] = lambda index: captions.flight_text(result, index)
            tips.append(("flight", "@flight"))
        source = self._frame_data.add("disks", frames, labels=labels, square=self._result_map.square)
        self._tooltips.append((self._shapes(source, **_FILL), tips))
        return source

    def _supports(self) -> None:
        if any(len(snapshot.support_lines) for snapshot in self._snapshots):
            frames = [_columns("x y to_x to_y", snapshot.support_lines.reshape(-1, 4)) for snapshot in self._snapshots]
            style = {"source": self._frame_data.add("supports", frames), "line_color": DISK, "legend_label": "support"}
            self._plot.segment("x", "y", "to_x", "to_y", **style)
            self._plot.scatter("to_x", "to_y", size=11, fill_color=None, **style)

    def _objects(self) -> None:
        result_map, snapshots = self._result_map, self._snapshots
        frames = [_columns("x y", snapshot.positions) | {"name": snapshot.objects} for snapshot in snapshots]
        most = max(len(snapshot.objects) for snapshot in snapshots)
        tips = [("name", "@name"), ("at", "@position")]
        size: Any = _PIXELS * usual_diameter(most)
        if result_map.importance:
            name, values = result_map.importance
            size = "dot"
            for frame in frames:
                frame |= {"dot": _PIXELS * result_map.diameters(frame["name"], most), name: values[frame["name"]]}
            tips.append((name, f"@{name}"))
        source = self._frame_data.add("objects", frames, labels={"name": self._object_name})
        style = {"color": INK, "alpha": opacity(most, FEW_POINTS), "line_color": None, "legend_label": f"{self._noun}s"}
        self._tooltips.append((self._plot.scatter(source=source, size=size, **style), tips))
        if result_map.result.instance.ids and most <= MOST_LABELS:
            _write_names(self._plot, source, INK, 1)
        if any(len(snapshot.uncovered) for snapshot in snapshots):
            frames = [_columns("x y", snapshot.positions[snapshot.uncovered]) for snapshot in snapshots]
            uncovered = self._frame_data.add("uncovered", frames)
            self._plot.scatter(
                source=uncovered,
                marker="x",
                size=14,
                line_width=2,
                color=ALERT,
                legend_label=result_map.uncovered_label,
            )

    def _stations(self) -> None:
        if not (count := len(self._result_map.stations)):
            self._plot.scatter(source=self.disks, marker="cross", size=10, color=DISK)
            return
        frame = _columns("x y", self._result_map.stations) | {"name": np.arange(count)}
        source = self._frame_data.add("stations", [frame], labels={"name": self._station_name})
        style = {"marker": "triangle", "size": 12 if count <= MOST_LABELS else 8, "line_color": STATION}
        marks = self._plot.scatter(source=source, fill_color="white", legend_label="station, off", **style)
        self._tooltips.append((marks, [("station", "@name"), ("at", "@position")]))
        if any(snapshot.disks for snapshot in self._snapshots):
            self._plot.scatter(source=self.disks, fill_color=STATION, legend_label="on", **style)
        if self._result_map.result.instance.station_ids and count <= MOST_LABELS:
            _write_names(self._plot, source, STATION, -1)


def _columns(names: str, rows: Floats) -> dict[str, Any]:
    return dict(zip(names.split(), rows.T, strict=True))


def _write_names(plot: Any, source: Any, colour: str, side: int) -> None:
    """Above the positions for a `side` of 1, and below them for -1."""
    style = {"text_font_size": "11px", "text_align": "center", "text_baseline": "bottom" if side > 0 else "top"}
    plot.text(source=source, text="name", y_offset=-7 * side, text_color=colour, **style)


def _finish(plot: Any, tips: _Tooltips) -> None:
    """Add the legend and the tooltips. Each layer's are on a side of their own, as all may show at once."""
    for k, (layer, lines) in enumerate(tips):
        side = {"attachment": _TOOLTIP_SIDES[k], "point_policy": "snap_to_data" if k else "follow_mouse"}
        plot.add_tools(models.HoverTool(renderers=[layer], tooltips=lines, visible=False, limit=3, **side))
    legend_below(plot)


def set_style(plot: Any) -> None:
    plot.toolbar.logo = None
    plot.grid.grid_line_alpha = 0.4


def legend_below(plot: Any) -> None:
    legend = plot.legend[0]
    legend.update(orientation="horizontal", location="center", border_line_color=None, padding=0, margin=4, spacing=12)
    legend.click_policy = "hide"
    plot.center.remove(legend)
    plot.add_layout(legend, "below")


def draw_flight(plot: Any, frame_data: FrameData, flight: LineFlight, stops: Any) -> None:
    """Frame k is after target `stops[k]`, where 0 is the origin."""
    rows, corners = np.arange(len(flight.path)), flight.cones[stops].reshape(-1, 2)
    ends = 3 * np.arange(len(stops) + 1)
    cone = frame_data.add_slices("view", _columns("x y", corners), ends[:-1], ends[1:])
    path, targets = (
        frame_data.add_slices(name, _columns("x y", own) | {"step": rows}, np.zeros_like(stops), stops + 1)
        for name, own in (("flight", flight.path), ("targets", flight.targets))
    )
    plot.patch(source=cone, legend_label="view", **_FILL)
    plot.line(source=path, color=ALERT, legend_label="flight")
    turns = plot.scatter(source=path, color=ALERT, size=6, legend_label="flight")
    dots = plot.scatter(source=targets, color=INK, size=6, legend_label="targets")
    plot.yaxis.axis_label = "height"
    _finish(
        plot, [(turns, [("step", "@step"), ("drone at", "@position")]), (dots, [("target", "@step"), ("at", "@x")])]
    )
