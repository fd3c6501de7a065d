"""The colours and sizes that pictures and pages share."""

import math

DISK = "#2b7bba"
INK = "#222222"
"""Objects, and the cursor."""
STATION = "#1b8a4b"
FAINT = "#a8a8a8"
"""Tracks."""
ALERT = "#c8402f"
"""The peak, the bound, and what is uncovered."""

DISK_OPACITY = 0.13

FEW_POINTS = 5_000
"""More dots than this fade."""
MOST_LABELS = 40
"""Of objects, and of stations. With more, none gets its name on the map."""

_LEAST_DIAMETER = 1
_GREATEST_DIAMETER = 4
_DOTS_SIDE = 70
"""Between those limits, all dots together are about as large as one with this diameter. All three are in points."""
_LEAST_OPACITY = 0.12


def usual_diameter(count: int, together: float = _DOTS_SIDE) -> float:
    """Of each of `count` dots, in points."""
    return min(max(together / math.sqrt(count or 1), _LEAST_DIAMETER), _GREATEST_DIAMETER)


def opacity(amount: float, few: int) -> float:
    """For a number of marks or a length of lines: 1 up to `few`, and then less, so that they do not hide the rest."""
    return min(max(math.sqrt(few / (amount or 1)), _LEAST_OPACITY), 1)
