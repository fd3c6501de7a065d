"""One interactive page for a result, with Bokeh from the `plot` extra. It holds all it needs, and so works offline."""

import html
import re
from dataclasses import dataclass, field
from typing import Any

from exactdisk.document.views import ResultView, unchecked
from exactdisk.errors import InputError, optional
from exactdisk.instance import values
from exactdisk.reading import files
from exactdisk.writing import saving
from exactdisk.writing.snapshots import ResultMap

ENDINGS = (".html", ".htm")
_TILE_ADDRESS = re.compile(r"https?://(?=.*\{x\})(?=.*\{y\})(?=.*\{z\})\S+", re.IGNORECASE)


@dataclass(frozen=True)
class Page:
    """A whole HTML document. Jupyter shows it."""

    html: str = field(repr=False)

    def save(self, path: files.PathLike) -> None:
        """Write the page, atomically."""
        with saving.drafting(path) as draft:
            draft.write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{html.escape(self.html)}" style="width: 100%; height: 680px; border: 0"></iframe>'


def page(result: ResultView, *, at: Any = None, frames: int | None = None, tiles: bool | str | None = None) -> Page:
    """An interactive page of a result, to `save` or to show in Jupyter.

    A kinetic result opens at the time `at`, by default its peak's. Its slider has about `frames` even stops, by
    default as many as keep the page small. For input in degrees, `tiles=True` lays OpenStreetMap under the plan, and
    an address with {z}, {x} and {y} lays that server's tiles. Only they need the network.
    """
    optional("bokeh", "plot", "an interactive page")
    from exactdisk.writing.page import layout

    frames = None if frames is None else values.count(frames, "frames", least=2)
    address = None if tiles is False else tiles
    if address is True:
        address = layout.OPENSTREETMAP
    if address is not None and not (isinstance(address, str) and _TILE_ADDRESS.fullmatch(address)):
        raise InputError("tiles: must be an address such as https://tiles.example.org/{z}/{x}/{y}.png")
    with unchecked(result):
        if address and not result.instance.projection:
            raise InputError("tiles: need input in longitude and latitude, and this result's was not")
        result_map = ResultMap(result)
        result_map.warn_if_static(at=at, frames=frames)
        return Page(layout.html_of(result_map, at, frames, address))
