"""An input or output of a model, written once, and what can be wrong with its values."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.notices import Code
from fesma_uq.core.text import show, show_quantity
from fesma_uq.modelling import codes

OutputValue: TypeAlias = float | bool | str | None
# What `findings` is asked for: what is refused, what is warned of, or what explains a result.
Level: TypeAlias = Literal["fault", "caution", "remark"]


_SLACK = 0.01  # of a tested range's ends, which the papers give to two or three digits


class RowFinding(NamedTuple):
    """Something to say about some rows. `text` goes on from the name and its value.

    `brief` stands for the text where several findings of one code are listed together.
    """

    code: Code
    name: str
    text: str
    rows: Array
    values: Array
    unit: str | None = None
    brief: str = ""


@dataclass(frozen=True)
class Variable:
    """A named input or output of a model.

    Parameters
    ----------
    name : str
        As formulas and tables use it.
    unit : str, optional
        In N, mm, MPa and °C, such as "N/mm". "" is a ratio, and None is unknown.
    meaning : str
        What it is, for tables and reports.
    symbol : str
        A table's header may give this in place of the name.
    aliases : tuple of str
        Or one of these.
    default : float, optional
        The value of an input that is not given.
    optional : bool
        Whether an input without a default may be left out.
    above, at_least, below, at_most : float, optional
        A value past one of these limits is refused.
    hint : str
        How to fix such a value. For a model's `intact_flag`, what has then happened.
    tested : tuple of float, optional
        A value outside this range gets a note.
    note : str
        Where the default comes from: assumed, measured or fitted.
    fitted : bool
        Whether the default is fitted.
    plausible : tuple of float, optional
        A value outside this range is possible, but more likely a slip, and is a doubt.
    kind : {"load", "material"}, optional
        If a check is expected to put a factor on this input.
    must_state_for : tuple of str
        Outputs for which the default may be unsafe. A verdict on one of them then has a doubt,
        with `hint` as its advice, unless the input is given.
    needs : str
        The optional input without which this output does not exist.
    equation : str
        A formula for an output, which reports show with its numbers. It computes nothing.
    shown_with : str
        A report shows this output in each check that reads that one; "*" is any output.
    boolean : bool
        Whether the output is yes or no.
    labels : tuple of str
        The names of an output's classes 0, 1, 2 and so on.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> fq.Variable("span", "mm", "Distance between the supports", above=0).possible
    'above 0'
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
    fitted: bool = False
    plausible: tuple[float, float] | None = None
    kind: Literal["load", "material"] | None = None
    must_state_for: tuple[str, ...] = ()
    needs: str = ""
    equation: str = ""
    shown_with: str = ""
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

    def findings(self, values: Array, severity: Level) -> Iterator[RowFinding]:
        if severity == "remark" or not values.size:
            return
        # Two reductions settle the usual case, in which nothing is wrong.
        ends = np.array([values.min(), values.max()])
        if severity == "caution":
            yield from self._unusual(values, ends)
            return
        if not np.isfinite(ends).all():
            yield RowFinding(
                codes.IMPOSSIBLE_VALUE,
                self.name,
                "is not a finite number",
                ~np.isfinite(values),
                values,
            )
        for word, limit, holds in self._limits():
            if not holds(ends, limit).all():
                text = f"is impossible: it must be {word} {show_quantity(limit, self.unit)}"
                text += f". {self.hint}" if self.hint else ""
                yield RowFinding(
                    codes.IMPOSSIBLE_VALUE,
                    self.name,
                    text,
                    ~holds(values, limit),
                    values,
                    self.unit,
                )

    def _unusual(self, values: Array, ends: Array) -> Iterator[RowFinding]:
        if self.tested:
            low, high = self.tested
            least, most = low - _SLACK * abs(low), high + _SLACK * abs(high)
            if not (least <= ends[0] and ends[1] <= most):
                span = self._span(low, high)
                text = f"is outside what the papers tested or analysed ({span})"
                outside = (values < least) | (values > most)
                yield RowFinding(
                    codes.OUTSIDE_TESTED_RANGE,
                    self.name,
                    text,
                    outside,
                    values,
                    self.unit,
                    f"tested {span}",
                )
        if self.plausible and not (self.plausible[0] <= ends[0] and ends[1] <= self.plausible[1]):
            low, high = self.plausible
            text = (
                f"is outside what real members have ({self._span(low, high)}). Check the value and"
                " its unit"
            )
            outside = (values < low) | (values > high)
            yield RowFinding(codes.IMPLAUSIBLE_VALUE, self.name, text, outside, values, self.unit)

    def _span(self, low: float, high: float) -> str:
        span = show_quantity(high, self.unit)
        return span if low == high else f"{show(low)} to {span}"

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

    code: Code
    name: str
    text: str
    applies: Callable[[Columns], Array]

    @property
    def level(self) -> Level:
        return (
            "fault"
            if self.code.severity == "fault"
            else "remark"
            if self.code.remark
            else "caution"
        )
