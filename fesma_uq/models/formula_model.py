"""Formulas as a model, alone or around another model that they feed and read."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.errors import InputError, Problems
from fesma_uq.mechanics.curves import RecoveryCurve, recovery_stress_at
from fesma_uq.models.formula import FUNCTIONS, NAME, RECOVERY, Formula
from fesma_uq.models.model import Dispatch, Model
from fesma_uq.models.variable import Finding, Severity, Variable

_BASE = "(the model)"


def require_name(name: str) -> None:
    if not NAME.fullmatch(name) or len(name) > 100:
        raise InputError("is not a usable name. Use letters, digits and _, as in strip_width.")
    if name == "pi" or name in FUNCTIONS:
        raise InputError("is reserved in formulas. Choose another name.")


class FormulaModel(Model):
    """Every name that no formula and no output of `base` defines is an input."""

    def __init__(
        self,
        formulas: Mapping[str, Formula],
        base: Model | None = None,
        recovery_curve: RecoveryCurve = recovery_stress_at,
    ) -> None:
        limits.FORMULAS.enforce(len(formulas))
        self.formulas, self.base, self.recovery_curve = dict(formulas), base, recovery_curve
        inner = base or Model(dict, inputs=(), outputs=(), name="formulas", title="Formulas")
        self.cheap, self.approximate = inner.cheap, inner.approximate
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
        heat = {name for formula in self.formulas.values() for name in formula.temperatures}
        inputs = [
            Variable(name, "°C", "Activation temperature")
            if name in heat - inner.inputs.keys()
            else inner.variable(name)
            for name in free
        ]
        super().__init__(
            dict,
            inputs=[replace(v, optional=False) if v.name in read else v for v in inputs],
            outputs=[*inner.outputs.values(), *map(inner.variable, self.formulas)],
            name=inner.name,
            title=inner.title,
            source=inner.source,
            notes=inner.notes,
            intact_flag=inner.intact_flag,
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

    @property
    def has_own_recovery_curve(self) -> bool:
        return self.recovery_curve is not recovery_stress_at

    def named_formulas(self) -> dict[str, Formula]:
        """Each after those that it reads; without expressions that stand under their own text."""
        return {name: self.formulas[name] for name in self._order if name.isidentifier()}

    def reduced_to(self, names: Iterable[str]) -> "FormulaModel":
        """Without the formulas that neither `names` nor the inner model need."""
        needed = self.upstream([*names, _BASE])
        kept = {name: formula for name, formula in self.formulas.items() if name in needed}
        return FormulaModel(kept, self.base, self.recovery_curve)

    def compute(self, columns: Mapping[str, Array], dispatch: Dispatch | None = None) -> Columns:
        values = self.with_defaults(columns)
        for name in self._order:
            if name != _BASE:
                values[name] = self.formulas[name].evaluate(values, self.recovery_curve.interpolate)
            elif self.base is not None:
                values = self.base.compute(values, dispatch)
        return values

    def findings(self, values: Columns, severity: Severity) -> Iterator[Finding]:
        if severity == "fault":
            outside = list(self._outside_the_curve(values))
            yield from outside
            if outside:  # the model's own findings on those rows would only repeat this
                known = np.logical_or.reduce(np.broadcast_arrays(*(f.rows for f in outside)))
                inner = self.base.findings(values, severity) if self.base else ()
                yield from (finding._replace(rows=finding.rows & ~known) for finding in inner)
                return
        if self.base is not None:
            yield from self.base.findings(values, severity)

    def _outside_the_curve(self, values: Columns) -> Iterator[Finding]:
        for formula in self.formulas.values():
            if not formula.reads_recovery_curve or any(n not in values for n in formula.names):
                continue
            found: list[Finding] = []

            def look_up(temperature: Array, found: list[Finding] = found) -> Array:
                stress = self.recovery_curve.interpolate(temperature)
                rows = np.isnan(stress) & ~np.isnan(temperature)
                if rows.any():
                    named = (name for name, column in values.items() if column is temperature)
                    text = self.recovery_curve.refusal
                    found.append(Finding(next(named, RECOVERY), text, rows, temperature, "°C"))
                return stress

            formula.evaluate(values, look_up)
            yield from found


def add_formulas(model: Model | None, formulas: Mapping[str, Formula]) -> FormulaModel:
    if isinstance(model, FormulaModel):
        return FormulaModel({**model.formulas, **formulas}, model.base, model.recovery_curve)
    return FormulaModel(formulas, model)


def formula_model(
    formulas: Mapping[str, str],
    model: Model | None = None,
    *,
    recovery_curve: RecoveryCurve | None = None,
) -> Model:
    """A model of formulas over inputs, each other and the outputs of `model`.

    A formula that is named like an input of `model` feeds it. `recovery_curve` replaces the
    published curve behind `recovery_stress_at(T)`.
    """
    problems, parsed = Problems(), {}
    for name, text in formulas.items():
        with problems.at(name):
            require_name(name)
            parsed[name] = Formula(text)
    problems.raise_any()
    combined = add_formulas(model, parsed)
    if recovery_curve is None:
        return combined
    return FormulaModel(combined.formulas, combined.base, recovery_curve)
