"""The cells of an XLSX sheet, with what its reader leaves out: errors and percent formats."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, suggest
from fesma_uq.tables.grids import HEADER_SEARCH_ROWS, Cell, Grid, Percent

# A cell that is only formatted closes itself, and is passed over.
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]{0,300})(?<!/)>")
_PLACE = re.compile(rb"\br=[\"']([A-Za-z]{1,3})([0-9]{1,9})")
_STYLE = re.compile(rb"\bs=[\"']([0-9]{1,9})")
_ERROR = re.compile(rb"\bt=[\"']e[\"']")
_BUILT_IN_PERCENT = {"9", "10"}


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook. Save it as XLSX or CSV.")
    return data.startswith(b"PK\x03\x04")


def workbook_grid(data: bytes, sheet: str | None) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.WORKBOOK_BYTES.enforce(sum(entry.file_size for entry in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("is not an XLSX workbook. Save it as XLSX or CSV.")
            cells = _cells(data, archive, sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader's panics on a damaged file are not Exceptions
        raise InputError(f"is not a readable XLSX workbook ({error}). Save it again.") from None
    numbered = [(n, row) for n, row in enumerate(cells, 1) if any(str(c).strip() for c in row)]
    return Grid([row for _, row in numbered], [number for number, _ in numbered], "")


def _cells(data: bytes, archive: zipfile.ZipFile, wanted: str | None) -> list[list[Cell]]:
    from python_calamine import CalamineWorkbook

    name, part = _choose_sheet(archive, wanted)
    errors, percentages = _scan(archive, part)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    cells: list[list[Cell]] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    for row, column in errors:
        cells[row][column] = "#ERROR"
    for row, column in percentages:
        cell = cells[row][column] if row < len(cells) and column < len(cells[row]) else None
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            cells[row][column] = Percent(cell)
    return cells


def _xml(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    limits.WORKBOOK_INDEX_BYTES.enforce(archive.getinfo(name).file_size)
    return ElementTree.fromstring(archive.read(name))


def _choose_sheet(archive: zipfile.ZipFile, wanted: str | None) -> tuple[str, str]:
    """Its name, and its part of the archive."""
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in _xml(archive, "xl/_rels/workbook.xml.rels")
    }
    parts, filled = {}, []
    for sheet in _xml(archive, "xl/workbook.xml").iterfind(".//{*}sheet"):
        name = sheet.get("name", "")
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[name] = posixpath.join("xl", targets[link]).lstrip("/")
        if sheet.get("state", "visible") == "visible" and any(_cell_tags(archive, parts[name])):
            filled.append(name)
    if wanted is not None:
        filled = [name for name in parts if name.lower() == wanted.lower()]
        if not filled:
            raise InputError(f"has no sheet '{wanted}'. {suggest(wanted, parts)}")
    if len(filled) > 1:
        raise InputError(
            f"has several sheets ({', '.join(filled)}). Choose one with --sheet NAME, or "
            'sheet = "NAME" in a study.'
        )
    name = (filled or list(parts))[0]
    return name, parts[name]


def _cell_tags(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as stream:
        rest = b""
        while chunk := stream.read(2**22):
            whole, end, rest = (rest + chunk).rpartition(b">")
            rest = rest[-400:]
            yield from _CELL.findall(whole + end)


def _scan(
    archive: zipfile.ZipFile, part: str
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Where errors and percentages stand. It also tests the size, since the reader fills the
    whole rectangle up to the farthest cell."""
    percent_styles = _percent_styles(archive)
    errors, percentages, rows, columns = [], [], 0, 0
    mend = "Delete the cells far outside the table."
    for tag in _cell_tags(archive, part):
        if place := _PLACE.search(tag):
            row, column = int(place[2]), 0
            for letter in place[1].upper():
                column = 26 * column + letter - 64
            if row > rows or column > columns:
                rows, columns = max(rows, row), max(columns, column)
                limits.TABLE_ROWS.enforce(rows - HEADER_SEARCH_ROWS, mend=mend)
                limits.TABLE_CELLS.enforce(rows * columns, mend=mend)
            if _ERROR.search(tag):
                errors.append((row - 1, column - 1))
            elif (
                percent_styles and (style := _STYLE.search(tag)) and int(style[1]) in percent_styles
            ):
                percentages.append((row - 1, column - 1))
    return errors, percentages


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = _xml(archive, "xl/styles.xml")
    # A quoted or escaped percent sign is only decoration, and scales nothing.
    formats = _BUILT_IN_PERCENT | {
        entry.get("numFmtId")
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", entry.get("formatCode", ""))
    }
    return {
        index
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if style.get("numFmtId") in formats
    }
