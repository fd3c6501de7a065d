"""Pictures of results, with matplotlib from the `plot` extra. A 3D instance is seen from above."""

import io
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from exactdisk.errors import InputError, MissingExtra, optional
from exactdisk.instance import moves, reports_of, rounding, values
from exactdisk.reading import files
from exactdisk.reading.times import time_text
from exactdisk.writing import encoding, saving
from exactdisk.writing.stations import stated_rules
from exactdisk.writing.timeline import Timeline
from exactdisk.writing.view import Disk, ResultView, unchecked
from geom.surd import Surd
from kinetic.reports import Reports

_DISK, _INK, _STATION, _FAINT, _ALERT = "#2b7bba", "#222222", "#1b8a4b", "#b5b5b5", "#c8402f"
_MOST_LABELS = 40
_COST_SAMPLES = 300
_MOST_VERTICES = 200_000


def plot(result: ResultView, *, ax: Any = None, at: Any = None) -> Any:
    """Draw the disks over the points, or for `line` the drone's path and last cone. Returns the axes.

    A kinetic result is drawn at the time `at`, by default its peak's.
    """
    ax = ax or _matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        heading = f"{result.problem}: {result.status}" + (
            "" if result.objective is None else f", {result.objective:.7g}"
        )
        if result.problem == "line":
            _flight(ax, result)
        elif _has_schedule(result):
            timeline = Timeline(result)
            heading = _moment(ax, timeline, timeline.time(at))
        else:
            proof, solved = result._document["proof"], result.objective is not None
            time = result.parameters.get("at", proof.get("time"))
            moment = None if time is None else encoding.read_number(time)
            disks, short = (list(result.disks), result.uncovered) if solved else ([], proof.get("points", ()))
            _scene(ax, result, moment, disks, short)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_title(heading, parse_math=False)
    return ax


def plot_cost(result: ResultView, *, ax: Any = None) -> Any:
    """Draw a kinetic result's cost over time, with its peak and its bound. Returns the axes.

    For the energy, the bound is a curve under the optimum at each time, or that optimum itself.
    """
    ax = ax or _matplotlib("pyplot").subplots(layout="constrained")[1]
    with unchecked(result):
        timeline, clock = Timeline(result), result.instance.clock
        origin, horizon = timeline.start.a if clock else Fraction(0), (timeline.end - timeline.start).a

        def draw(curve: list[tuple[Surd, float]], **style: Any) -> None:
            ax.plot([rounding.nearest(time - origin) for time, _ in curve], [cost for _, cost in curve], **style)

        draw(list(timeline.curve(horizon / _COST_SAMPLES)), color=_DISK, linewidth=1.2, label="schedule")
        peak = sum((timeline.rules.cost(i, disk.r2) for i, disk in timeline.disks(result.peak_time).items()), Surd(0))
        ax.plot(
            *map(rounding.nearest, (result.peak_time - origin, peak)), "o", color=_ALERT, label="peak", clip_on=False
        )
        energy = result.parameters["objective"] == "energy"
        if floor := list(timeline.floor(horizon / _COST_SAMPLES)):
            if result.status == "optimal":  # a band, as the schedule lies right on it
                draw(floor, color=_ALERT, alpha=0.3, linewidth=5, zorder=1, label="optimum, proved")
            else:
                draw(floor, color=_ALERT, linestyle="--", linewidth=1, label="proved bound")
        elif result.bound is not None and (horizon or not energy):
            level = rounding.nearest(result.bound / horizon if energy else result.bound)
            ax.axhline(
                level,
                color=_ALERT,
                linestyle="--",
                linewidth=1,
                label=f"proved bound{' on the mean' if energy else ''}",
            )
        ax.set_xlabel(f"{clock.removeprefix('unix-')} after {time_text(timeline.start, clock)}" if clock else "time")
        ax.set_title(f"{result.parameters['objective']}: {result.status}, {result.objective:.7g}", parse_math=False)
    if "hold" in result.parameters:
        ax.set_ylim(bottom=0)
    ax.set_ylabel("cost" if timeline.rules.costs else "sum of squared radii")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, frameon=False)
    return ax


