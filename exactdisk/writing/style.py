"""The colours and sizes that pictures and pages share."""

import math

DISK, INK, STATION, FAINT, ALERT = "#2b7bba", "#222222", "#1b8a4b", "#a8a8a8", "#c8402f"
FEW_POINTS = 5_000
MOST_LABELS = 40
"""Of objects, and of stations. With more, none gets its name on the map."""


def usual_diameter(crowd: int) -> float:
    """Of a dot among so many, in points."""
    return min(max(70 / math.sqrt(crowd or 1), 1), 4)


def opacity(count: float, few: int) -> float:
    """Of so many marks, or so much ink, so that more than a few do not hide the rest."""
    return min(max(math.sqrt(few / (count or 1)), 0.12), 1)
