"""Finds the header, the units and the body in a grid of cells."""

from collections.abc import Sequence

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, Problems
from fesma_uq.core.notices import Code
from fesma_uq.tables import codes
from fesma_uq.tables.cells import is_number
from fesma_uq.tables.grids import HEADER_SEARCH_ROWS, Cell, Grid, label_text, matched_names
from fesma_uq.tables.headers import Header, HeaderMatcher, is_unit, split_unit, without_brackets


def _holds_data(row: Sequence[Cell], columns: list[int]) -> bool:
    return all(index < len(row) and is_number(row[index]) for index in columns)


class Layout:
    """`body` has a cell for each of `headers`; `numbers` are its rows' in the user's program."""

    def __init__(self, grid: Grid, matcher: HeaderMatcher) -> None:
        self.grid, self.matcher = grid, matcher
        self.notes: list[tuple[Code, str]] = []
        if not grid.rows:
            raise InputError("is empty. It needs a header row and rows of numbers.")
        at = self._header_row()
        self.headers = self._read_headers(grid.rows[at])
        if (
            at
            and not any(header.unit for header in self.headers)
            and self._names_units(grid.rows[at - 1], alone=True)
        ):
            self._take_units(grid.rows[at - 1])
        if at + 1 < len(grid.rows) and self._is_units_row(at + 1):
            at += 1
            self._take_units(grid.rows[at])
        self.body, self.numbers = list(grid.rows[at + 1 :]), grid.numbers[at + 1 :]
        if not self.body:
            raise InputError("has a header, but no rows of numbers below it.")
        self._square_up()

    def _header_row(self) -> int:
        """The row with the most known names that is the last such before the numbers start."""
        head = self.grid.rows[:HEADER_SEARCH_ROWS]
        scores, above = [], list[int]()
        for row in head:
            # A specimen called A or E matches a symbol, but its numbers show that it is data.
            scores.append(
                0 if above and _holds_data(row, above) else matched_names(row, self.matcher)
            )
            above = self._named_columns(row) if scores[-1] else above
        if not any(scores):
            widest = max(head, key=len)
            raise InputError(
                f"has no header that names {', '.join(self.matcher.variables)}. It starts with:"
                f" {' | '.join(map(label_text, widest))[:200]}. Rename or add the"
                " header."
            )
        candidates = [index for index, score in enumerate(scores) if score == max(scores)]
        for at, following in zip(candidates, [*candidates[1:], len(head)], strict=True):
            named = self._named_columns(head[at])
            holds_data = [_holds_data(row, named) for row in head]
            if any(holds_data[at:following]):
                break
        for number in (
            n for n, data in zip(self.grid.numbers, holds_data[:at], strict=False) if data
        ):
            self.notes.append(
                (
                    codes.ROW_ABOVE_HEADER,
                    f"row {number} holds numbers but stands above the header; it is left out.",
                )
            )
        return at

    def _named_columns(self, row: Sequence[Cell]) -> list[int]:
        return [index for index, cell in enumerate(row) if self.matcher.match(cell).name]

    def _read_headers(self, row: Sequence[Cell]) -> list[Header]:
        texts: list[str] = []
        for text in map(label_text, row):
            if self.grid.delimiter == " " and texts and without_brackets(text) != text:
                texts[-1] += f" {text}"  # a unit that the spaces have split from its name
            else:
                texts.append(text)
        headers, problems = [self.matcher.match(text) for text in texts], Problems()
        named = {header.name for header in headers if not header.by_symbol}
        seen: dict[str, str] = {}
        for index, header in enumerate(headers):
            if header.by_symbol and header.name in named and len(split_unit(header.text)[0]) == 1:
                headers[index] = Header(header.text, "", "")
            elif header.name in seen:
                both = f"'{seen[header.name]}' and '{header.text}'"
                problems.add(f"two columns give it: {both}. Remove one.", header.name)
            elif header.name:
                seen[header.name] = header.text
        absent = [name for name in self.matcher.variables if name not in seen]
        for header in headers:
            if meant := None if header.name else self.matcher.near_miss(header.text, absent):
                absent.remove(meant)
                problems.add(f"is not known. Did you mean '{meant}'?", f"column '{header.text}'")
        for name in absent:
            if self.matcher.variables[name].required:
                given = ", ".join(header.text for header in headers if header.text)[:300]
                problems.add(f"has no column. Add one; the header has: {given}.", name)
        problems.raise_any()
        return headers

    def _names_units(self, row: Sequence[Cell], *, alone: bool = False) -> bool:
        """Whether the row has a unit in a named column; with `alone`, and nothing but units."""
        cells = [without_brackets(label_text(cell)) for cell in row]
        if any(is_number(cell) for cell in row if label_text(cell) != "1"):
            return False
        own = [
            cell
            for header, cell in zip(self.headers, cells, strict=False)
            if header.name and cell not in ("", "-", "–", "1")
        ]
        known = sum(map(is_unit, own))
        return known > 0 and (all(map(is_unit, cells)) if alone else known == len(own) or known > 1)

    def _is_units_row(self, at: int) -> bool:
        row = self.grid.rows[at]
        if self._names_units(row):
            return True
        # Ratios have no unit, so only the other columns can show it. It might be a row of data.
        texts = [label_text(cell) for cell in row]
        blank = all(
            without_brackets(text) in ("", "-", "–")
            for header, text in zip(self.headers, texts, strict=False)
            if header.name
        )
        if blank and all(
            is_unit(without_brackets(text)) and not text[-1:].isdigit() for text in texts
        ):
            self.notes.append(
                (
                    codes.UNITS_ROW_ASSUMED,
                    f"row {self.grid.numbers[at]} is taken as a row of units.",
                )
            )
            return True
        return False

    def _take_units(self, row: Sequence[Cell]) -> None:
        for index, (header, cell) in enumerate(zip(self.headers, row, strict=False)):
            unit = without_brackets(label_text(cell))
            if header.name and header.unit and unit and header.unit != unit:
                both = f"'{header.unit}' in the header and '{unit}' below it"
                raise InputError(f"has two units: {both}. Keep one.", f"column '{header.text}'")
            self.headers[index] = header._replace(unit=header.unit or unit)

    def _square_up(self) -> None:
        titled = max(index for index, header in enumerate(self.headers) if header.text) + 1
        width = max(len(self.headers), *map(len, self.body))
        limits.TABLE_CELLS.enforce(width * len(self.body))
        for index, (number, row) in enumerate(zip(self.numbers, self.body, strict=True)):
            if self.grid.delimiter == " " and sum(map(bool, row)) != sum(
                bool(h.text) for h in self.headers
            ):
                raise InputError(
                    "has another number of cells than the header, and spaces can't show which "
                    "column is which. Separate the columns by tabs or semicolons.",
                    f"row {number}",
                )
            if len(row) > titled and self.grid.delimiter and any(map(is_number, row[titled:])):
                raise InputError(
                    "has more cells than the header. If its numbers have decimal commas, separate "
                    "the columns by semicolons; else give every column a header.",
                    f"row {number}",
                )
            self.body[index] = row if len(row) == width else [*row, *[""] * (width - len(row))]
        self.headers += [Header("", "", "")] * (width - len(self.headers))
        if width == 1 and (gaps := self.numbers[-1] - self.numbers[0] + 1 - len(self.numbers)):
            self.notes.append(
                (
                    codes.EMPTY_ROWS_SKIPPED,
                    f"its one column has {gaps} empty row(s) between the values; they are skipped.",
                )
            )