def animate(result: ResultView, *, ax: Any = None, frames: int = 60) -> Any:
    """A matplotlib animation of a kinetic result. In Jupyter, show it with `to_jshtml()`."""
    ax = ax or _matplotlib("pyplot").subplots()[1]
    with unchecked(result):
        timeline, count = Timeline(result), values.count(frames, "frames", least=2)
        times = [timeline.start + (timeline.end - timeline.start) * k / (count - 1) for k in range(count)]
        disks = [disk for time in times for disk in timeline.disks(time).values()]
    for disk in disks:  # every frame has the same view, which holds them all
        (x,), (y,) = _xy([disk.center])
        ax.update_datalim([(x - disk.radius, y - disk.radius), (x + disk.radius, y + disk.radius)])
    box = plot(result, ax=ax).dataLim.expanded(1.05, 1.05)

    def draw(time: Surd) -> None:
        ax.clear()
        ax.set_title(_moment(ax, timeline, time), parse_math=False)
        ax.set_aspect("equal", adjustable="box")
        ax.set(xlim=box.intervalx, ylim=box.intervaly)

    return _matplotlib("animation").FuncAnimation(ax.figure, draw, frames=times, interval=100)


def save_picture(result: ResultView, path: files.PathLike, *, at: Any = None, frames: int = 60) -> None:
    kind = values.choice(Path(path).suffix.lower(), f"the ending of {path}", ".png", ".svg", ".pdf", ".gif")[1:]
    moving = kind == "gif" and _has_schedule(result)
    figure = (
        _matplotlib("figure").Figure(figsize=(6, 5.5), dpi=90, layout="constrained") if moving else _figure(result, at)
    )
    _matplotlib("backends.backend_agg").FigureCanvasAgg(figure)
    with saving.drafting(path) as draft:
        if moving:
            animate(result, ax=figure.subplots(), frames=frames).save(
                draft, writer=_matplotlib("animation").PillowWriter(fps=10)
            )
        else:
            with _matplotlib("").rc_context({"svg.fonttype": "none"}):
                figure.savefig(draft, format=kind)


def preview(result: ResultView) -> bytes | None:
    try:
        _figure(result, None).savefig(buffer := io.BytesIO(), format="png", dpi=80)
    except (MissingExtra, InputError):
        return None
    return buffer.getvalue()


def _matplotlib(module: str) -> Any:
    return optional(f"matplotlib.{module}".rstrip("."), "plot", "drawing")


def _has_schedule(result: ResultView) -> bool:
    return result.problem == "kinetic" and result.status != "infeasible"


def _figure(result: ResultView, at: Any) -> Any:
    kinetic = _has_schedule(result)
    figure = _matplotlib("figure").Figure(figsize=(11, 4.8) if kinetic else (6.4, 6), dpi=110, layout="constrained")
    axes = figure.subplots(1, 1 + kinetic, squeeze=False)[0]
    plot(result, ax=axes[0], at=at)
    if kinetic:
        plot_cost(result, ax=axes[1])
    return figure


def _xy(points: Any) -> list[list[float]]:
    return [[rounding.nearest(point[axis]) for point in points] for axis in (0, 1)]


def _moment(ax: Any, timeline: Timeline, time: Surd) -> str:
    """Draw a kinetic result at one time, and return the heading."""
    _scene(ax, timeline.result, time, list(timeline.disks(time).values()), timeline.left_out(time))
    return f"t = {time_text(time, timeline.result.instance.clock, digits=5)}"


