"""Users' formulas: parsed against a whitelist into a list of array operations."""

import re
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, suggest
from fesma_uq.core.units import Quantity, read_quantity
from fesma_uq.modelling.functions import FormulaFunction, member_functions

_ONE_ARGUMENT = ("sqrt", "exp", "log", "sin", "cos", "tan", "tanh", "abs")
_MANY_ARGUMENTS = ("min", "max")

_OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": lambda base, power: base * base if power.ndim == 0 and power == 2 else base**power,
    "negate": np.negative,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    **{name: getattr(np, name) for name in _ONE_ARGUMENT},
}
_SPELLING = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "²": "**2", "³": "**3"}
)
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<sign>\*\*|\S)"
)
_DECIMAL_COMMA = (
    "Write decimals with a point (1.5), and put a space after a comma between arguments."
)


def function_names() -> tuple[str, ...]:
    return (*_ONE_ARGUMENT, *_MANY_ARGUMENTS, *member_functions())


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


class _Step(NamedTuple):
    """Push a number or a name; or apply an operation, or a function, to the last `arguments`."""

    kind: str
    what: Any
    arguments: int = 0


class Formula:
    """An expression over names. A quantity alone, such as "4 mm", is a formula too."""

    def __init__(self, text: str | float) -> None:
        self.text = str(text).strip()
        limits.FORMULA_LENGTH.enforce(len(self.text), mend="Split it into several formulas.")
        self._quantity = _quantity(self.text)
        self.dimension = self._quantity.dimension if self._quantity else None
        self._steps = (
            [_Step("number", self._quantity.value)]
            if self._quantity
            else _Parser(self.text.translate(_SPELLING)).parse()
        )
        self.names = tuple(dict.fromkeys(s.what for s in self._steps if s.kind == "name"))
        calls = [(a, b.what) for a, b in pairwise(self._steps) if b.kind == "call"]
        self.calls = {function for _, function in calls}
        # Each name that is a member function's whole argument, with that function.
        self.arguments = {step.what: function for step, function in calls if step.kind == "name"}

    def as_operand(self) -> str:
        """The text, such that it can stand inside another formula."""
        return repr(self._quantity.value) if self._quantity else self.text

    @np.errstate(all="ignore")
    def evaluate(
        self, values: Mapping[str, Array], functions: Mapping[str, FormulaFunction] | None = None
    ) -> Array:
        functions = functions or member_functions()
        stack: list[Array] = []
        for kind, what, count in self._steps:
            if count:
                operation = functions[what].evaluate if kind == "call" else _OPERATIONS[what]
                stack[-count:] = [np.asarray(operation(*stack[-count:]))]
            else:
                stack.append(np.asarray(values[what] if kind == "name" else what, dtype=float))
        return stack[0]


def _quantity(text: str) -> Quantity | None:
    # In "2 * m" or "1 - N" the letters are names, so only a letter may follow the number.
    if re.match(
        r"[+-]?[0-9][0-9.,]*(?:[eE][+-]?[0-9]+)?(?![0-9.,]|[eE][+-]?[0-9]) ?[%°a-zA-Zµ]", text
    ):
        try:
            return read_quantity(text)
        except InputError:
            pass  # the parser says what is wrong
    return None


class _Parser:
    """Recursive descent with Python's precedence; `^` is a power."""

    def __init__(self, text: str) -> None:
        self.text = text
        found = (_Token(m.lastgroup or "", m[0], m.start()) for m in _TOKEN.finditer(text))
        self.tokens = [*found, _Token("end", "", len(text))]
        self.at = self.depth = 0
        self.steps: list[_Step] = []

    def parse(self) -> list[_Step]:
        self._sum()
        if self.tokens[self.at].kind != "end":
            self._unexpected()
        return self.steps

    def _accept(self, *texts: str) -> str:
        text = self.tokens[self.at].text
        self.at += text in texts
        return text if text in texts else ""

    def _sum(self) -> None:
        self._product()
        while sign := self._accept("+", "-"):
            self._product()
            self.steps.append(_Step("apply", sign, 2))

    def _product(self) -> None:
        self._signed()
        while sign := self._accept("*", "/"):
            self._signed()
            self.steps.append(_Step("apply", sign, 2))

    def _signed(self) -> None:
        self.depth += 1
        limits.FORMULA_NESTING.enforce(self.depth, mend="Split it into several formulas.")
        if sign := self._accept("+", "-"):
            self._signed()
            if sign == "-":
                self.steps.append(_Step("apply", "negate", 1))
        else:
            self._atom()
            if self._accept("**"):
                self._signed()
                self.steps.append(_Step("apply", "**", 2))
        self.depth -= 1

    def _atom(self) -> None:
        token = self.tokens[self.at]
        if self._accept("("):
            self._sum()
            self._close()
            return
        if token.kind not in ("number", "name"):
            self._unexpected()
        self.at += 1
        if token.kind == "number":
            self.steps.append(_Step("number", float(token.text)))
        elif self._accept("("):
            self._call(token.text)
        elif token.text == "pi":
            self.steps.append(_Step("number", np.pi))
        elif token.text in function_names():
            raise InputError(f"'{token.text}' is a function: write {token.text}(...).")
        else:
            self.steps.append(_Step("name", token.text))

    def _call(self, typed: str) -> None:
        # Not LOG: a spreadsheet's is to base 10.
        name = typed if typed.lower() == "log" else {"ln": "log"}.get(typed.lower(), typed.lower())
        if name not in function_names():
            raise InputError(
                f"'{typed}' is not a known function. {suggest(typed, function_names())}"
            )
        count, tight_commas = 1, 0
        self._sum()
        while self._accept(","):
            tight_commas += self._between_digits(self.at - 1)
            self._sum()
            count += 1
        self._close()
        if tight_commas and (name not in _MANY_ARGUMENTS or count > 2):
            raise InputError(f"{name}(...) has a comma between two digits. {_DECIMAL_COMMA}")
        if (count > 1) != (name in _MANY_ARGUMENTS):
            wanted = "two or more arguments" if name in _MANY_ARGUMENTS else "one argument"
            raise InputError(f"{name}(...) takes {wanted}, not {count}.")
        self.steps.append(_Step("apply" if name in _OPERATIONS else "call", name, count))

    def _between_digits(self, index: int) -> bool:
        before, comma, after = self.tokens[index - 1 : index + 2]
        touching = before.start + len(before.text) == comma.start == after.start - 1
        return touching and before.text.isdigit() and after.kind == "number"

    def _close(self) -> None:
        if not self._accept(")"):
            self._unexpected()

    def _unexpected(self) -> NoReturn:
        token = self.tokens[self.at]
        if token.kind == "end":
            raise InputError("the formula ends too early: a value or a closing bracket is missing.")
        if token.text == ",":
            mend = _DECIMAL_COMMA
        elif token.text in "<>=":
            mend = "Write a limit state as resistance - action; it fails at or below 0."
        elif token.kind == "sign" and token.text != "(":
            mend = f"A formula takes + - * / **, brackets, pi and {', '.join(function_names())}."
        else:
            mend = "Write * for a product, and put a number with a unit under [inputs]."
        near = self.text[max(token.start - 20, 0) : token.start + 20]
        raise InputError(f"unexpected '{token.text[:20]}' in \"{near}\". {mend}")
