"""Pictures of results, with matplotlib from the `plot` extra. A 3D instance is seen from above."""

import io
from pathlib import Path
from typing import Any

from exactdisk.document.timeline import Timeline
from exactdisk.document.views import ResultView, unchecked
from exactdisk.errors import InputError, MissingExtra
from exactdisk.instance import values
from exactdisk.reading import files
from exactdisk.writing import saving
from exactdisk.writing.curves import Curves
from exactdisk.writing.pictures.costs import draw_costs
from exactdisk.writing.pictures.library import matplotlib
from exactdisk.writing.pictures.maps import draw_flight, draw_scene
from exactdisk.writing.snapshots import Flight, Scene, Stage, box_of

ENDINGS = (".png", ".svg", ".pdf", ".gif")


def plot(result: ResultView, *, ax: Any = None, at: Any = None) -> Any:
    """Draw the disks over the points, or for `line` the drone's path and last cone. Returns the axes.

    A kinetic result is drawn at the time `at`, by default its peak's.
    """
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        _map(ax, Stage(result), at)
    return ax


def plot_cost(result: ResultView, *, ax: Any = None) -> Any:
    """Draw a kinetic result's cost over time, with its peak and its bound. Returns the axes.

    For the energy, the bound is a curve under the optimum at each time, or that optimum itself.
    """
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        stage = Stage(result)
        _costs(ax, stage, stage.timeline or Timeline(result))
    return ax


def animate(result: ResultView, *, ax: Any = None, frames: int = 60) -> Any:
    """A matplotlib animation of a kinetic result. In Jupyter, show it with `to_jshtml()`."""
    ax = ax or matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        stage, count = Stage(result), values.count(frames, "frames", least=2)
        timeline = stage.timeline or Timeline(result)
        scenes = [stage.during(timeline.at(timeline.start + timeline.horizon * k / (count - 1))) for k in range(count)]
    low, high = box_of(stage.stations, stage.tracks.corners, *(scene.corners for scene in scenes))
    border = (high - low).max() / 30 or 1

    def draw(scene: Scene) -> None:
        """Every frame has the same view, which holds them all."""
        ax.clear()
        draw_scene(ax, stage, scene)
        ax.set_title(scene.caption)
        ax.set_aspect("equal", adjustable="box")
        ax.set(xlim=(low[0] - border, high[0] + border), ylim=(low[1] - border, high[1] + border))

    return matplotlib("animation").FuncAnimation(ax.figure, draw, frames=scenes, interval=100)


def save_picture(result: ResultView, path: files.PathLike, *, at: Any = None, frames: int = 60) -> None:
    kind = values.choice(Path(path).suffix.lower(), f"the ending of {path}", *ENDINGS)[1:]
    moving = kind == "gif" and result.problem == "kinetic" and result.status != "infeasible"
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
    try:
        _figure(result, None).savefig(buffer := io.BytesIO(), format="png", dpi=80)
    except (MissingExtra, InputError):
        return None
    return buffer.getvalue()


def _figure(result: ResultView, at: Any) -> Any:
    figure = matplotlib("figure").Figure((6.4, 6.2), dpi=110, layout="constrained")
    with unchecked(result):
        stage = Stage(result)
        if stage.timeline:
            figure.set_size_inches(11, 5.2)
            left, right = figure.subplots(1, 2)
            _map(left, stage, at)
            _costs(right, stage, stage.timeline)
        else:
            _map(figure.subplots(), stage, at)
    return figure


def _map(ax: Any, stage: Stage, at: Any) -> None:
    stage.warn_if_still(at=at)
    lines = [] if stage.timeline else [stage.heading()]
    if stage.result.problem == "line":
        draw_flight(ax, Flight.of(stage.result))
    else:
        draw_scene(ax, stage, scene := stage.scene(at))
        lines.append(scene.caption)
    ax.set_title("\n".join(filter(None, lines)), fontsize=11, wrap=True)


def _costs(ax: Any, stage: Stage, timeline: Timeline) -> None:
    draw_costs(ax, Curves(timeline))
    ax.set_title(stage.heading(), fontsize=11, wrap=True)
