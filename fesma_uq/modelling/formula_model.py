"""Formulas as a model, alone or around another model that they feed and read."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.errors import InputError, Problems
from fesma_uq.core.notices import Notice
from fesma_uq.core.text import show
from fesma_uq.modelling import codes
from fesma_uq.modelling.formula import NAME, Formula, function_names
from fesma_uq.modelling.functions import FormulaFunction, member_functions
from fesma_uq.modelling.model import Dispatch, Model
from fesma_uq.modelling.variable import Level, RowFinding

_BASE = "(the model)"


def require_name(name: str) -> None:
    if not NAME.fullmatch(name) or len(name) > 100:
        raise InputError("is not a usable name. Use letters, digits and _, as in dead_load.")
    if name == "pi" or name in function_names():
        raise InputError("is reserved in formulas. Choose another name.")


class FormulaModel(Model):
    """Every name that no formula and no output of `base` defines is an input."""

    def __init__(
        self,
        formulas: Mapping[str, Formula],
        base: Model | None = None,
        functions: Iterable[FormulaFunction] = (),
        *,
        pure_numbers: bool = False,
    ) -> None:
        """With `pure_numbers`, as in a study of format 2, no bare number stands for a quantity."""
        self.pure_numbers = pure_numbers
        limits.FORMULAS.enforce(len(formulas))
        self.formulas, self.base = dict(formulas), base
        inner = base or Model(dict, inputs=(), outputs=(), name="formulas", title="Formulas")
        self.cheap, self.approximate = inner.cheap, inner.approximate
        known = {**member_functions(), **inner.functions, **{f.name: f for f in functions}}
        for name in self.formulas.keys() & inner.outputs.keys():
            raise InputError(f"is already an output of {inner.name}. Choose another name.", name)

        self._sources: dict[str, Iterable[str]] = {_BASE: inner.inputs}
        self._sources |= dict.fromkeys(inner.outputs, (_BASE,))
        self._sources |= {name: formula.names for name, formula in self.formulas.items()}
        try:
            order = list(TopologicalSorter(self._sources).static_order())
        except CycleError as error:
            raise InputError(
                f"the formulas go round in a circle: {' -> '.join(error.args[1])}.",
                next(name for name in error.args[1] if name in self.formulas),
            ) from None
        self._order = [name for name in order if name == _BASE or name in self.formulas]

        read = dict.fromkeys(name for formula in self.formulas.values() for name in formula.names)
        free = [name for name in {**inner.inputs, **read} if name not in self._sources]
        described = {
            name: replace(known[function].argument, name=name)
            for formula in self.formulas.values()
            for name, function in formula.arguments.items()
            if name not in inner.inputs
        }
        inputs = [described.get(name) or inner.variable(name) for name in free]
        super().__init__(
            dict,
            inputs=[replace(v, optional=False) if v.name in read else v for v in inputs],
            outputs=[*inner.outputs.values(), *map(inner.variable, self.formulas)],
            name=inner.name,
            title=inner.title,
            source=inner.source,
            notes=inner.notes,
            intact_flag=inner.intact_flag,
            functions=known.values(),
            design_steps=inner.design_steps,
        )

    def upstream(self, names: Iterable[str]) -> set[str]:
        """These names, and all that they are computed from."""
        found, waiting = set(), list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                found.add(name)
                waiting.extend(self._sources.get(name, ()))
        return found

    def depends_on(self, name: str) -> set[str]:
        return self.upstream([name]) & self.inputs.keys()

    def called_functions(self) -> list[FormulaFunction]:
        called = {name for formula in self.formulas.values() for name in formula.calls}
        return [function for name, function in self.functions.items() if name in called]

    def named_formulas(self) -> dict[str, Formula]:
        """Each after those that it reads; without expressions that stand under their own text."""
        return {name: formula for name, formula in self.in_order() if name.isidentifier()}

    def in_order(self) -> Iterator[tuple[str, Formula]]:
        """Each after those that it reads."""
        return ((name, self.formulas[name]) for name in self._order if name != _BASE)

    def reads_base(self, name: str) -> bool:
        return self.base is not None and _BASE in self.upstream([name])

    def unsafe_defaults(self, given: Container[str], judged: Iterable[str]) -> Iterator[Notice]:
        """About inputs that were not given, though a verdict on `judged` rests on them."""
        read = self.upstream(judged)
        for name, variable in self.inputs.items():
            if name not in given and read.intersection(variable.must_state_for):
                yield codes.UNSAFE_DEFAULT(
                    name,
                    f"{name} is left at its default, {show(variable.default)}. {variable.hint}.",
                )

    def reduced_to(self, names: Iterable[str]) -> "FormulaModel":
        """Without the formulas that neither `names` nor the inner model need."""
        needed = self.upstream([*names, _BASE])
        kept = {name: formula for name, formula in self.formulas.items() if name in needed}
        return FormulaModel(
            kept, self.base, self.functions.values(), pure_numbers=self.pure_numbers
        )

    def compute(self, columns: Mapping[str, Array], dispatch: Dispatch | None = None) -> Columns:
        values = self.with_defaults(columns)
        for name in self._order:
            if name != _BASE:
                values[name] = self.formulas[name].evaluate(values, self.functions)
            elif self.base is not None:
                values = self.base.compute(values, dispatch)
        return values

    def findings(self, values: Columns, severity: Level) -> Iterator[RowFinding]:
        if severity == "fault":
            outside = self._outside_a_function(values)
            yield from outside
            if outside:  # the model's own findings on those rows would only repeat this
                known = np.logical_or.reduce(np.broadcast_arrays(*(f.rows for f in outside)))
                inner = self.base.findings(values, severity) if self.base else ()
                yield from (finding._replace(rows=finding.rows & ~known) for finding in inner)
                return
        if self.base is not None:
            yield from self.base.findings(values, severity)

    def _outside_a_function(self, values: Columns) -> list[RowFinding]:
        found: list[RowFinding] = []

        def watched(function: FormulaFunction, argument: Array) -> Array:
            result = function.evaluate(argument)
            rows = np.isnan(result) & ~np.isnan(argument)
            if rows.any():
                named = (name for name, column in values.items() if column is argument)
                name, unit = next(named, function.name), function.argument.unit
                found.append(
                    RowFinding(codes.IMPOSSIBLE_VALUE, name, function.refusal, rows, argument, unit)
                )
            return result

        for formula in self.formulas.values():
            if formula.calls and all(name in values for name in formula.names):
                called = (self.functions[name] for name in formula.calls)
                formula.evaluate(
                    values, {f.name: replace(f, evaluate=partial(watched, f)) for f in called}
                )
        return found


def add_formulas(
    model: Model | None, formulas: Mapping[str, Formula], functions: Iterable[FormulaFunction] = ()
) -> FormulaModel:
    """`functions` replace those of the same name."""
    if isinstance(model, FormulaModel):
        every = {**model.formulas, **formulas}
        return FormulaModel(
            every,
            model.base,
            [*model.functions.values(), *functions],
            pure_numbers=model.pure_numbers,
        )
    return FormulaModel(formulas, model, functions)


def parse_formulas(formulas: Mapping[str, str]) -> dict[str, Formula]:
    problems, parsed = Problems(), {}
    for name, text in formulas.items():
        with problems.at(name):
            require_name(name)
            parsed[name] = Formula(text)
    problems.raise_any()
    return parsed
