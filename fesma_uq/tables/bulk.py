"""Parses a long text table in one go, once its first rows have shown how it is laid out.

It takes only what the reading cell by cell would read in the same way. numpy's parser does the
work: it rounds as Python does, which pandas' fast one does not, and it costs no import.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array
from fesma_uq.tables.grids import HEADER_SEARCH_ROWS, text_grid
from fesma_uq.tables.headers import Header, HeaderMatcher

_LONG = 2000  # lines; a shorter table takes no time either way
# Room for the header's search, and below it for the rows that show which columns hold numbers.
_HEAD = 2 * HEADER_SEARCH_ROWS + 10
_SWAP = bytes.maketrans(b".,", b",.")
# In a column of numbers that is not read, what would speak against the decimal mark.
_AGAINST = {".": re.compile(","), ",": re.compile(r"(?m)^-?0\.\d+$|,.*[.,]")}
_PADDING = ";,\t \n"


class Irregular(Exception):
    """The table must be read cell by cell."""


class LongText:
    def __init__(self, text: str, matcher: HeaderMatcher) -> None:
        last_line_end = text.find("\n", len(text.rstrip(_PADDING)))
        self.text = text if last_line_end < 0 else text[:last_line_end]
        if not _LONG < self.text.count("\n") < limits.TABLE_ROWS.most:
            raise Irregular
        filled = rf"(?:(?:[;,\t ]*\n)*+[^\n]*\n){{{_HEAD}}}"
        if not (head := re.match(filled, self.text)):
            raise Irregular
        self.head = text_grid(head[0], matcher)
        if self.head.numbers[-1:] != [head[0].count("\n")]:  # a cell holds a line end
            raise Irregular

    def body(
        self,
        headers: Sequence[Header],
        head_rows: Sequence[int],
        marks: Collection[str],
        numeric: Sequence[bool],
    ) -> tuple[dict[int, Array], dict[int, list[str]], list[int]]:
        """The numbers of the named columns, the texts of the others, and the rows' numbers.

        `marks` are the decimal marks that the head shows. No `numeric` column may show another.
        """
        text = self.text.split("\n", head_rows[0] - 1)[-1]
        delimiter = self.head.delimiter
        mark = next(iter(marks), ".")
        # With no mark in the head, 1.500 is sure only among commas or bars.
        unsettled = not marks and (delimiter not in ", |" or len(headers) == 1) and "." in text
        if unsettled or len(marks) > 1 or len(head_rows) < HEADER_SEARCH_ROWS:
            raise Irregular
        named = [bool(header.name) for header in headers]
        parts, rows = _parse(text, head_rows[0], delimiter, mark, named)
        numbers = {i: np.array(part) for i, part in enumerate(parts) if headers[i].name}
        if not all(np.isfinite(column).all() for column in numbers.values()):
            raise Irregular
        titled = max(index for index, header in enumerate(headers) if header.text)
        texts = {}
        for index in sorted(set(range(len(headers))) - numbers.keys()):
            cells = parts[index].tolist()
            joined = "\n".join(cells)
            if mark == "," and ("," in joined or "." in joined):
                joined = _swapped(joined)
                cells = joined.split("\n")
            counts = index < len(numeric) and numeric[index]
            if '"' in joined or (index > titled and joined.strip()):
                raise Irregular
            if counts and _AGAINST[mark].search(joined):
                raise Irregular
            texts[index] = list(map(str.strip, cells))
        if len(headers) == 1 and rows[-1] - rows[0] >= len(rows):  # its gaps need their note
            raise Irregular
        return numbers, texts, rows


def _swapped(text: str) -> str:
    return text.encode().translate(_SWAP).decode()


def _parse(
    text: str, first_row: int, delimiter: str, mark: str, named: Sequence[bool]
) -> tuple[list[Array], list[int]]:
    """The columns, and the numbers of the rows that are not empty."""
    spaces = delimiter == " "
    if text.count('"') % 2 or (spaces and (not text.isascii() or "\t" in text or '"' in text)):
        raise Irregular
    if mark == ",":
        text, delimiter = _swapped(text), _swapped(delimiter)
    lines = text.split("\n")
    limits.TABLE_CELLS.enforce(len(lines) * len(named))
    fields = [(str(index), float if number else object) for index, number in enumerate(named)]
    try:
        table = np.loadtxt(
            lines, fields, comments=None, delimiter=None if spaces else delimiter, quotechar='"'
        )
    except (ValueError, TypeError):
        raise Irregular from None
    rows = list(range(first_row, first_row + len(lines)))
    if len(table) != len(lines):
        rows = [row for row, line in zip(rows, lines, strict=True) if line]
    if len(table) != len(rows):
        raise Irregular
    return [table[name] for name, _ in fields], rows
