"""A whole page in Bokeh: the map, the cost curve, the controls and the text around them."""

from importlib.resources import files
from typing import Any

import numpy as np
from bokeh import models
from bokeh.document import Document
from bokeh.embed import file_html
from bokeh.events import DocumentReady
from bokeh.plotting import figure
from bokeh.resources import Resources

from exactdisk.document.timeline import Timeline
from exactdisk.errors import InputError
from exactdisk.writing.captions import number_text
from exactdisk.writing.curves import Curves
from exactdisk.writing.page import maps
from exactdisk.writing.page.basemap import Basemap
from exactdisk.writing.page.frame_data import FrameData
from exactdisk.writing.page.frames import Frames, frames_of
from exactdisk.writing.snapshots import LineFlight, ResultMap, box_of
from exactdisk.writing.style import ALERT, DISK, INK
from geom.arrays import Floats

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
_LONGEST_EXACT = 2_000
"""The most characters of an exact value that a page shows."""
_MOST_STEPS = 2_000
"""Of the slider over a flight."""
_BORDER_PARTS = 40
"""The border around a map is its longer side divided by this."""
_POINT_BORDER_PARTS = 1000
"""That around a single point is its greatest coordinate divided by this, and at least 1."""
_STYLE = """{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<style>body { background: white; padding: 8px 12px; min-height: 560px; }</style>
{% endblock %}"""


def html_of(result_map: ResultMap, at: object, frames: int | None, tiles: str | None) -> str:
    builder = _PageBuilder(result_map)
    if result_map.problem.has_path:
        builder.show_flight(LineFlight.of(result_map.result))
    else:
        builder.show_frames(frames_of(result_map, at, frames), tiles)
    return builder.html()


def _text(name: str, text: str = "", **styles: str) -> models.Div:
    """A box of plain text, which is never read as markup or as mathematics."""
    style = {"white-space": "pre-wrap", "overflow-wrap": "anywhere"} | {
        k.replace("_", "-"): v for k, v in styles.items()
    }
    return models.Div(
        name=name, text=text, render_as_text=True, disable_math=True, sizing_mode="stretch_width", styles=style
    )


def _padded(box: Floats) -> Floats:
    border = np.ptp(box, axis=0).max() / _BORDER_PARTS or max(1, np.abs(box).max() / _POINT_BORDER_PARTS)
    padded: Floats = box + np.array([[-border], [border]])
    return padded


