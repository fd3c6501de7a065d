"""A page's map, with a layer for each kind of thing in a scene; or the flight over a line."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh import models
from bokeh.plotting import figure

from exactdisk.instance import moves
from exactdisk.writing import captions
from exactdisk.writing.page.basemap import EARTH, Ground
from exactdisk.writing.page.frame_data import Reels
from exactdisk.writing.snapshots import Flight, Scene, Stage, box_of
from exactdisk.writing.style import ALERT, DISK, FAINT, FEW_POINTS, INK, MOST_LABELS, STATION, opacity, usual_diameter
from geom.arrays import Floats

_FILL: dict[str, Any] = {"fill_color": DISK, "fill_alpha": 0.13, "line_color": DISK}
_PIXELS = 1.7
"""In a point of a dot's diameter."""
_DEGREES = """
    const angle = (north ? Math.atan(Math.sinh(tick / earth)) : tick / earth) * 180 / Math.PI
    const value = Number((angle - 360 * Math.round(angle / 360)).toFixed(7))
    return `${Math.abs(value)}°${value % 180 ? (north ? "SN" : "WE")[Number(value > 0)] : ""}`
"""


_Tips = list[tuple[Any, list[tuple[str, str]]]]
"""Layers, each with the lines of its tooltip."""


def empty_map(box: Floats, ground: Ground | None) -> Any:
    """It opens on a box, and keeps circles round."""
    wheel = models.WheelZoomTool(zoom_on_axis=False)
    tools: list[Any] = ["pan", wheel, models.BoxZoomTool(match_aspect=True), "reset", "save"]
    plot: Any = figure(name="map", tools=tools, active_scroll=wheel, match_aspect=True, sizing_mode="stretch_both")
    plot.toolbar.logo, plot.grid.grid_line_alpha = None, 0.4
    outline = plot.scatter(*(box if ground is None else box_of(ground.grid.reshape(-1, 2))).T, size=0, alpha=0)
    for own in plot.x_range, plot.y_range:
        own.update(renderers=[outline], range_padding=0.02)
    plot.axis.formatter = models.BasicTickFormatter(power_limit_high=9)
    if ground:
        degree = math.radians(EARTH) / 10**5
        plot.xaxis.ticker = plot.xgrid.ticker = models.AdaptiveTicker(mantissas=[k * degree for k in (1, 2, 5)])
        plot.yaxis.ticker = plot.ygrid.ticker = models.MercatorTicker(dimension="lat")
        for axis, north in (plot.xaxis, False), (plot.yaxis, True):
            axis.formatter = models.CustomJSTickFormatter(args={"north": north, "earth": EARTH}, code=_DEGREES)
    return plot


