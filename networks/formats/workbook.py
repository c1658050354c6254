"""Excel workbooks. A message's line is the row of the sheet."""

import io
import warnings
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from pecnet.deployment import Deployment
from pecnet.errors import InputError
from pecnet.limits import NODES

from .contents import as_rows
from .numbers import Cell
from .sheet import SEARCHED, find_headings, from_grid
from .source import Source, shown
from .table import Row, Table, as_cell

_EMPTY_TEXT = "\0"  # the stored value of a formula such as =IF(A1, "", 5); no cell can hold this


def read_workbook(source: Source, data: bytes) -> Table:
    sheets = _sheets(source, data, calculated=False)
    if any(str(cell).startswith("=") for rows in sheets.values() for row in rows for cell in row.cells):
        # A formula that no spreadsheet has calculated yet has no value. It keeps its text, and so is refused.
        for name, rows in _sheets(source, data, calculated=True).items():
            values = dict(rows)
            for line, cells in sheets[name]:
                for index, value in enumerate(values.get(line, [])):
                    if value != "":
                        cells[index] = "" if value == _EMPTY_TEXT else value
            sheets[name] = [row for row in sheets[name] if any(cell != "" for cell in row.cells)]
    filled = [name for name, rows in sheets.items() if rows]
    chosen = [name for name in filled if find_headings(source, sheets[name])] or filled
    if len(chosen) > 1:
        raise source.error(
            None,
            f"the sheets {', '.join(map(shown, chosen))} could each hold the nodes; "
            f"choose one, as in {source.option('sheet', chosen[0])}",
        )
    return from_grid(source, sheets[chosen[0]] if chosen else [], "")


def _sheets(source: Source, data: bytes, *, calculated: bool) -> dict[str, list[Row]]:
    """The rows that are not blank, of the sheet asked for or else of each visible one."""
    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that openpyxl drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=calculated)
            for sheet in book.worksheets:
                asked = sheet.title.strip().casefold() == (source.sheet or "").strip().casefold()
                if asked or (source.sheet is None and sheet.sheet_state == "visible"):
                    sheet.reset_dimensions()  # some writers state a wrong size
                    rows = sheets[sheet.title] = []
                    for line, row in enumerate(sheet.iter_rows(), 1):
                        cells = list(map(_cell, row))
                        if any(cell != "" for cell in cells):
                            rows.append(Row(line, cells))
                            NODES.check(len(rows) - SEARCHED, str(source.path))
    except InputError:
        raise
    except Exception:  # a damaged file makes openpyxl raise nearly anything
        raise source.error(None, "this is not an xlsx workbook, or it is damaged; save it as xlsx or CSV") from None
    if source.sheet is not None and not sheets:
        raise source.error(None, f"no sheet is named {shown(source.sheet)}; there are {', '.join(book.sheetnames)}")
    return sheets


def _cell(cell: Any) -> Cell:
    if cell.value is None and cell.data_type == "str":
        return _EMPTY_TEXT
    if cell.data_type == "f" and not isinstance(cell.value, str):  # an array formula, or a data table
        return getattr(cell.value, "text", None) or "=TABLE()"
    return as_cell(cell.value)


def write_workbook(deployment: Deployment) -> bytes:
    rows = as_rows(deployment, 32_767)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("nodes")

    def cell(value: str | float | None) -> object:
        if not isinstance(value, float):
            return value
        exact = WriteOnlyCell(sheet, repr(value))  # openpyxl would keep 16 digits, and a float needs 17
        exact.data_type = "n"
        return exact

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(data := io.BytesIO())
    return data.getvalue()