class _PageBuilder:
    """Collects the parts of a page. `_player` holds the arguments of `player.js`."""

    def __init__(self, result_map: ResultMap) -> None:
        self._result_map = result_map
        self._frame_data = FrameData()
        # The readout's height is fixed, so that the map keeps its size.
        readout = _text("readout", height="2.9em", flex="none", word_break="break-all", overflow_y="auto")
        self._player: dict[str, Any] = {"readout": readout, "basemap": None, "disks": None, "controls": None}
        self._controls: list[Any] = []
        self._side: list[Any] = []
        self._notes: list[str] = []

    def show_flight(self, flight: LineFlight) -> None:
        count = len(flight.path) - 1
        stops = np.linspace(0, count, min(count, _MOST_STEPS) + 1).round().astype(np.intp)
        lengths = np.append(0, np.hypot(*np.diff(flight.path, axis=0).T).cumsum())
        self._map = maps.empty_map(_padded(box_of(flight.targets, *flight.cones[stops])), None)
        maps.draw_flight(self._map, self._frame_data, flight, stops)
        self._player["captions"] = [
            f"after {k} of {count} targets, the drone has flown {lengths[k]:.7g}" for k in stops
        ]
        self._add_slider(len(stops), len(stops) - 1)
        if count > _MOST_STEPS:
            self._notes.append(f"Thinned for display: the slider stops after {_MOST_STEPS:,} of the targets.")

    def show_frames(self, frames: Frames, tiles: str | None) -> None:
        result_map, result = self._result_map, self._result_map.result
        box = _padded(
            box_of(result_map.stations, result_map.tracks.corners, *(snapshot.corners for snapshot in frames.snapshots))
        )
        basemap = self._make_map(box, tiles)
        self._player["disks"] = maps.MapLayers(self._map, self._frame_data, result_map, frames.snapshots, basemap).disks
        self._player["list"] = _text("list", overflow_y="auto", min_height="0")
        self._player["list"].sizing_mode = "stretch_both"
        self._side = [self._player["list"]] if result.objective is not None else []
        thinned = frames.notes
        if result_map.timeline:
            thinned = thinned + self._add_time(result_map.timeline, frames)
        else:
            parts = (
                [result.solution["reason"]]
                if result.objective is None
                else [frames.snapshots[0].caption, self._objective()]
            )
            self._player["captions"] = [": ".join(filter(None, parts))]
        if thinned:
            exact = " The peak is exact, and every frame is true at its own time." if result_map.timeline else ""
            self._notes.append(f"Thinned for display: {'; '.join(thinned)}.{exact}")
        if result.instance.dimension > 2:
            self._notes.append("The instance is in 3D, and seen from above.")

    def _make_map(self, box: Floats, tiles: str | None) -> Basemap | None:
        """Make the empty map: in degrees if the input was and that can be drawn, which returns its basemap."""
        projection = self._result_map.result.instance.projection
        basemap = Basemap(projection, box) if projection else None
        if basemap and not basemap.drawable:
            if tiles:
                raise InputError("tiles: the plan comes too near a pole, where they end")
            self._notes.append("The plan comes too near a pole for a map in degrees, so this one is in local metres.")
            basemap = None
        self._map = maps.empty_map(box, basemap)
        self._player["basemap"] = basemap and basemap.to_json()
        if tiles:
            self._map.add_tile(models.WMTSTileSource(url=tiles, attribution=_CREDIT if tiles == OPENSTREETMAP else ""))
        return basemap

    def _objective(self) -> str:
        result = self._result_map.result
        assert result.objective is not None
        return f"{self._result_map.objective_name} {self._number(result.objective)}"

    def _number(self, value: Any) -> str:
        return number_text(value, 0 if self._result_map.result.status == "unverified" else _LONGEST_EXACT)

    def _add_time(self, timeline: Timeline, frames: Frames) -> list[str]:
        """Add the cost curve, the slider and the captions. Returns notes on what is thinned."""
        curves = Curves(timeline)
        times, costs = np.array(list(map(curves.point, frames.instants))).T
        captions = [
            f"{snapshot.caption}: cost {cost:.10g}" for snapshot, cost in zip(frames.snapshots, costs, strict=True)
        ]
        stated = self._objective()
        if self._result_map.objective_name != "peak":
            stated = f"peak {timeline.cost(timeline.peak):.12g}; {stated}"
        captions[frames.peak] = f"{frames.snapshots[frames.peak].caption}: {stated}"
        self._player["captions"] = captions

        cursor = self._frame_data.add(
            "cursor", [{"x": [t], "y": [c]} for t, c in zip(times, costs, strict=True)], on_map=False
        )
        chart = _chart(curves, cursor)
        peak = models.Button(name="peak", label="Peak", button_type="danger", width=70)
        self._add_slider(
            len(captions), frames.opening, peak=peak, peak_frame=frames.peak, chart=chart, times=times.tolist()
        )
        self._controls.insert(1, peak)
        self._side.insert(0, chart)
        return ["the cost curve keeps the highs and lows of each short span"] if curves.thinned else []

    def _add_slider(self, count: int, opening: int, **more: Any) -> None:
        style = {"show_value": False, "tooltips": False, "sizing_mode": "stretch_width", "align": "center"}
        slider = models.Slider(name="time", start=0, end=max(count - 1, 1), value=opening, disabled=count < 2, **style)
        play = models.Button(name="play", label="Play", button_type="primary", width=70, disabled=count < 2)
        self._player["controls"] = {"slider": slider, "play": play, **more}
        self._controls = [play, slider]

    def html(self) -> str:
        title = self._result_map.heading(digits=12)
        fill = {"sizing_mode": "stretch_both", "styles": {"min-height": "0"}}
        side = [models.Column(*self._side, max_width=520 if self._controls else 340, **fill)] if self._side else []
        rows = [
            _text("heading", title, font_size="17px", font_weight="bold"),
            *([models.Row(*self._controls, sizing_mode="stretch_width", spacing=6)] if self._controls else []),
            self._player["readout"],
            models.Row(self._map, *side, **fill),
            _text("notes", " ".join(self._notes), color="#666666"),
        ]
        document = Document()
        code = (files(__package__) / "player.js").read_text(encoding="utf-8")
        document.add_root(models.Column(*rows, sizing_mode="stretch_both"))
        player = models.CustomJS(args={**self._player, "map": self._map, "layers": self._frame_data.layers}, code=code)
        document.js_on_event(DocumentReady, player)
        return str(file_html(document, Resources("inline", log_level="warn"), title, template=_STYLE))


def _chart(curves: Curves, cursor: Any) -> Any:
    """The cost over time, with a cursor at the current frame."""
    plot: Any = figure(
        name="cost",
        tools="xpan,xwheel_zoom,reset",
        active_scroll="xwheel_zoom",
        x_axis_type="datetime" if curves.dated else "linear",
        x_axis_label=curves.time_label,
        y_axis_label=curves.cost_label,
        height=320,
        sizing_mode="stretch_width",
    )
    maps.set_style(plot)
    plot.xaxis.ticker.desired_num_ticks = 4
    plot.yaxis.formatter.power_limit_high = 11
    if curves.bound.size:
        style = {"alpha": 0.3, "line_width": 6} if curves.attained else {"line_dash": "dashed"}
        plot.line(*curves.bound, color=ALERT, legend_label=curves.bound_label, **style)
    plot.line(*curves.cost, color=DISK, line_width=1 if curves.thinned else 1.5, legend_label="schedule")
    plot.scatter(*curves.peak, color=ALERT, size=9, legend_label="peak")
    plot.x_range.renderers = plot.y_range.renderers = list(plot.renderers)
    if curves.cost_limits:
        plot.y_range.start, plot.y_range.end = curves.cost_limits
    plot.vspan(source=cursor, line_color=INK, line_alpha=0.6)
    plot.scatter(source=cursor, color=INK, size=5)
    maps.legend_below(plot)
    return plot