class Layers:
    """Draws the scenes of a stage, from the bottom up."""

    def __init__(self, plot: Any, reels: Reels, stage: Stage, scenes: Sequence[Scene], ground: Ground | None) -> None:
        self._plot, self._reels, self._stage, self._scenes, self._ground = plot, reels, stage, scenes, ground
        self._noun = "object" if moves(stage.result.instance) else "point"
        self._tips: _Tips = []
        self._tracks()
        self._ranges()
        self.disks = self._disks()
        self._supports()
        self._objects()
        self._stations()
        _finish(plot, self._tips)

    def _object_name(self, index: int) -> str:
        return captions.name_of(self._stage.result.instance.ids, index, self._noun)

    def _station_name(self, index: int) -> str:
        if len(self._stage.stations):
            return captions.name_of(self._stage.result.instance.station_ids, index, "station")
        shape = "square" if self._stage.square else "disk"
        return f"{'drone' if self._stage.result.problem == 'drones' else shape} {index}"

    def _tracks(self) -> None:
        paths, gap = self._stage.tracks.paths, np.full((1, 2), np.nan)
        if lines := [part for path in paths if len(path) > 1 for part in (path, gap)]:
            tracks = self._ground.bent(np.vstack(lines)) if self._ground else np.vstack(lines)
            self._plot.line(*tracks.T, color=FAINT, alpha=self._stage.tracks.opacity, legend_label="tracks")

    def _ranges(self) -> None:
        boxes = [box_of(scene.corners, self._stage.stations) for scene in self._scenes]
        if len(ranges := self._stage.ranges(np.vstack(boxes))):
            source = self._reels.add("ranges", [_columns("x y radius", ranges)])
            self._shapes(source, fill_color=None, line_color=STATION, line_dash=[2, 4], legend_label="range")

    def _shapes(self, source: Any, **style: Any) -> Any:
        if self._ground:
            return self._plot.patches(source=source, **style)
        if self._stage.square:
            side = {"field": "radius", "transform": models.CustomJSTransform(v_func="return xs.map((x) => 2 * x)")}
            return self._plot.rect(source=source, width=side, height=side, **style)
        return self._plot.circle(source=source, radius="radius", **style)

    def _disks(self) -> Any:
        result, frames = self._stage.result, []
        for scene in self._scenes:
            keys = np.array(
                [k if disk.station is None else disk.station for k, disk in enumerate(scene.disks)], np.intp
            )
            supports = np.append(scene.objects, -1)[scene.supports]
            frames.append(_columns("x y radius", scene.circles) | {"name": keys, "support": supports})
        words = {"name": self._station_name, "support": self._object_name}
        tips = [("disk", "@name"), ("radius", "@size")]
        if any(len(scene.spokes) for scene in self._scenes):
            tips.append(("support", "@support"))
        if not len(self._stage.stations):
            tips.append(("centre", "@place"))
        if result.problem == "drones":
            frames[0]["flight"], words["flight"] = frames[0]["name"], lambda index: captions.flight_text(result, index)
            tips.append(("flight", "@flight"))
        source = self._reels.add("disks", frames, words=words, square=self._stage.square)
        self._tips.append((self._shapes(source, **_FILL), tips))
        return source

    def _supports(self) -> None:
        if any(len(scene.spokes) for scene in self._scenes):
            frames = [_columns("x y to_x to_y", scene.spokes.reshape(-1, 4)) for scene in self._scenes]
            style = {"source": self._reels.add("supports", frames), "line_color": DISK, "legend_label": "support"}
            self._plot.segment("x", "y", "to_x", "to_y", **style)
            self._plot.scatter("to_x", "to_y", size=11, fill_color=None, **style)

    def _objects(self) -> None:
        stage, scenes, words = self._stage, self._scenes, {"name": self._object_name}
        frames = [_columns("x y", scene.places) | {"name": scene.objects} for scene in scenes]
        most, tips = max(len(scene.objects) for scene in scenes), [("name", "@name"), ("at", "@place")]
        size: Any = _PIXELS * usual_diameter(most)
        if stage.importance:
            size, (name, values) = "dot", stage.importance
            for frame in frames:
                frame |= {"dot": _PIXELS * stage.diameters(frame["name"], most), name: values[frame["name"]]}
            tips.append((name, f"@{name}"))
        source = self._reels.add("objects", frames, words=words)
        style = {"color": INK, "alpha": opacity(most, FEW_POINTS), "line_color": None, "legend_label": f"{self._noun}s"}
        self._tips.append((self._plot.scatter(source=source, size=size, **style), tips))
        if stage.result.instance.ids and most <= MOST_LABELS:
            _labels(self._plot, source, INK, 1)
        if any(len(scene.short) for scene in scenes):
            short = self._reels.add("short", [_columns("x y", scene.places[scene.short]) for scene in scenes])
            self._plot.scatter(
                source=short, marker="x", size=14, line_width=2, color=ALERT, legend_label=stage.short_label
            )

    def _stations(self) -> None:
        if not (count := len(self._stage.stations)):
            self._plot.scatter(source=self.disks, marker="cross", size=10, color=DISK)
            return
        frame = _columns("x y", self._stage.stations) | {"name": np.arange(count)}
        source = self._reels.add("stations", [frame], words={"name": self._station_name})
        style = {"marker": "triangle", "size": 12 if count <= MOST_LABELS else 8, "line_color": STATION}
        marks = self._plot.scatter(source=source, fill_color="white", legend_label="station, off", **style)
        self._tips.append((marks, [("station", "@name"), ("at", "@place")]))
        if any(scene.disks for scene in self._scenes):
            self._plot.scatter(source=self.disks, fill_color=STATION, legend_label="on", **style)
        if self._stage.result.instance.station_ids and count <= MOST_LABELS:
            _labels(self._plot, source, STATION, -1)


def _columns(names: str, rows: Floats) -> dict[str, Any]:
    return dict(zip(names.split(), rows.T, strict=True))


def _labels(plot: Any, source: Any, colour: str, side: int) -> None:
    style = {"text_font_size": "11px", "text_align": "center", "text_baseline": "bottom" if side > 0 else "top"}
    plot.text(source=source, text="name", y_offset=-7 * side, text_color=colour, **style)


def _finish(plot: Any, tips: _Tips) -> None:
    """Each layer's tooltips have a side of their own, as all may show at once."""
    for k, (layer, lines) in enumerate(tips):
        side = {"attachment": ("right", "left", "above")[k], "point_policy": "snap_to_data" if k else "follow_mouse"}
        plot.add_tools(models.HoverTool(renderers=[layer], tooltips=lines, visible=False, limit=3, **side))
    legend_below(plot)


def legend_below(plot: Any) -> None:
    legend = plot.legend[0]
    legend.update(orientation="horizontal", location="center", border_line_color=None, padding=0, margin=4, spacing=12)
    legend.click_policy = "hide"
    plot.center.remove(legend)
    plot.add_layout(legend, "below")


def draw_flight(plot: Any, reels: Reels, flight: Flight, stops: Any) -> None:
    """Frame k is after target `stops[k]`, where 0 is the origin."""
    rows, corners = np.arange(len(flight.path)), flight.cones[stops].reshape(-1, 2)
    ends = 3 * np.arange(len(stops) + 1)
    cone = reels.add_spans("view", _columns("x y", corners), ends[:-1], ends[1:])
    path, targets = (
        reels.add_spans(name, _columns("x y", own) | {"step": rows}, 0 * stops, stops + 1)
        for name, own in (("flight", flight.path), ("targets", flight.targets))
    )
    plot.patch(source=cone, legend_label="view", **_FILL)
    plot.line(source=path, color=ALERT, legend_label="flight")
    turns = plot.scatter(source=path, color=ALERT, size=6, legend_label="flight")
    dots = plot.scatter(source=targets, color=INK, size=6, legend_label="targets")
    plot.yaxis.axis_label = "height"
    _finish(plot, [(turns, [("step", "@step"), ("drone at", "@place")]), (dots, [("target", "@step"), ("at", "@x")])])
