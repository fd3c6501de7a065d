"""Spreadsheets, through python-calamine. A sheet becomes the text that it shows, and is then read as any table is."""

import csv
import io
from datetime import date, time, timedelta
from typing import Any

from exactdisk.errors import InputError, excerpt, optional, warn
from exactdisk.reading.bundles import require_small_archive
from exactdisk.reading.formats.delimited import PREAMBLE, is_header, read_delimited
from exactdisk.reading.formats.layer_choice import chosen_layer
from exactdisk.reading.names import FEW_NAMES, listing
from exactdisk.reading.options import Options
from exactdisk.reading.table import Table


def read_sheet(data: bytes, options: Options) -> Table:
    calamine = optional("python_calamine", "sheets", "reading spreadsheets")
    if data.startswith(b"PK"):
        require_small_archive(data)
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (calamine.CalamineError, OSError, ValueError) as error:
        raise InputError(f"the spreadsheet cannot be read: {error}") from None
    names = [name for name, rows in sheets.items() if rows]
    tabular = [
        n for n in names if any(is_header([str(c).strip() for c in row], options) for row in sheets[n][:PREAMBLE])
    ]
    name = chosen_layer(tabular if tabular and options.layer is None else names, "sheet", options)
    if options.layer is None and tabular and (others := [other for other in names if other not in tabular]):
        warn(f"the sheet {excerpt(name)} is read, and not {listing(others, FEW_NAMES)}; see --layer")
    text = io.StringIO()
    mark = "," if options.decimal == "comma" else "."
    csv.writer(text, delimiter="\t").writerows([_shown(cell, mark) for cell in row] for row in sheets[name])
    return read_delimited(text.getvalue(), options, "\t", noun=f"sheet {excerpt(name)}, row")


def _shown(cell: Any, mark: str) -> str:
    """A cell as text. A number is the shortest decimal of its double, which is what was typed."""
    if isinstance(cell, timedelta):
        minutes, rest = divmod(cell, timedelta(minutes=1))
        return f"{minutes // 60}:{minutes % 60:02}:{rest.seconds:02}.{rest.microseconds:06}"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    return cell.isoformat() if isinstance(cell, date | time) else " ".join(str(cell).splitlines())
