"""matplotlib, which comes with the `plot` extra and loads only when something is drawn."""

from typing import Any

from exactdisk.errors import optional

_TICKS_HEIGHT = 2.2
_LABEL_HEIGHT = 1.4
"""What an axis and its label take up, in lines of text."""
_POINTS_IN_AN_INCH = 72


def matplotlib(module: str = "") -> Any:
    """The package, or one of its modules."""
    return optional(f"matplotlib.{module}".rstrip("."), "plot", "drawing")


def legend_below(ax: Any) -> None:
    """Put the legend under the axis and its label, at any size of the figure, where it covers nothing."""
    if ax.get_legend_handles_labels()[0]:
        lines = _TICKS_HEIGHT + (_LABEL_HEIGHT if ax.get_xlabel() else 0)
        drop = lines * matplotlib().rcParams["font.size"] / _POINTS_IN_AN_INCH
        below = ax.transAxes + matplotlib("transforms").ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
        style = {"frameon": False, "fontsize": 9, "borderaxespad": 0, "columnspacing": 1.2, "handletextpad": 0.5}
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=4, **style)
