"""The one result shape. A result is its JSON document; the properties are exact views of it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactdisk._checking import check
from exactdisk.document import parsing
from exactdisk.document.timeline import Timeline
from exactdisk.document.views import Disk, ResultView, unchecked
from exactdisk.reading import files
from exactdisk.writing import saving
from exactdisk.writing.pictures import preview
from exactdisk.writing.report import Report, report_of
from geom.enclosure import Enclosure
from geom.surd import Surd

if TYPE_CHECKING:
    from diskcheck import Verdict

__all__ = ["Disk", "Result", "check", "noted"]  # saved pickles name the first two here


class Result(ResultView):
    """An answer with its instance and its proof. It saves, loads, pickles and checks itself."""

    @staticmethod
    def load(path: files.PathLike) -> Result:
        """Read a result file. Every number has the value that the checker gives it."""
        with files.naming(path):
            return Result._of_exact(parsing.parse_result(parsing.read_text(path)))

    def save(self, path: files.PathLike) -> None:
        """Write the result file, atomically."""
        saving.write_json(path, self._document)

    def check(
        self, instance: Any = None, *, expect: str | Mapping[str, Any] | None = None, strict: bool = False
    ) -> Verdict:
        """Run the independent checker, as `exactdisk.check` does."""
        return check(self._document, instance, expect=expect, strict=strict)

    def cost_at(self, time: Any) -> Surd | Enclosure:
        """A kinetic result's exact cost at a time: a number, or a date if the tracks have dates.

        Where the schedule jumps, it is that of the interval that covers all who are present, or the costlier of two
        such. With a margin it is a sum of roots, and as a rule enclosed. Between two periods, it is the later one's.
        """
        with unchecked(self):
            return self._timeline.cost(self._timeline.at(self._timeline.time(time)))

    def report(self) -> Report:
        """What each station of a `kinetic` or `cover` result does, and which objects set the peak. Print it."""
        with unchecked(self):
            return report_of(self)

    @cached_property
    def _timeline(self) -> Timeline:
        return Timeline(self)

    def __eq__(self, other: object) -> bool:
        """Equal but for timings."""
        return isinstance(other, Result) and {**self._document, "run": None} == {**other._document, "run": None}

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the document, and none of the views that were cached."""
        return {"_document": self._document}

    def _repr_png_(self) -> bytes | None:
        """Jupyter shows a picture, if the `plot` extra is installed."""
        return preview(self)

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.10g}"
        return f"<Result: {self.problem}, {self.status}{objective}>"


def noted(result: Result, **facts: Any) -> Result:
    """The same result, with more in its record of the run."""
    return Result._of_exact(result._document | {"run": result.run | facts})
