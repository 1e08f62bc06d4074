"""The one reader of users' tables: CSV, TSV and XLSX."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.errors import InputError, Problems, choose, parts_of
from fesma_uq.core.numerals import readings
from fesma_uq.core.units import Dimension, parse_unit, require_dimension
from fesma_uq.models.variable import Variable
from fesma_uq.tables.cells import NumberReader
from fesma_uq.tables.decoding import read_bytes
from fesma_uq.tables.grids import (
    HEADER_SEARCH_ROWS,
    Grid,
    is_workbook,
    label_text,
    matched_names,
    text_grid,
    workbook_grid,
)
from fesma_uq.tables.headers import Header, HeaderMatcher, is_unit, split_unit, without_brackets

_SUMMARY = re.compile(
    r"(mean|mean value|average|avg|sum|total|std|std\.? ?dev|stdev|standard deviation|mittelwert|"
    r"summe|gesamt|standardabweichung|moyenne|somme|écart[- ]type|平均值?|合计|总计|标准差)[.:]?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class DataTable(Mapping[str, Array]):
    """The numeric columns by name, in the package's units. Other columns are in `labels`."""

    columns: Columns
    labels: dict[str, list[str]]
    dimensions: dict[str, Dimension | None]
    row_numbers: list[int]
    warnings: tuple[str, ...]

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def read_table(
    path: str | os.PathLike[str],
    columns: Iterable[str | Variable],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    all_numbers: bool = False,
    may_fail: Collection[str] = (),
) -> DataTable:
    """Read the named columns of a table, however a spreadsheet or a test rig saved it.

    `sheet`, `decimal` ("point" or "comma") and `encoding` settle what the file leaves open. With
    `all_numbers`, every other numeric column is read too. In the columns `may_fail`, an empty
    cell stands for a failed run and is read as NaN.
    """
    matcher = HeaderMatcher(Variable(c) if isinstance(c, str) else c for c in columns)
    if decimal not in (None, ".", ","):
        decimal = "," if choose(decimal, ("point", "comma"), "decimal") == "comma" else "."
    problems = Problems()
    try:
        data = read_bytes(Path(path), limits.TABLE_BYTES)
        grid = (
            workbook_grid(data, sheet) if is_workbook(data) else text_grid(data, matcher, encoding)
        )
        return _Reading(grid, matcher, Path(path).name).table(decimal, all_numbers, may_fail)
    except InputError as error:
        problems.found = parts_of(error)
    problems.raise_any(str(path))
    raise AssertionError("an error was recorded")


