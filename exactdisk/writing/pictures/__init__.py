"""Pictures of results, with matplotlib from the `plot` extra. A 3D instance is seen from above."""

import io
from pathlib import Path
from typing import Any

from exactdisk.document.timeline import Timeline
from exactdisk.document.views import ResultView, problem_of, unchecked
from exactdisk.errors import InputError, MissingExtra
from exactdisk.instance import values
from exactdisk.reading import files
from exactdisk.writing import saving
from exactdisk.writing.curves import Curves
from exactdisk.writing.pictures.costs import draw_costs
from exactdisk.writing.pictures.library import matplotlib
from exactdisk.writing.pictures.maps import draw_flight, draw_snapshot
from exactdisk.writing.snapshots import LineFlight, ResultMap, Snapshot, box_of

ENDINGS = (".png", ".svg", ".pdf", ".gif")

_BORDER = 1 / 30
"""Around an animation, as a share of its longer side."""


def plot(result: ResultView, *, ax: Any = None, at: Any = None) -> Any:
    """Draw the disks over the points, or for `line` the drone's path and last cone. Returns the axes.

    A kinetic result is drawn at the time `at`, by default its peak's.
    """
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        _map(ax, ResultMap(result), at)
    return ax


def plot_cost(result: ResultView, *, ax: Any = None) -> Any:
    """Draw a kinetic result's cost over time, with its peak and its bound. Returns the axes.

    For the energy, the bound is a curve under the optimum at each time, or that optimum itself.
    """
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        result_map = ResultMap(result)
        _costs(ax, result_map, result_map.timeline or Timeline(result))
    return ax


def animate(result: ResultView, *, ax: Any = None, frames: int = 60) -> Any:
    """A matplotlib animation of a kinetic result. In Jupyter, show it with `to_jshtml()`."""
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        result_map, count = ResultMap(result), values.count(frames, "frames", least=2)
        timeline = result_map.timeline or Timeline(result)
        times = (timeline.start + timeline.horizon * k / (count - 1) for k in range(count))
        snapshots = [result_map.snapshot_of(timeline.at(time)) for time in times]
    low, high = box_of(result_map.stations, result_map.tracks.corners, *(snapshot.corners for snapshot in snapshots))
    border = (high - low).max() * _BORDER or 1

    def draw(snapshot: Snapshot) -> None:
        """Every frame has the same view, which holds them all."""
        ax.clear()
        draw_snapshot(ax, result_map, snapshot)
        ax.set_title(snapshot.caption)
        ax.set_aspect("equal", adjustable="box")
        ax.set(xlim=(low[0] - border, high[0] + border), ylim=(low[1] - border, high[1] + border))

    return matplotlib("animation").FuncAnimation(ax.figure, draw, frames=snapshots, interval=100)


def save_picture(result: ResultView, path: files.PathLike, *, at: Any = None, frames: int = 60) -> None:
    """Write a picture in the format that the name ends in. A GIF of a schedule is its animation."""
    kind = values.choice(Path(path).suffix.lower(), f"the ending of {path}", *ENDINGS)[1:]
    moving = kind == "gif" and problem_of(result).has_schedule and result.status != "infeasible"
    figure = matplotlib("figure").Figure((6, 5.5), dpi=90, layout="constrained") if moving else _figure(result, at)
    matplotlib("backends.backend_agg").FigureCanvasAgg(figure)
    with saving.drafting(path) as draft:
        if moving:
            writer = matplotlib("animation").PillowWriter(fps=10)
            animate(result, ax=figure.subplots(), frames=frames).save(draft, writer=writer)
        else:
            with matplotlib().rc_context({"svg.fonttype": "none"}):
                figure.savefig(draft, format=kind)


def preview(result: ResultView) -> bytes | None:
    """A small PNG for Jupyter, or None if none can be drawn."""
    try:
        _figure(result, None).savefig(buffer := io.BytesIO(), format="png", dpi=80)
    except (MissingExtra, InputError):
        return None
    return buffer.getvalue()


def _figure(result: ResultView, at: Any) -> Any:
    """The map, and for a schedule its cost beside that."""
    figure = matplotlib("figure").Figure((6.4, 6.2), dpi=110, layout="constrained")
    with unchecked(result):
        result_map = ResultMap(result)
        if result_map.timeline:
            figure.set_size_inches(11, 5.2)
            left, right = figure.subplots(1, 2)
            _map(left, result_map, at)
            _costs(right, result_map, result_map.timeline)
        else:
            _map(figure.subplots(), result_map, at)
    return figure


def _map(ax: Any, result_map: ResultMap, at: Any) -> None:
    result_map.warn_if_static(at=at)
    lines = [] if result_map.timeline else [result_map.heading()]
    if result_map.problem.has_path:
        draw_flight(ax, LineFlight.of(result_map.result))
    else:
        snapshot = result_map.snapshot(at)
        draw_snapshot(ax, result_map, snapshot)
        lines.append(snapshot.caption)
    ax.set_title("\n".join(filter(None, lines)), fontsize=11, wrap=True)


def _costs(ax: Any, result_map: ResultMap, timeline: Timeline) -> None:
    draw_costs(ax, Curves(timeline))
    ax.set_title(result_map.heading(), fontsize=11, wrap=True)
