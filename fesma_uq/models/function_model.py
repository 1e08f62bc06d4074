"""Users' own Python functions as models, vectorized or one row at a time."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array, Columns, row_count, take
from fesma_uq.core.errors import InputError, UntrustworthyError, suggest
from fesma_uq.models.model import Dispatch, Model
from fesma_uq.models.variable import Variable


class Outcome(NamedTuple):
    """The outputs of some rows, and why each row that raised did so."""

    outputs: Columns
    errors: dict[int, str]


class _WrongOutputs(InputError):
    """The function ran, but what it returned is not what the analysis asks for."""


@dataclass(frozen=True)
class Caller:
    """Calls a function on rows. It is small and picklable, so that workers can be sent it."""

    function: Callable[..., Any]
    outputs: tuple[str, ...]

    def run(self, columns: Columns, vectorized: bool) -> Outcome:
        rows = row_count(columns)
        if vectorized:
            try:
                return Outcome(self._call_with_arrays(columns), {})
            except _WrongOutputs:
                raise
            except (Exception, SystemExit):
                pass  # go row by row, to find which of them raise
        outputs = {name: np.full(rows, np.nan) for name in self.outputs}
        errors = {}
        for row in range(rows):
            try:
                values = self._call_on_row(take(columns, slice(row, row + 1)), vectorized)
            except _WrongOutputs:
                raise
            except (Exception, SystemExit) as error:
                errors[row] = f"{type(error).__name__}: {error}"[:300]
                continue
            for name in self.outputs:
                outputs[name][row] = values[name][0]
        return Outcome(outputs, errors)

    def takes_arrays(self, columns: Columns) -> bool:
        """Whether one call on a few rows gives what its first and last row give alone."""
        try:
            together = self._call_with_arrays(columns)
        except (Exception, SystemExit):
            return False
        alone = self.run(take(columns, [0, -1]), vectorized=False).outputs
        return all(
            np.allclose(together[name][[0, -1]], alone[name], rtol=1e-9, atol=0, equal_nan=True)
            for name in self.outputs
        )

    def _call_on_row(self, row: Columns, vectorized: bool) -> Columns:
        if vectorized:
            return self._call_with_arrays(row)
        try:
            returned = self._call({name: value.item() for name, value in row.items()})
        except (TypeError, AttributeError, IndexError) as error:
            try:  # it may insist on arrays
                return self._call_with_arrays(row)
            except (TypeError, AttributeError, IndexError):
                raise error from None
        return self._named(returned, 1)

    def _call_with_arrays(self, columns: Columns) -> Columns:
        rows = row_count(columns)
        # Copies, so that a function which works in place can't change the samples.
        copies = {name: np.array(np.broadcast_to(value, rows)) for name, value in columns.items()}
        return self._named(self._call(copies), rows)

    def _call(self, arguments: Mapping[str, Any]) -> Any:
        with np.errstate(all="ignore"):
            return self.function(**arguments)

    def _named(self, returned: Any, rows: int) -> Columns:
        if hasattr(returned, "_asdict"):
            returned = returned._asdict()
        elif hasattr(returned, "outputs"):  # the result of another model
            returned = returned.outputs
        elif isinstance(returned, tuple) and len(returned) == len(self.outputs) == 1:
            returned = returned[0]
        if not isinstance(returned, Mapping):
            if len(self.outputs) > 1 or isinstance(returned, tuple):
                raise _WrongOutputs(
                    f"must return a dict with the keys {', '.join(self.outputs)}, or a single "
                    "number for a single output. If one of these is meant as an input, add it.",
                    "model",
                )
            returned = {self.outputs[0]: returned}
        named = {}
        for name in self.outputs:
            if name not in returned:
                hint = suggest(name, map(str, returned))
                raise _WrongOutputs(
                    f"returns no output '{name}', and no input has that name. {hint}", "model"
                )
            values = np.asarray(returned[name])
            if values.dtype.kind == "c":
                raise ValueError(f"'{name}' is a complex number")
            if values.size != rows:
                raise _WrongOutputs(
                    f"returns {values.size} values of '{name}' for {rows} row(s).", "model"
                )
            named[name] = values.astype(float).reshape(rows)
        return named


class FunctionModel(Model):
    """A function whose cost is unknown, so its rows go to workers and into checkpoints."""

    cheap = False

    def __init__(
        self,
        function: Callable[..., Any],
        outputs: Iterable[str | Variable],
        inputs: Iterable[Variable],
        vectorized: bool | None,
    ) -> None:
        name = getattr(function, "__name__", "function")
        described = {variable.name: variable for variable in inputs}
        super().__init__(
            dict,
            inputs=[*(_parameters(function) | described).values()],
            outputs=[Variable(o) if isinstance(o, str) else o for o in outputs] or [Variable(name)],
            name=name,
            title=(inspect.getdoc(function) or "Your own function").partition("\n")[0],
            source="Your own code",
        )
        self.caller = Caller(function, tuple(self.outputs))
        self.vectorized = vectorized

    def arguments(self, values: Mapping[str, Array]) -> Columns:
        return {name: values[name] for name in self.inputs if name in values}

    def compute(self, columns: Mapping[str, Array], dispatch: Dispatch | None = None) -> Columns:
        values = self.with_defaults(columns)
        if dispatch is not None:
            return values | dispatch(self, self.arguments(values))
        outputs, errors = self.caller.run(self.arguments(values), bool(self.vectorized))
        if errors:
            first = next(iter(errors.values()))
            raise UntrustworthyError(f"{self.name} raised for {len(errors)} row(s): {first}")
        return values | outputs


def _parameters(function: Callable[..., Any]) -> dict[str, Variable]:
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.POSITIONAL_ONLY:
            raise InputError(f"its argument '{name}' can't be given by name.", "model")
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            has_default = parameter.default is not parameter.empty
            # The function applies its own default, so that an integer stays an integer.
            note = f"default {parameter.default}" if isinstance(parameter.default, Real) else ""
            found[name] = Variable(name, optional=has_default, note=note)
    return found


def takes_any_keyword(function: Callable[..., Any]) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())


def function_model(
    function: Callable[..., Any],
    *,
    outputs: Iterable[str | Variable] = (),
    inputs: Iterable[Variable] = (),
    vectorized: bool | None = None,
) -> Model:
    """Make a model of a function that takes its inputs by name.

    It returns one number, or a dict with the keys `outputs`. `inputs` adds units and ranges to
    its arguments. Unless `vectorized` says so, three trial rows tell whether it takes arrays.
    """
    return FunctionModel(
        function, [outputs] if isinstance(outputs, str) else outputs, inputs, vectorized
    )