def _paths(reports: Reports) -> list[Any]:
    """The tracks in doubles. With very many reports, each track keeps its ends and some evenly chosen ones."""
    stride, paths = -(-len(reports.ticks) // _MOST_VERTICES), []
    rounding.nearest(Fraction(int(np.abs(reports.places).max()), reports.scale))  # refuses what no double holds
    for start, stop in pairwise(reports.starts.tolist()):
        places = reports.places[[*range(start, stop - 1, stride), stop - 1], :2]
        paths.append((places.astype(object) / reports.scale).astype(float))
    return paths


def _positions(reports: Reports, time: Surd | None) -> Iterator[tuple[int, list[Surd]]]:
    """Of the objects that exist at a time, or else where each starts."""
    for index, (start, stop) in enumerate(pairwise(reports.starts.tolist())):
        ticks = reports.ticks[start:stop]
        tick = Surd(int(ticks[0])) if time is None else time * reports.tick_scale
        if int(ticks[0]) <= tick <= int(ticks[-1]):
            row = start + int(ticks.searchsorted(math.floor(tick), side="right")) - 1
            rows = [row, min(row + 1, stop - 1)]
            (begin, end), (before, after) = reports.ticks[rows].tolist(), reports.places[rows].tolist()
            share = (tick - begin) / (end - begin or 1)
            yield index, [(share * (y - x) + x) / reports.scale for x, y in zip(before, after, strict=True)]


def _scene(ax: Any, result: ResultView, time: Surd | None, disks: list[Disk], short: Sequence[int]) -> None:
    """The points that are `short` of disks get a cross."""
    instance, patches = result.instance, _matplotlib("patches")
    for disk in disks:
        (x,), (y,) = _xy([disk.center])
        radius, style = (disk.radius, {"facecolor": (_DISK, 0.13), "edgecolor": _DISK, "linewidth": 1})
        square = result.parameters.get("shape") == "square"
        ax.add_patch(
            patches.Rectangle((x - radius, y - radius), 2 * radius, 2 * radius, **style)
            if square
            else patches.Circle((x, y), radius, **style)
        )

    places: list[Any] = list(enumerate(instance.points or ()))
    if moves(instance) and len(instance):
        reports = reports_of(instance)
        ax.add_collection(
            _matplotlib("collections").LineCollection(_paths(reports), colors=_FAINT, linewidths=0.5, zorder=0)
        )
        places = list(_positions(reports, time))
    importance = {"multicover": instance.demand, "maxcover": instance.weights}.get(result.problem)
    most = max(importance or [0])
    sizes = [4 + 36 * float(importance[j] / most) if importance and most else 10 for j, _ in places]
    xs, ys = _xy([place for _, place in places])
    ax.scatter(xs, ys, s=sizes, color=_INK, linewidths=0, zorder=3)
    if crossed := [place for j, place in places if j in short]:
        label = "out of range" if result.status == "infeasible" else "left out"
        ax.scatter(*_xy(crossed), marker="x", s=50, color=_ALERT, linewidths=1.5, zorder=5, label=label)
    if instance.ids and len(places) <= _MOST_LABELS:
        for (j, _), x, y in zip(places, xs, ys, strict=True):
            label = "".join(c if c.isprintable() else " " for c in instance.ids[j][:40])
            ax.annotate(
                label, (x, y), xytext=(3, 3), textcoords="offset points", fontsize=8, parse_math=False, usetex=False
            )
    if result.problem in ("cover", "kinetic") or "centers" in result.parameters:
        ax.scatter(*_xy(instance.stations), marker="^", s=36, color=_STATION, linewidths=0, zorder=4)
    else:
        ax.scatter(*_xy([disk.center for disk in disks]), marker="+", s=110, color=_DISK, linewidths=1, zorder=2)
    if (result.problem in ("cover", "kinetic") and _ranges(ax, result)) or crossed:
        ax.legend(loc="upper right", bbox_to_anchor=(1, -0.05), borderaxespad=0, frameon=False, fontsize=8)
    if instance.projection:
        ax.set(xlabel="metres east", ylabel="metres north")
    ax.autoscale_view()


def _ranges(ax: Any, result: ResultView) -> bool:
    """Draw those that come near the scene, without widening the view for them. Say whether there are any."""
    xs, ys = _xy(result.instance.stations)
    widest = 10 * math.hypot(*ax.dataLim.size)
    limits = stated_rules(result.instance, result.parameters).max_radius
    near = [(x, y, r) for x, y, r in zip(xs, ys, limits, strict=False) if r is not None and r <= widest]
    style = {"fill": False, "edgecolor": _STATION, "linestyle": ":", "linewidth": 0.7, "alpha": 0.7}
    for k, (x, y, limit) in enumerate(near):
        ax.add_artist(_matplotlib("patches").Circle((x, y), float(limit), label="" if k else "range", **style))
    return bool(near)


def _flight(ax: Any, result: ResultView) -> None:
    xs, heights = _xy(
        [(Surd(0), Surd(0)), *([encoding.read_number(x) for x in stop] for stop in result.solution["path"])]
    )
    targets = [0.0, *map(rounding.nearest, result.instance.targets or ())]
    reach = heights[-1] * rounding.nearest(encoding.read_number(result.parameters["tangent"]))
    ax.fill(
        [xs[-1] - reach, xs[-1], xs[-1] + reach],
        [0, heights[-1], 0],
        facecolor=(_DISK, 0.13),
        edgecolor=_DISK,
        label="last view",
    )
    ax.plot(xs, heights, "o-", color=_ALERT, markersize=4, label=f"flight, ratio {result.ratio:.5g}")
    ax.plot(targets, [0] * len(targets), "o", color=_INK, markersize=4, label="targets")
    ax.set_ylabel("height")
    ax.legend(frameon=False)