class _Reading:
    """Finds the header, the units row and the body of a grid, and reads the body."""

    def __init__(self, grid: Grid, matcher: HeaderMatcher, file_name: str) -> None:
        self.grid, self.matcher, self.file_name = grid, matcher, file_name
        self.problems = Problems()
        self.warnings: list[str] = []
        if not grid.rows:
            raise InputError("is empty. It needs a header row and rows of numbers.")
        if grid.guessed_encoding:
            self._warn(
                f"it is not UTF-8, and was read as {grid.guessed_encoding}. If its labels look "
                "wrong, name the encoding with --encoding, or encoding = ... in a study."
            )
        at = self._header_row()
        self.headers = self._read_headers(at)
        at += 1 + self._take_units_row(at + 1)
        self.body, self.numbers = grid.rows[at:], grid.numbers[at:]
        if not self.body:
            raise InputError("has a header, but no rows of numbers below it.")
        self._square_up()

    def _warn(self, text: str) -> None:
        self.warnings.append(f"{self.file_name}: {text}")

    def _header_row(self) -> int:
        head = self.grid.rows[:HEADER_SEARCH_ROWS]
        scores = [(matched_names(row, self.matcher), sum(c != "" for c in row)) for row in head]
        at = scores.index(max(scores))
        if not scores[at][0]:
            widest = max(head, key=len)
            raise InputError(
                f"has no header that names {', '.join(self.matcher.variables)}. It starts with: "
                f"{' | '.join(map(label_text, widest))[:200]}. Rename or add the header."
            )
        named = [index for index, cell in enumerate(head[at]) if self.matcher.match(cell).name]
        for number, row in zip(self.grid.numbers, head[:at], strict=False):
            if all(index < len(row) and _is_number(row[index]) for index in named):
                self._warn(
                    f"row {number} holds numbers but stands above the header; it is left out."
                )
        return at

    def _read_headers(self, at: int) -> list[Header]:
        headers = [self.matcher.match(label_text(cell)) for cell in self.grid.rows[at]]
        named = {header.name for header in headers if not header.by_symbol}
        seen: dict[str, str] = {}
        for index, header in enumerate(headers):
            if header.by_symbol and header.name in named and len(split_unit(header.text)[0]) == 1:
                headers[index] = Header(header.text, "", "")
            elif header.name in seen:
                both = f"'{seen[header.name]}' and '{header.text}'"
                self.problems.add(f"two columns give it: {both}. Remove one.", header.name)
            elif header.name:
                seen[header.name] = header.text
        absent = [name for name in self.matcher.variables if name not in seen]
        for header in headers:
            if meant := None if header.name else self.matcher.near_miss(header.text, absent):
                absent.remove(meant)
                self.problems.add(
                    f"is not known. Did you mean '{meant}'?", f"column '{header.text}'"
                )
        for name in absent:
            if self.matcher.variables[name].required:
                given = ", ".join(header.text for header in headers if header.text)[:300]
                self.problems.add(f"has no column. Add one; the header has: {given}.", name)
        self.problems.raise_any()
        return headers

    def _take_units_row(self, at: int) -> bool:
        row = self.grid.rows[at] if at < len(self.grid.rows) else []
        cells = [without_brackets(label_text(cell)) for cell in row[: len(self.headers)]]
        pairs = list(zip(self.headers, cells, strict=False))
        under_names = [cell for header, cell in pairs if header.name and cell.strip("-–")]
        bracketed = any(label_text(cell)[:1] in "[(" for cell in row if label_text(cell))
        if any(_is_number(cell) for cell in row if label_text(cell) != "1"):
            return False
        if all(cell == "1" for cell in under_names) and not bracketed:
            # Ratios have no unit, but another column may show that this is the units row.
            if under_names or not any(len(cell) > 1 and is_unit(cell) for cell in cells):
                return False
        elif not (
            bracketed or all(map(is_unit, under_names)) or sum(map(is_unit, under_names)) > 1
        ):
            return False
        for index, (header, cell) in enumerate(pairs):
            if header.name and header.unit and cell and header.unit != cell:
                both = f"'{header.unit}' in the header and '{cell}' below it"
                self.problems.add(f"has two units: {both}. Keep one.", f"column '{header.text}'")
            self.headers[index] = header._replace(unit=header.unit or cell)
        return True

    def _square_up(self) -> None:
        named_width = max(index for index, header in enumerate(self.headers) if header.text) + 1
        width = max(len(self.headers), *map(len, self.body))
        limits.TABLE_CELLS.enforce(width * len(self.body))
        for number, row in zip(self.numbers, self.body, strict=True):
            if (
                len(row) > named_width
                and self.grid.delimiter
                and any(map(_is_number, row[named_width:]))
            ):
                raise InputError(
                    "has more cells than the header. If its numbers have decimal commas, separate "
                    "the columns by semicolons; else give every column a header.",
                    f"row {number}",
                )
            if len(row) < width:
                row.extend([""] * (width - len(row)))
        self.headers += [Header("", "", "")] * (width - len(self.headers))

    def table(self, decimal: str | None, all_numbers: bool, may_fail: Collection[str]) -> DataTable:
        cells = list(zip(*self.body, strict=True))
        numeric = [2 * sum(map(_is_number, column[:200])) > len(column[:200]) for column in cells]
        if all_numbers:
            self._name_other_columns(numeric)
        named = [column for header, column in zip(self.headers, cells, strict=True) if header.name]
        # Whatever writes 1.500 for 1500 has decimal commas, so it never separates by commas.
        point_by_default = self.grid.delimiter in (",", " ", "|") or len(cells) == 1
        # Another column may hold labels such as 1.2, so only its commas count as evidence.
        others = [
            [cell for cell in column if "," in str(cell) or re.fullmatch(r"-?0\.\d+", str(cell))]
            for header, column, numbers in zip(self.headers, cells, numeric, strict=True)
            if numbers and not header.name
        ]
        reader = NumberReader([*named, *others], decimal, point_by_default=point_by_default)
        columns, dimensions = {}, {}
        labels: dict[str, list[str]] = {}
        for index, (header, column) in enumerate(zip(self.headers, cells, strict=True)):
            if header.name:
                with self.problems.at():
                    values = self._numbers(reader, header, column, header.name in may_fail)
                    columns[header.name], dimensions[header.name] = values
            elif header.text or any(map(label_text, column)):
                title = header.text or f"column {index + 1}"
                title += (
                    f" ({index + 1})" if title in labels or title in self.matcher.variables else ""
                )
                labels[title] = self._labels(column)
        self.problems.raise_any()
        return DataTable(columns, labels, dimensions, self.numbers, tuple(self.warnings))

    def _name_other_columns(self, numeric: list[bool]) -> None:
        for index, header in enumerate(self.headers):
            name = re.sub(r"\W+", "_", split_unit(header.text)[0]).strip("_")
            if numeric[index] and name and not header.name:
                taken = any(name == other.name for other in self.headers)
                self.headers[index] = header._replace(name=f"{name}_{index + 1}" if taken else name)

    def _labels(self, column: tuple[Any, ...]) -> list[str]:
        labels = [label_text(cell) for cell in column]
        for number, label in list(zip(self.numbers, labels, strict=True))[1:][-5:]:
            if _SUMMARY.fullmatch(label) and labels.count(label) == 1:
                self.problems.add(
                    f"'{label}' looks like a summary of the rows above, and would count as one of "
                    "them. Delete the row, or rename it.",
                    f"row {number}",
                )
        return labels

    def _numbers(
        self, reader: NumberReader, header: Header, cells: tuple[Any, ...], may_fail: bool
    ) -> tuple[Array, Dimension | None]:
        wanted = self.matcher.variables.get(header.name, Variable(header.name)).unit
        unit = None
        if wanted is None and header.unit and not is_unit(header.unit):
            self._warn(
                f"'{header.unit}' in column '{header.text}' is not a unit that converts, so the"
                " numbers stand as they are."
            )
        elif header.unit.strip("-–"):
            with self.problems.at(f"column '{header.text}'"):
                unit = parse_unit(header.unit)
                require_dimension(unit.dimension, wanted)
        dimension = unit.dimension if unit else None
        values = reader.plain_column(cells)
        if values is not None:
            return (values * unit.factor + unit.offset if unit else values), dimension
        values, bare = np.empty(len(cells)), 0
        for index, cell in enumerate(cells):
            try:
                values[index], own = reader.read(cell, unit, may_fail=may_fail)
                if unit is None or own != unit.dimension:
                    require_dimension(own, wanted)
                if own is not None and dimension not in (None, own):
                    raise InputError("its unit does not fit those of the column's other cells.")
                dimension = own or dimension
                bare += own is None and np.isfinite(values[index])
            except InputError as error:
                self.problems.add(
                    error.message, f"row {self.numbers[index]}, column '{header.text}'"
                )
                if len(self.problems.found) > Problems.SHOWN or "ambiguous" in error.message:
                    break
        if bare and dimension and any(dimension):
            self._warn(
                f"only some cells of '{header.text}' have a unit; the others are taken in N, mm,"
                " MPa or °C."
            )
        return values, dimension


def _is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return type(cell) in (float, int)
    values, rest = readings(cell)
    return bool(values) and (
        not rest
        or (not rest.startswith("/") and cell.strip()[-len(rest) - 1] == " " and is_unit(rest))
    )
