"""A column of numbers into scaled integers, exactly, whichever decimal mark and grouping it was written with."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from exactdisk.errors import InputError, excerpt
from exactdisk.instance import limited, values
from exactdisk.reading.cells import CellPattern, Cells, Texts
from exactdisk.reading.table import Table, Where
from geom.arrays import big_ints, first_true, grouped
from geom.scaled import Scaled, ScaledRows, powers_applied

_OTHER_MARK = {".": ",", ",": "."}
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d.,/'\u2019\s]*(?:[eE][-+]?\d+)?")
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d*)?")
_UNDECIDED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""One mark before three digits: a decimal mark or a thousands separator."""
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{other}\d{{3}})+(?:\{mark}\d*)?") for mark, other in (".,", ",.")
}
"""For each decimal mark, a number whose thousands the other mark separates."""
_WITH_HEMISPHERE = re.compile(r"([NSEW]?) ?([-+]?[\d.,]{1,40}) ?[\u00b0\u00ba]? ?([NSEW]?)")

# The patterns that are read a column at a time. `values.rational` reads, or refuses, any other cell.
_DECIMAL = re.compile(r"([-+]?)(?=\.?[01])([01]{0,99})(?:\.([01]{0,99}))?(?:[eE]([-+]?)([01]{1,2}))?")
_RATIO = re.compile(r"([-+]?)([01]{1,999})/1[01]{0,999}")


def is_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def read_numbers(cells: Cells, where: Where, mark: str | None = None, hemispheres: str = "") -> Scaled:
    """A column as exact numbers.

    Without a decimal `mark`, text is read as in JSON. `hemispheres` are the letters that degrees may carry.
    """
    if isinstance(cells, Scaled):
        return cells
    if isinstance(cells, Texts):
        blocks = [
            block for pattern in cells.patterns for block in _read_pattern(cells, pattern, where, mark, hemispheres)
        ]
        return limited.gathered(blocks, len(cells))
    if cells.dtype.kind in "Mm" and len(cells):
        raise InputError(f"{where(0)}: expected a number, found a time")
    if cells.dtype.kind != "f":
        return Scaled(big_ints(cells), 1)
    require_finite(cells, where)
    return limited.from_doubles(cells)


def require_finite(cells: np.ndarray, where: Where) -> None:
    if (row := first_true(~np.isfinite(cells))) is not None:
        raise InputError(f"{where(row)}: {cells[row]} is not a finite number")


def _read_pattern(
    cells: Texts, pattern: CellPattern, where: Where, mark: str | None, hemispheres: str
) -> Iterator[ScaledRows]:
    """The numbers of the cells that have one pattern.

    Rewriting keeps the digits and their order, so the rewritten pattern tells what each digit is.
    """
    text = _rewritten(pattern.text, mark, hemispheres)
    rows = pattern.rows
    if match := _DECIMAL.fullmatch(text):
        sign, integer, fraction, exponent_sign, _ = match.groups("")
        size = len(integer + fraction)
        mantissas = cells.number(pattern, slice(size)) * int(f"{sign}1")
        shifts = cells.number(pattern, slice(size, None)) * int(f"{exponent_sign}1") - len(fraction)
        yield from powers_applied(rows, mantissas, 10, shifts)
    elif match := _RATIO.fullmatch(text):
        numerators = cells.number(pattern, slice(len(match[2]))) * int(f"{match[1]}1")
        for denominator, some in grouped(cells.number(pattern, slice(len(match[2]), None))):
            yield ScaledRows(rows[some], numerators[some], denominator)
    else:
        exact: list[Fraction] = [
            values.rational(_rewritten(cells.text(row), mark, hemispheres), where(row)) for row in rows.tolist()
        ]
        scaled = limited.scaled(exact)
        yield ScaledRows(rows, scaled.numerators, scaled.denominator)


def _rewritten(cell: str, mark: str | None, hemispheres: str) -> str:
    """A cell with a decimal point, a plain sign and no grouping."""
    cell = _signed(cell, hemispheres) if hemispheres else cell
    if mark is None:
        return cell
    cell = cell.replace("\u2212", "-")
    other = _OTHER_MARK[mark]
    if _SPACED_GROUPS.fullmatch(cell):
        cell = re.sub(r"[\s'\u2019]", "", cell)
    if other in cell:
        if not _GROUPED[mark].fullmatch(cell):
            return f"{cell} (the decimal mark is {mark})"  # fails to parse, and says why
        cell = cell.replace(other, "")
    return cell.replace(",", ".")


def _signed(cell: str, hemispheres: str) -> str:
    """An angle with a sign for its letter, as "-33.9" for "33.9 S". The second of the `hemispheres` is negative."""
    if not (match := _WITH_HEMISPHERE.fullmatch(cell)):
        return cell
    letter = match[1] + match[3]
    number = match[2]
    if not letter:
        return number
    if len(letter) > 1 or letter not in hemispheres or number[0] in "+-":
        return cell
    return number if letter == hemispheres[0] else f"-{number}"


def decimal_mark(table: Table, columns: Sequence[int]) -> str:
    """The decimal mark that the cells of some columns prove, or else the one that goes with the delimiter."""
    shown: dict[str, str] = {}  # a cell that proves each decimal mark
    undecided: dict[str, str] = {}
    grouping = False
    texts = [cells for column in columns if isinstance(cells := table.columns[column], Texts)]
    samples = sorted((int(each.rows[0]), k, each.text) for k, cells in enumerate(texts) for each in cells.patterns)
    for row, column, pattern in samples:
        cell = _signed(_signed(pattern, "NS"), "EW").replace("\u2212", "-")
        last = max(".,", key=cell.rfind)
        if last not in cell or not is_numeric(cell):
            continue
        example = excerpt(texts[column].text(row))
        if _UNDECIDED.fullmatch(cell):
            undecided.setdefault(last, f"{table.where(row)}: {example}")
            continue
        mark = last if cell.count(last) == 1 else _OTHER_MARK[last]
        grouping |= cell.count(".") + cell.count(",") > 1
        shown.setdefault(mark, f"{example} in {table.where(row)}")
    if len(shown) == 2:
        raise InputError(f"decimal points and decimal commas are mixed: {shown['.']}, and {shown[',']}")
    mark = next(iter(shown), "," if table.delimiter == ";" else ".")
    doubtful = undecided.get(_OTHER_MARK[mark])
    if doubtful and not grouping:
        raise InputError(f"{doubtful} could be a decimal or a thousand; say which with --decimal point or comma")
    return mark
