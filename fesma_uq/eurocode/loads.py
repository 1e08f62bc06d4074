"""Finds loads and strengths that a check holds, but not with the factors of their kind.

An input is not labelled as a load, so it is known by its dimension and by what it does: more of it
raises the utilisation, and it is a force in some form, or adds to an action that has factors.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from fesma_uq.core.arrays import Array, as_columns
from fesma_uq.core.dimensions import (
    FORCE_KINDS,
    LENGTH,
    RATIO,
    STRESS,
    TEMPERATURE,
)
from fesma_uq.core.notices import Notice
from fesma_uq.core.text import listing, show_quantity
from fesma_uq.eurocode import codes
from fesma_uq.eurocode.cases import Cases, Checker
from fesma_uq.eurocode.factors import ULTIMATE, Material, VariableAction
from fesma_uq.eurocode.results import CheckResult
from fesma_uq.eurocode.scrutiny import LEAST_UTILISATION
from fesma_uq.probability.unbounded import Gumbel

_STRENGTH_KINDS = (*FORCE_KINDS, STRESS)
_LOAD_KINDS = (*_STRENGTH_KINDS, STRESS / LENGTH)
_STIFFEST_LOAD = 2_000  # MPa; any more is a modulus
_STEP = 1.05
_LEAST_EFFECT = 0.002  # a load that fills a check twice over comes to this, typed in N for kN
# Signs that the user has applied the factors already: M_Ed or q_d; gamma_Q; 1.35 * g.
_DESIGN_VALUE = re.compile(r"(?i)(^|_)(design|factored)(_|$)|_(ed|sd|uls)$")
_MAYBE_DESIGN_VALUE = re.compile(r"(?i)_[du]$")  # beside loads with factors, w_d is a dead load
_FACTOR = re.compile(r"(?i)gamma|γ")
_USUAL_FACTORS = {1.35, 1.5}


def about_loads(checker: Checker, results: Mapping[str, CheckResult]) -> Iterator[Notice]:
    unfactored: dict[str, list[tuple[str, bool]]] = defaultdict(list)
    effects: dict[str, list[float]] = defaultdict(list)
    for name, result in results.items():
        probe = _Probe(checker, checker.cases[name], result)
        for load in filter(probe.is_load, result.unfactored):
            unfactored[load].append((name, probe.needs_factor(load)))
        for strength in filter(probe.is_weak_material, result.unfactored):
            yield codes.MATERIAL_AT_MEAN(
                strength,
                f"{strength} scatters but has no factor, so it stands at its mean, with no margin."
                ' Give it kind = "material".',
            )
        for strength in filter(probe.fails_with_usual_factor, result.unfactored):
            yield codes.STRENGTH_WITHOUT_FACTOR(
                strength,
                f"{strength} has no factor, and the check {name} fails with the usual one of"
                f" {probe.model.variable(strength).usual_gamma}. Add it to the factors, with gamma"
                " = 1 if it is a design value.",
            )
        for load, entry in probe.cases.factors.items():
            if not isinstance(entry, Material):
                effects[load].append(probe.effect_of(load))
            elif "low" not in _sides(load, results) and probe.is_load(load):
                yield codes.LOAD_AS_MATERIAL(
                    load,
                    f'{load} acts as a load, but has kind = "material", so no factor raises it.'
                    ' Make it "permanent" or "variable".',
                )
    for load, checks in unfactored.items():
        serious = [name for name, needed in checks if needed]
        how = "at its mean" if load in checker.evaluator.inputs.uncertain else "as it is"
        text = (
            f"{load} acts as a load in {listing(serious or dict(checks))}, and has no factor: it"
            f" is taken {how}."
        )
        if serious:
            yield codes.LOAD_WITHOUT_FACTOR(
                load, f"{text} Add it to the factors, with gamma = 1 if it is a design value."
            )
        else:
            yield codes.LOAD_TAKEN_AS_GIVEN(load, text)
    for load, shares in effects.items():
        yield from _idle(checker, load, np.array(shares), results)


def _sides(name: str, results: Mapping[str, CheckResult]) -> set[str]:
    found = (r.design_values[name].side for r in results.values() if name in r.design_values)
    return set(found) - {"either"}


def _idle(
    checker: Checker, name: str, effects: Array, results: Mapping[str, CheckResult]
) -> Iterator[Notice]:
    """`effects` is what the load adds to each check, as a share of the larger side."""
    highest = max(r.utilisation for r in results.values() if name in r.design_values)
    if isinstance(checker.factors[name], VariableAction) and _sides(name, results) == {
        "favourable"
    }:
        yield codes.LOAD_NEVER_ACTS(
            name,
            f"{name} acts in no check: it is favourable wherever it stands, and so is left out."
            " Check its sign.",
        )
    elif checker.base.get(name, 0) < 0 and (effects < 0).any() and not (effects > 0).any():
        yield codes.LOAD_NEVER_ACTS(
            name, f"{name} is negative, and so eases every check that it stands in. Check its sign."
        )
    # A check that is next to nothing as a whole has a doubt of its own.
    elif 0 < np.abs(effects).max() < _LEAST_EFFECT and highest >= LEAST_UTILISATION:
        value = show_quantity(
            float(checker.base.get(name, math.nan)), checker.evaluator.binding.unit(name)
        )
        yield codes.LOAD_NEGLIGIBLE(
            name,
            f"{name} is read as {value}, which is under {100 * _LEAST_EFFECT:g} % of any check. Is"
            " it a slip of units, such as N for kN?",
        )


class _Probe:
    """Tries one check's worst case again, with one input changed."""

    def __init__(self, checker: Checker, cases: Cases, result: CheckResult) -> None:
        self.cases, self.result, self.evaluator = cases, result, checker.evaluator
        self.model, self.inputs = checker.evaluator.model, checker.evaluator.inputs
        self.actions = [n for n, entry in cases.factors.items() if not isinstance(entry, Material)]
        self._worst = as_columns(
            {n: v for n, v in result.values.items() if n not in self.model.outputs}
        )
        self._direct = self._read_directly()

    def _read_directly(self) -> set[str]:
        """The names that reach the check, but not as a size or a property of a member."""
        check, base = self.cases.check, self.model.base
        inner = base.inputs if base else {}
        found, waiting = set[str](), [check.action, check.resistance]
        while waiting:
            name = waiting.pop()
            if name in found or (name in inner and inner[name].meaning and not inner[name].is_load):
                continue
            found.add(name)
            if name in self.model.formulas:
                waiting += self.model.formulas[name].names
            elif name in self.model.outputs:
                waiting += inner
        return found

    def _sides_at(self, **changed: float) -> tuple[float, float]:
        action, resistance = self.cases.check.design_values(
            self.evaluator.attempt(self._worst | as_columns(changed))[0]
        )
        return float(action.flat[0]), float(resistance.flat[0])

    def effect_of(self, load: str) -> float:
        action, resistance = self._sides_at(
            **{load: float(self.result.design_values[load].characteristic)}
        )
        without, left = self._sides_at(**{load: 0.0})
        scale = max(abs(action), abs(resistance))
        return ((action - without) - (resistance - left)) / scale if scale else 0.0

    def is_load(self, name: str) -> bool:
        if name not in self._direct or not np.isfinite(self.result.utilisation):
            return False
        value, dimension = self.result.values[name], self.inputs.dimension(name)
        declared = self.model.variable(name).is_load or isinstance(self.inputs.get(name), Gumbel)
        is_force = dimension in _LOAD_KINDS and not (
            dimension == STRESS and abs(value) > _STIFFEST_LOAD
        )
        if not (declared or is_force or (dimension in (None, TEMPERATURE) and self.actions)):
            return False
        action, resistance = self._sides_at(**{name: _STEP * value})
        if not action - resistance > self.result.action - self.result.resistance:
            return False
        return declared or is_force or self._adds_to_actions(name, action)

    def _adds_to_actions(self, name: str, raised: float) -> bool:
        """A load adds the same whether the other loads are there or not. A span does not."""
        value, absent = self.result.values[name], dict.fromkeys(self.actions, 0.0)
        alone, more = (self._sides_at(**absent, **{name: size * value})[0] for size in (1, _STEP))
        return more > alone and math.isclose(
            more - alone, raised - self.result.action, rel_tol=1e-6
        )

    def is_weak_material(self, name: str) -> bool:
        """An uncertain strength that was forgotten beside other factors, or decides the check."""
        law = self.inputs.uncertain.get(name)
        if law is None or not self.result.passed:
            return False
        described = (
            v.name
            for v in (*self.model.inputs.values(), *self.model.outputs.values())
            if v.kind == "material"
        )
        is_direct = name in self._direct and not self.is_load(name)
        is_modulus = law.dimension == STRESS and law.nominal > _STIFFEST_LOAD
        is_strength = name in self.model.upstream(described) or (
            is_direct and law.dimension in _STRENGTH_KINDS and not is_modulus
        )
        if is_strength and self.cases.factors:
            return True
        # A model's error, or a strength with no unit.
        if not (is_strength or (is_direct and law.dimension in (None, RATIO))):
            return False
        sides = (self._sides_at(**{name: float(law.quantile(p))}) for p in (0.05, 0.95))
        return any(not action <= resistance for action, resistance in sides)

    def fails_with_usual_factor(self, name: str) -> bool:
        """A round value is that of a grade, which a design value hardly ever is."""
        gamma, value = self.model.variable(name).usual_gamma, self.result.values[name]
        if gamma is None or value % 10 or not (self.actions and self.result.passed):
            return False
        action, resistance = self._sides_at(**{name: value / gamma})
        return self.cases.combination in ULTIMATE and not action <= resistance

    def needs_factor(self, name: str) -> bool:
        """Whether taking it as it stands is unsafe, and shows no sign of being meant."""
        check = self.cases.check
        if name in self.inputs.uncertain:
            return True
        # In service and in fatigue, a load's own value is its design value, or more.
        if (
            self.cases.combination not in ULTIMATE
            or self.model.variable(name).kind == "service-load"
        ):
            return False
        if _DESIGN_VALUE.search(name):
            return False
        if self.actions:
            return True
        if _MAYBE_DESIGN_VALUE.search(name):
            return False
        sides = (
            self.evaluator.binding.dimensions.term(side)
            for side in (check.action, check.resistance)
        )
        strength = any(side.dimension in _STRENGTH_KINDS for side in sides)
        # A lone value is a demand, just as one that is written into the check would be.
        return strength and name != check.action and not self._factored_by_hand()

    def _factored_by_hand(self) -> bool:
        formulas = (
            self.model.formulas[name] for name in self._direct if name in self.model.formulas
        )
        numbers = {step.number.value for formula in formulas for step in formula.steps}
        return (
            self.cases.check.gamma_sd > 1
            or bool(numbers & _USUAL_FACTORS)
            or any(map(_FACTOR.match, self._direct))
        )
