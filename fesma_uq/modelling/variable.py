"""An input or output of a model, written once, and what can be wrong with its values."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.text import display_unit, percent, show, show_quantity

# A fault is refused, a caution is a warning, and a remark explains a result in reports.
Severity = Literal["fault", "caution", "remark"]


class RowFinding(NamedTuple):
    """Something to say about some rows. `text` goes on from the name and its value."""

    name: str
    text: str
    rows: Array
    values: Array
    unit: str | None = None


@dataclass(frozen=True)
class Variable:
    """A named input or output. `unit` is in N, mm, MPa and °C; "" is a ratio, None unknown.

    Values not `above`, `at_least`, `below` or `at_most` their limit are refused, with `hint` as
    the mend. Values outside `tested` get a warning. `note` says if the default is assumed or
    fitted. An output that `needs` an optional input exists only when that is given. A table's
    header may give the name, the symbol or one of the `aliases`. An output's `equation` is a
    formula that reports show with its numbers put in; it computes nothing.
    """

    name: str
    unit: str | None = None
    meaning: str = ""
    _: KW_ONLY
    symbol: str = ""
    aliases: tuple[str, ...] = ()
    default: float | None = None
    optional: bool = False
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    hint: str = ""
    tested: tuple[float, float] | None = None
    note: str = ""
    needs: str = ""
    equation: str = ""
    boolean: bool = False
    labels: tuple[str, ...] = ()

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    def _limits(self) -> Iterator[tuple[str, float, np.ufunc]]:
        for word, limit, holds in (
            ("above", self.above, np.greater),
            ("at least", self.at_least, np.greater_equal),
            ("below", self.below, np.less),
            ("at most", self.at_most, np.less_equal),
        ):
            if limit is not None:
                yield word, limit, holds

    @property
    def possible(self) -> str:
        return ", ".join(f"{word} {show(limit)}" for word, limit, _ in self._limits())

    def findings(self, values: Array, severity: Severity) -> Iterator[RowFinding]:
        if severity == "remark" or not values.size:
            return
        # Two reductions settle the usual case, in which nothing is wrong.
        ends = np.array([values.min(), values.max()])
        if severity == "caution":
            if self.tested and not (self.tested[0] <= ends[0] and ends[1] <= self.tested[1]):
                low, high = self.tested
                span = show_quantity(high, self.unit)
                span = span if low == high else f"{show(low)} to {span}"
                text = f"is outside what the papers tested or analysed ({span})"
                yield RowFinding(
                    self.name, text, (values < low) | (values > high), values, self.unit
                )
            return
        if not np.isfinite(ends).all():
            yield RowFinding(self.name, "is not a finite number", ~np.isfinite(values), values)
        for word, limit, holds in self._limits():
            if not holds(ends, limit).all():
                text = f"is impossible: it must be {word} {show_quantity(limit, self.unit)}"
                text += f". {self.hint}" if self.hint else ""
                yield RowFinding(self.name, text, ~holds(values, limit), values, self.unit)

    def present(self, values: Array) -> Array:
        """Flags as booleans and classes as their labels, where the model computes numbers."""
        if self.boolean:
            return values.astype(bool, copy=False)
        if self.labels:
            index = np.nan_to_num(values, nan=len(self.labels)).astype(int)
            return np.array([*self.labels, None], dtype=object)[index]
        return values


class Rule(NamedTuple):
    """A finding about `name` that takes several variables to see."""

    severity: Severity
    name: str
    text: str
    applies: Callable[[Columns], Array]


@dataclass
class _Count:
    rows: int = 0
    low: float = math.inf
    high: float = -math.inf


class Tally:
    """Adds up findings over blocks of rows, and puts them into words."""

    def __init__(self) -> None:
        self.rows = 0
        self._counts: dict[tuple[str, str, str | None], _Count] = {}

    def add(self, findings: Iterable[RowFinding], rows: int, only: Array | None = None) -> Array:
        """Count the findings of a block, or of `only` some rows; returns the rows that have any."""
        self.rows += rows
        affected = np.zeros(rows, dtype=bool)
        for finding in findings:
            mask = np.broadcast_to(finding.rows if only is None else finding.rows & only, rows)
            if not mask.any():
                continue
            affected |= mask
            count = self._counts.setdefault((finding.name, finding.text, finding.unit), _Count())
            count.rows += int(mask.sum())
            values = np.broadcast_to(finding.values, rows)[mask].astype(float)
            count.low = np.fmin(count.low, np.fmin.reduce(values))
            count.high = np.fmax(count.high, np.fmax.reduce(values))
        return affected

    def entries(self) -> list[tuple[str, str]]:
        """Each finding's name, and the words that follow it."""
        return [
            (name, f"{self._values(count, unit)} {text}.".strip())
            for (name, text, unit), count in self._counts.items()
        ]

    def causes(self) -> list[tuple[str, str]]:
        """Each finding's name and text, the most frequent first."""
        return [key[:2] for key in sorted(self._counts, key=lambda key: -self._counts[key].rows)]

    def messages(self) -> tuple[str, ...]:
        return tuple(f"{name}: {text}" for name, text in self.entries())

    def _values(self, count: _Count, unit: str | None) -> str:
        share = f"in {count.rows} of {self.rows} rows ({percent(count.rows / self.rows)})"
        if unit == "flag" or not math.isfinite(count.low):
            return f"{share}, it" if self.rows > 1 else "it"
        values = show_quantity(count.high, unit, 5)
        if count.low != count.high:
            values = (
                f"{show(count.low * display_unit(unit)[0])} to {show_quantity(count.high, unit)}"
            )
        elif count.rows == self.rows:
            return values
        return f"{values}, {share},"
