"""The cost over time, on matplotlib's axes."""

from datetime import UTC
from typing import Any

import numpy as np

from exactdisk.writing.curves import Curves
from exactdisk.writing.pictures.library import legend_below, matplotlib
from exactdisk.writing.style import ALERT, DISK


def draw_costs(ax: Any, curves: Curves) -> None:
    def draw(times: Any, costs: Any, **style: Any) -> None:
        if curves.dated:  # from milliseconds
            times = (np.array(times) * 1000).round().astype("datetime64[us]")
        ax.plot(times, costs, **style)

    draw(*curves.cost, color=DISK, linewidth=0.6 if curves.thinned else 1.2, label="schedule")
    draw(*zip(curves.peak), marker="o", linestyle="", color=ALERT, label="peak", clip_on=False)
    if curves.attained:  # a band, as the schedule lies right on it
        draw(*curves.bound, color=ALERT, alpha=0.3, linewidth=5, zorder=1, label=curves.bound_label)
    elif curves.bound.size:
        draw(*curves.bound, color=ALERT, linestyle="--", linewidth=1, label=curves.bound_label)
    if curves.dated:
        dates = matplotlib("dates")
        locator = dates.AutoDateLocator(UTC, minticks=2, maxticks=6)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, UTC))
    else:
        ax.locator_params("x", nbins=5)
    if curves.cost_limits:
        ax.set_ylim(*curves.cost_limits)
    ax.set(xlabel=curves.time_label, ylabel=curves.cost_label)
    legend_below(ax)
