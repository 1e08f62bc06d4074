"""The [calibration] section: its situations, and the scenarios that are calibrated one by one."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from fesma_uq.calibration.design_rule import BasicVariable, PartialFactor, Situation
from fesma_uq.calibration.partial_factors import OBJECTIVES
from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, Problems, choose
from fesma_uq.core.text import show
from fesma_uq.core.units import Quantity, read_positive
from fesma_uq.evaluation.binding import (
    check_inputs,
    check_names,
    parse_expressions,
    with_expressions,
)
from fesma_uq.modelling.formula import Formula
from fesma_uq.modelling.formula_model import FormulaModel
from fesma_uq.probability.inputs import Inputs
from fesma_uq.study.context import Context, axis_values
from fesma_uq.study.model_choice import ModelChoice
from fesma_uq.study.schema import CalibrationSection, SituationAxis, Top, from_table, read_section


class _Case(NamedTuple):
    label: str
    weight: float
    inputs: dict[str, Any]


def _cases(context: Context, table: Mapping[str, Any] | None, key: str) -> list[_Case]:
    """Every combination of the axes' entries."""
    axes = []
    for name, value in (table or {}).items():
        where, before = f"{key}.{name}", len(context.problems.found)
        axis = read_section(SituationAxis, value, context.problems, where)
        with context.problems.at(where):
            if len(context.problems.found) == before:
                axes.append(_entries(context, name, axis, where))
    limits.SITUATIONS.enforce(math.prod(map(len, axes)))
    return [
        _Case(
            ", ".join(entry.label for entry in entries),
            math.prod(entry.weight for entry in entries),
            {name: value for entry in entries for name, value in entry.inputs.items()},
        )
        for entries in product(*axes)
    ]


def _entries(context: Context, name: str, axis: SituationAxis, where: str) -> list[_Case]:
    if axis.cases is None:
        values = axis_values(axis, None).tolist()
        weights = axis.weights or [1] * len(values)
        if len(weights) != len(values):
            raise InputError("give one weight for each value.", "weights")
        pairs = zip(values, weights, strict=True)
        return [
            _Case(f"{name} {show(v)}", read_positive(w, "weights"), {name: Quantity(v, None)})
            for v, w in pairs
        ]
    if not axis.cases or len(axis.given()) > 1:
        raise InputError("needs at least one case, and takes no other key beside them.", "cases")
    return [
        _Case(
            str(row.get("label", f"{name} {number}")),
            read_positive(row.get("weight", 1), "weight"),
            context.inputs(
                {key: v for key, v in row.items() if key not in ("label", "weight")}, where
            ),
        )
        for number, row in enumerate(axis.cases, 1)
    ]


def calibration_plans(
    context: Context,
    top: Top,
    choice: ModelChoice,
    formulas: Mapping[str, Formula],
    inputs: Mapping[str, Any],
) -> tuple[list[dict[str, Any]], set[str]]:
    """The arguments of each call to `calibrate`, and the names that they use."""
    tables = [top.calibration] if isinstance(top.calibration, dict) else top.calibration or []
    plans: list[dict[str, Any]] = []
    used: set[str] = set()
    for number, table in enumerate(tables, 1):
        key = "calibration" if len(tables) == 1 else f"calibration[{number}]"
        with context.problems.at(key):
            plans += _plans(context, key, table, top, choice, formulas, inputs, used)
    return plans, used


def _plans(
    context: Context,
    key: str,
    table: Any,
    top: Top,
    choice: ModelChoice,
    formulas: Mapping[str, Formula],
    shared: Mapping[str, Any],
    used: set[str],
) -> list[dict[str, Any]]:
    before = len(context.problems.found)
    section = read_section(CalibrationSection, table, context.problems, key)
    own = context.inputs(section.inputs, f"{key}.inputs")
    formulas = {**formulas, **context.formulas(section.formulas, f"{key}.formulas")}
    situations = _cases(context, section.situations, f"{key}.situations")
    scenarios = _cases(context, section.scenarios, f"{key}.scenarios")
    parts: dict[str, dict[str, Any]] = {"variables": {}, "factors": {}}
    for part, maker in (("variables", BasicVariable), ("factors", PartialFactor)):
        for name, entry in (getattr(section, part) or {}).items():
            with context.problems.at(f"{key}.{part}.{name}"):
                parts[part][name] = from_table(maker, entry, f"calibration {part}")
    if (
        len(context.problems.found) > before
        or section.limit_state is None
        or section.parameter is None
        or None in shared.values()
    ):
        used.update(shared)
        return []
    choose(section.objective or OBJECTIVES[0], OBJECTIVES, "objective")

    local = [
        *dict.fromkeys(
            [
                *own,
                *(n for case in (*scenarios, *situations) for n in case.inputs),
                section.parameter,
            ]
        )
    ]
    expression = parse_expressions([section.limit_state], "limit_state")
    read = [n for formula in (*expression.values(), *formulas.values()) for n in formula.names]
    name = section.model or top.model
    base = choice.named(name, read, [*shared, *local, *formulas]) if name else None
    model = with_expressions(FormulaModel(formulas, base, choice.functions), expression)
    direct = expression[section.limit_state].names
    model = model.reduced_to([section.limit_state, *direct])
    referred = [
        text
        for basis in parts["variables"].values()
        for text in (basis.factor, basis.value)
        if isinstance(text, str)
    ]
    needed = {*model.inputs, *referred, *direct}
    used |= needed

    def inputs_of(*cases: _Case) -> Inputs:
        merged = {**shared, **own, **{n: v for case in cases for n, v in case.inputs.items()}}
        pairs = [
            e
            for e in top.correlations or ()
            if isinstance(e, list) and all(str(n) in needed for n in e[:2])
        ]
        return Inputs({n: v for n, v in merged.items() if n in needed}, correlations=pairs)

    problems = Problems()
    check_names(problems, model, [*shared, *local], dict.fromkeys(direct, "limit_state"), "inputs.")
    context.notices += check_inputs(
        problems, model, inputs_of(scenarios[0], situations[0]), local, needed, "inputs."
    )
    problems.raise_any()
    targets = (
        section.target_beta if isinstance(section.target_beta, list) else [section.target_beta]
    )
    if not targets:
        raise InputError("is empty. Give at least one.", "target_beta")
    limits.SITUATIONS.enforce(len(situations) * len(scenarios) * len(targets))
    common = section.given("name", "model", "inputs", "formulas", "situations", "scenarios") | parts
    return [
        common
        | {
            "model": model,
            "situations": [
                Situation(inputs_of(scenario, case), case.weight, case.label) for case in situations
            ],
            "target_beta": target,
            "name": ", ".join(filter(None, (section.name, scenario.label))),
        }
        for target in targets
        for scenario in scenarios
    ]
