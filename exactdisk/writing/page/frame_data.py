"""A page's data: for each layer, the rows of all frames in one set of columns. `player.js` shows a frame of each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from bokeh.models import ColumnDataSource

Columns: TypeAlias = Mapping[str, Any]
"""Arrays by their names, among which are `x` and `y`."""

_DERIVED = ("position", "size", "xs", "ys")
"""The columns that the player may add."""


class FrameData:
    """Collects the layers. Each gets a Bokeh source, which the player fills with the rows of the current frame."""

    def __init__(self) -> None:
        self.layers: list[dict[str, Any]] = []

    def add(self, name: str, frames: Sequence[Columns], **options: Any) -> ColumnDataSource:
        """A layer with its own rows for each frame. If it has a single frame, that shows all the time."""
        columns = {key: np.concatenate([frame[key] for frame in frames]) for key in frames[0]}
        stops = np.cumsum([len(frame["x"]) for frame in frames])
        return self.add_slices(name, columns, np.append(0, stops[:-1]), stops, **options)

    def add_slices(
        self,
        name: str,
        columns: Columns,
        first: Any,
        stop: Any,
        *,
        labels: Mapping[str, Callable[[int], str]] = {},
        square: bool = False,
        on_map: bool = True,
    ) -> ColumnDataSource:
        """A layer whose frame k has the rows from `first[k]` up to `stop[k]`.

        A column that is named in `labels` holds numbers, which that function turns into text, or -1 for none.
        """
        source = ColumnDataSource({key: [] for key in (*columns, *_DERIVED)}, name=name)
        packed = {
            key: column.astype(np.int32) if column.dtype.kind == "i" else column for key, column in columns.items()
        }
        texts = {
            key: {str(k): text(k) for k in np.unique(columns[key]).tolist() if k >= 0} for key, text in labels.items()
        }
        slices = {"first": first.tolist(), "stop": stop.tolist()}
        self.layers.append(
            {"source": source, "columns": packed, **slices, "labels": texts, "square": square, "on_map": on_map}
        )
        return source
