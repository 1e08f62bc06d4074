"""Reads the numbers of a table. A mark that could mean two things is settled by the other cells."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.core.dimensions import Dimension
from fesma_uq.core.errors import InputError
from fesma_uq.core.numerals import readings
from fesma_uq.core.unit_names import Magnitude, Unit
from fesma_uq.core.unit_text import parse_unit
from fesma_uq.tables.grids import Cell, Percent
from fesma_uq.tables.headers import is_unit

_PLAIN = re.compile(r"[0-9eE+\-. \n]*")
_COULD_BE_THOUSANDS = re.compile(r"(?m)^[ +-]*[1-9][0-9]{0,2}\.[0-9]{3} *$")
_FAILED_RUN = (
    "",
    "nan",
    "inf",
    "-inf",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "failed",
    "error",
    "#error",
)


def converted(values: Magnitude, unit: Unit) -> Magnitude:
    """A column is of one kind, so its values can't each decide what kelvin means."""
    if unit.settled(values) != unit:
        raise InputError(
            f"{np.min(values):g} K is colder than any structure. If it is a temperature difference,"
            " write delta_degC."
        )
    return unit.convert(values)


class AmbiguousNumber(InputError):
    """One setting settles every such cell, so one is enough to name."""


class NumberReader:
    """`decimal` is the user's word on the mark. With `point_by_default`, 1.500 alone is 1.5."""

    def __init__(
        self, columns: Sequence[Sequence[Cell]], decimal: str | None, *, point_by_default: bool
    ) -> None:
        self._columns, self._decimal, self._point_by_default = columns, decimal, point_by_default

    @cached_property
    def _marks_in_use(self) -> set[str]:
        marks: set[str] = set()
        for column in self._columns:
            for cell in column:
                if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in marks)):
                    values, _ = readings(cell)
                    if len(values) == 1:
                        marks.update(values)
        return marks

    def plain_column(self, cells: Sequence[Cell]) -> Array | None:
        """The whole column at once, if it holds nothing but unmistakable numbers."""
        if not all(type(cell) in (float, int) for cell in cells):
            if self._decimal == "," or not all(isinstance(cell, str) for cell in cells):
                return None
            joined = "\n".join(map(str, cells))
            if not _PLAIN.fullmatch(joined):
                return None
            if _COULD_BE_THOUSANDS.search(joined) and self._mark(has_comma=False) != ".":
                return None
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _mark(self, *, has_comma: bool) -> str | None:
        if self._decimal:
            return self._decimal
        if len(self._marks_in_use) == 1:
            return next(iter(self._marks_in_use))
        return "." if self._point_by_default and not has_comma and not self._marks_in_use else None

    def read(
        self, cell: Cell, unit: Unit | None, *, may_fail: bool
    ) -> tuple[float, Dimension | None]:
        """One cell in the package's units; a unit in the cell goes before that of its column."""
        if isinstance(cell, Percent):
            value, unit = float(cell), parse_unit("-")
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            value = float(cell)
        else:
            text = str(cell).strip()
            if may_fail and text.lower() in _FAILED_RUN:
                return np.nan, None
            value, own_unit = self._parse(text, is_text=isinstance(cell, str))
            unit = own_unit or unit
        if not np.isfinite(value):
            raise InputError(f"'{cell}' is not a finite number.")
        return (converted(value, unit), unit.dimension) if unit else (value, None)

    def _parse(self, text: str, *, is_text: bool) -> tuple[float, Unit | None]:
        if not text:
            raise InputError("is empty. Fill it in, or delete the row.")
        values, rest = readings(text) if is_text else ({}, "")
        if self._decimal:
            values = {mark: value for mark, value in values.items() if mark == self._decimal}
        try:
            unit = parse_unit(rest) if rest else None
        except InputError:
            values = {}
        if not values or rest in ("-", "1"):
            marked = f" with '{self._decimal}' as the decimal mark" if self._decimal else ""
            raise InputError(
                f"'{text[:60]}' is not a number{marked}. Correct it, or delete the row."
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values())), unit
        mark = self._mark(has_comma="," in text)
        if mark is None:
            low, high = sorted(values.values(), key=abs)
            raise AmbiguousNumber(
                f"'{text}' is ambiguous: it can mean {low:g} or {high:g}. Name the decimal mark "
                'with --decimal comma or --decimal point, or decimal = "comma" in a study.'
            )
        return values[mark], unit


def is_number(cell: Cell) -> bool:
    """With or without a unit behind a space; "3A" is a label."""
    if not isinstance(cell, str):
        return type(cell) in (float, int, Percent)
    values, rest = readings(cell)
    spaced = cell.strip().endswith(f" {rest}") and not rest.startswith("/")
    return bool(values) and (not rest or (spaced and is_unit(rest)))
