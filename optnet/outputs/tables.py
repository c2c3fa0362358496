"""Tables as CSV and xlsx, in which text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from optnet.formats.cells import as_text_cell

Cell = str | int | float | bool | None
Table = Sequence[Sequence[Cell]]


def csv_of(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(map(_csv_cell, row) for row in table)
    return text.getvalue()


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    return as_text_cell(cell) if isinstance(cell, str) else cell


def xlsx_of(sheets: Mapping[str, Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, data = Workbook(write_only=True), io.BytesIO()
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*table[:100], strict=True), 1):
            width = 2 + min(50, max(len(str(cell)) for cell in column))
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in table:
            cells = [WriteOnlyCell(sheet, _escaped(c) if isinstance(c, str) else c) for c in row]
            for cell in (cell for cell in cells if isinstance(cell.value, str)):
                cell.data_type = "s"
            sheet.append(cells)
    book.save(data)
    return data.getvalue()


def _escaped(text: str) -> str:
    """XML cannot hold these, so spreadsheets write their numbers."""
    return re.sub("[\0-\x08\x0b-\x1f\ufffe\uffff]", lambda m: f"_x{ord(m[0]):04X}_", text)
