"""The cells of a text table or a workbook, before any of them is understood."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, suggest
from fesma_uq.tables.decoding import decode
from fesma_uq.tables.headers import HeaderMatcher

HEADER_SEARCH_ROWS = 200
# On a tie the comma comes after the others, since it may be a decimal mark.
_DELIMITERS = ";\t,| "
_CELL_REFERENCE = re.compile(rb"<(?:\w+:)?c\s[^>]{0,200}?\br=[\"']([A-Za-z]{1,3})([0-9]{1,9})")


class Grid(NamedTuple):
    """The rows that hold anything, with the numbers that the user's program shows for them."""

    rows: list[list[Any]]
    numbers: list[int]
    delimiter: str  # empty for a workbook
    guessed_encoding: str = ""


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook. Save it as XLSX or CSV.")
    return data.startswith(b"PK\x03\x04")


def text_grid(data: bytes, matcher: HeaderMatcher, encoding: str | None) -> Grid:
    text, guessed = decode(data, encoding)
    limits.TABLE_ROWS.enforce(text.count("\n") - HEADER_SEARCH_ROWS)
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    if declared:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        head = "\n".join(
            islice(
                (line[:50_000] for line in io.StringIO(text) if line.strip()), HEADER_SEARCH_ROWS
            )
        )
        delimiter = max(_DELIMITERS, key=lambda mark: _header_score(head, mark, matcher))
    limits.TABLE_CELLS.enforce(text.count(delimiter))
    try:
        numbered = list(_split(text, delimiter, strict=True))
    except (csv.Error, ValueError, TypeError):
        numbered = _split_leniently(text, delimiter)
    return Grid(
        [row for _, row in numbered], [number for number, _ in numbered], delimiter, guessed
    )


def _split(text: str, delimiter: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    return ((number, row) for number, row in enumerate(reader, 1) if any(map(str.strip, row)))


def _split_leniently(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Spaces after a closing quote do no harm, but an open quote would swallow rows."""
    try:
        numbered = list(_split(text, delimiter, strict=False))
    except (csv.Error, ValueError, TypeError):
        raise InputError("has an unclosed quote or a huge cell. Save it again as CSV.") from None
    for number, row in numbered:
        if any("\n" in cell for cell in row):
            raise InputError(
                'has a quote (") that is not closed. Close or remove it.', f"row {number}"
            )
    return numbered


def _header_score(head: str, delimiter: str, matcher: HeaderMatcher) -> int:
    try:
        rows = [row for _, row in _split(head, delimiter, strict=False)]
    except csv.Error:
        return 0
    return max((matched_names(row, matcher) for row in rows), default=0)


def matched_names(row: list[Any], matcher: HeaderMatcher) -> int:
    return len({matcher.match(cell).name for cell in row[:2000] if isinstance(cell, str)} - {""})


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_size(data)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        if sheet is None:
            visible = (
                s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible
            )
            names = [name for name in visible if workbook.get_sheet_by_name(name).height]
            if len(names) > 1:
                raise InputError(
                    f"has several sheets ({', '.join(names)}). Choose one with --sheet NAME, or "
                    'sheet = "NAME" in a study.'
                )
        elif matches := [name for name in names if name.lower() == sheet.lower()]:
            names = matches
        else:
            raise InputError(f"has no sheet '{sheet}'. {suggest(sheet, names)}")
        cells = (
            workbook.get_sheet_by_name(names[0]).to_python(skip_empty_area=False) if names else []
        )
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader's panics on a damaged file are not Exceptions
        raise InputError(f"is not a readable XLSX workbook ({error}). Save it again.") from None
    numbered = [(n, row) for n, row in enumerate(cells, 1) if any(str(c).strip() for c in row)]
    return Grid([row for _, row in numbered], [number for number, _ in numbered], "")


def _check_size(data: bytes) -> None:
    """The reader fills the whole rectangle up to the farthest cell, so look for that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.WORKBOOK_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()))
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise InputError("is not an XLSX workbook. Save it as XLSX or CSV.")
        for entry in archive.infolist():
            rows = columns = 0
            with archive.open(entry) as part:
                tail = b""
                while chunk := part.read(2**22):
                    references = _CELL_REFERENCE.findall(tail + chunk)
                    rows = max(rows, max((int(number) for _, number in references), default=0))
                    columns = max([columns, *map(_column_number, {name for name, _ in references})])
                    tail = chunk[-256:]
            mend = "Delete the cells far outside the table."
            limits.TABLE_ROWS.enforce(rows - HEADER_SEARCH_ROWS, mend=mend)
            limits.TABLE_CELLS.enforce(rows * columns, mend=mend)


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters.upper())))


def label_text(cell: Any) -> str:
    """A label as the spreadsheet shows it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).strip()
