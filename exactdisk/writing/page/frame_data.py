"""A page's data: for each layer, the rows of all frames in one set of columns. `player.js` shows a frame of each."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource

Frame = Mapping[str, Any]
"""Columns by their names. Every frame has `x` and `y`."""

_DERIVED = ("place", "size", "xs", "ys")
"""The columns that the player may add."""


class Reels:
    def __init__(self) -> None:
        self.reels: list[dict[str, Any]] = []

    def add(self, name: str, frames: Sequence[Frame], **options: Any) -> ColumnDataSource:
        """A source that holds the rows of the current frame. A single frame is there all the time."""
        columns = {key: np.concatenate([frame[key] for frame in frames]) for key in frames[0]}
        stops = np.cumsum([len(frame["x"]) for frame in frames])
        return self.add_spans(name, columns, np.append(0, stops[:-1]), stops, **options)

    def add_spans(
        self,
        name: str,
        columns: Frame,
        first: Any,
        stop: Any,
        *,
        words: Mapping[str, Callable[[int], str]] = {},
        square: bool = False,
        on_map: bool = True,
    ) -> ColumnDataSource:
        """Frame k has the rows from `first[k]` up to `stop[k]`. A column in `words` has numbers for texts, or -1."""
        source = ColumnDataSource({key: [] for key in (*columns, *_DERIVED)}, name=name)
        packed = {
            key: column.astype(np.int32) if column.dtype.kind == "i" else column for key, column in columns.items()
        }
        texts = {
            key: {str(k): word(k) for k in np.unique(columns[key]).tolist() if k >= 0} for key, word in words.items()
        }
        spans = {"first": first.tolist(), "stop": stop.tolist()}
        self.reels.append(
            {"source": source, "columns": packed, **spans, "words": texts, "square": square, "on_map": on_map}
        )
        return source
