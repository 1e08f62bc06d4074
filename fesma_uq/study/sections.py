"""Each analysis section of a study: what it reads and varies, and the arguments that it makes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, about, choose, suggest
from fesma_uq.core.units import read_count, read_number, read_positive, read_probability
from fesma_uq.eurocode.cases import Check
from fesma_uq.evaluation.binding import unit_of
from fesma_uq.modelling.formula_model import FormulaModel
from fesma_uq.modelling.variable import Variable
from fesma_uq.models.register import BUILT_IN
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import sampling_method
from fesma_uq.reliability.estimate import METHODS
from fesma_uq.study import codes, schema
from fesma_uq.study.context import Context
from fesma_uq.surrogate.runs import data_variables, require_independent
from fesma_uq.uncertainty.indices import memberships
from fesma_uq.uncertainty.sensitivity import require_options
from fesma_uq.validation.specimens import measured_points

_VALUE_RULES: dict[str, Callable[[Any, str], Any]] = {
    "degree": read_count,
    "samples": read_count,
    "max_samples": read_count,
    "max_iterations": read_count,
    "validation_samples": lambda value, key: read_count(value, key, least=0),
    "q": read_positive,
    "target_error": read_positive,
    "target_cov": read_probability,
    "target_beta": read_number,
    "sampling": lambda value, _: sampling_method(value),
    "quantiles": lambda values, key: [read_probability(value, key) for value in values],
}


@dataclass
class Plan:
    """`read` maps each expression to its key. `finish` completes the arguments, given the model."""

    arguments: dict[str, Any]
    read: dict[str, str] = field(default_factory=dict)
    varied: list[str] = field(default_factory=list)
    needs_model: bool = True
    finish: Callable[[FormulaModel, Inputs], None] = lambda model, inputs: None


def _listed(value: str | list[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def _plan(
    context: Context, name: str, section: schema.Section, expressions: str, *without: str
) -> Plan:
    arguments = section.given(*schema.TABLE_OPTIONS, *without)
    for key in [key for key in arguments if key in _VALUE_RULES]:
        with context.problems.at(name):
            arguments[key] = _VALUE_RULES[key](arguments[key], key)
    return Plan(
        arguments, dict.fromkeys(_listed(getattr(section, expressions)), f"{name}.{expressions}")
    )


def sensitivity(context: Context, table: Any, checks: Mapping[str, Check]) -> Plan:
    section = schema.read_section(schema.SensitivitySection, table, context.problems, "sensitivity")
    plan = _plan(
        context,
        "sensitivity",
        section,
        "output" if section.outputs is None else "outputs",
        "outputs",
    )
    if section.outputs is not None and section.output is not None:
        context.problems.add("give either output or outputs.", "sensitivity")
    outputs = list(plan.read)
    plan.arguments["output"] = outputs or None
    if section.data is not None:
        plan.read, plan.needs_model = {}, False

    def finish(model: FormulaModel, inputs: Inputs) -> None:
        options = section.given("output", "outputs", "method", *schema.TABLE_OPTIONS)
        if require_options(section.method or "pce", options) != "shapley" and inputs.correlations:
            try:
                require_independent(inputs)
            except InputError as error:
                raise InputError(error.message, "method") from None
        if inputs.uncertain:
            memberships(list(inputs.uncertain), section.groups)
        if section.data is not None:
            if not outputs:
                raise InputError("is missing. Name the column of results.", "output")
            columns = [
                Variable(
                    v.name,
                    model.variable(v.name).unit or v.unit,
                    symbol=model.variable(v.name).symbol,
                )
                for v in data_variables(inputs, outputs)
            ]
            with about("data"):
                plan.arguments["data"] = context.table(
                    section.data,
                    columns,
                    section,
                    all_numbers=not inputs.uncertain,
                    may_fail=outputs if section.drop_failed else (),
                )

    plan.finish = finish
    return plan


def propagation(context: Context, table: Any, checks: Mapping[str, Check]) -> Plan:
    section = schema.read_section(schema.PropagationSection, table, context.problems, "propagation")
    return _plan(context, "propagation", section, "outputs")


def reliability(context: Context, table: Any, checks: Mapping[str, Check]) -> Plan:
    before = len(context.problems.found)
    section = schema.read_section(schema.ReliabilitySection, table, context.problems, "reliability")
    if len(context.problems.found) == before and (section.limit_state is None) == (
        section.check is None
    ):
        context.problems.add(
            'give either limit_state = "resistance - action" or check = "name".', "reliability"
        )
    plan = _plan(context, "reliability", section, "limit_state", "check")
    with context.problems.at("reliability"):
        choose(section.method or "auto", METHODS, "method")
    for name in _listed(section.check):
        if name in checks:
            plan.arguments["limit_state"] = [
                *_listed(plan.arguments.get("limit_state")),
                checks[name].limit_state,
            ]
        else:
            context.problems.add(
                f"'{name}' is not a check. {suggest(name, checks) or 'Add [checks.NAME].'}",
                "reliability.check",
            )
    return plan


def design(context: Context, table: Any, checks: Mapping[str, Check]) -> Plan:
    section = schema.read_section(schema.DesignSection, table, context.problems, "design")
    plan = _plan(context, "design", section, "minimise")
    plan.varied = list(section.variables or ())

    def finish(model: FormulaModel, inputs: Inputs) -> None:
        axes = context.axes(
            section.variables, "design.variables", lambda n: unit_of(model, inputs, n)
        )
        plan.arguments["variables"] = axes
        choose(section.method or "grid", ("grid", "stepwise"), "method")
        limits.DESIGN_CANDIDATES.enforce(
            math.prod(map(len, axes.values())), "variables", "Use larger steps."
        )

    plan.finish = finish
    return plan


def sweep(context: Context, table: Any, checks: Mapping[str, Check]) -> Plan:
    section = schema.read_section(schema.SweepSection, table, context.problems, "sweep")
    plan = _plan(context, "sweep", section, "outputs")
    outputs = list(plan.read)
    if isinstance(section.cases, list):
        plan.varied = [*dict.fromkeys(name for row in section.cases for name in row)]
    plan.varied += section.variables or ()

    def finish(model: FormulaModel, inputs: Inputs) -> None:
        if section.variables is not None:
            plan.arguments["variables"] = context.axes(
                section.variables, "sweep.variables", lambda n: unit_of(model, inputs, n)
            )
        if isinstance(section.cases, list):
            if any(len(row) != len(plan.varied) for row in section.cases):
                raise InputError(f"every case must give {', '.join(plan.varied)}.", "cases")
            plan.arguments["cases"] = {
                name: [row[name] for row in section.cases] for name in plan.varied
            }
        elif section.cases is not None:
            columns = [
                Variable(
                    v.name,
                    unit_of(model, inputs, v.name),
                    symbol=v.symbol,
                    aliases=v.aliases,
                    optional=True,
                )
                for v in model.inputs.values()
            ]
            with about("cases"):
                plan.arguments["cases"] = context.table(section.cases, columns, section)
            plan.varied += plan.arguments["cases"]
        if section.measured is not None:
            with about("measured"):
                plan.arguments["measured"] = _measured(
                    context, section, model, inputs, plan.varied, outputs
                )

    plan.finish = finish
    return plan


def _measured(
    context: Context,
    section: schema.SweepSection,
    model: FormulaModel,
    inputs: Inputs,
    varied: list[str],
    outputs: list[str],
) -> Mapping[str, Any]:
    assert section.measured is not None
    if section.measured.lower() != "published":
        columns = [
            Variable(
                n, unit_of(model, inputs, n), symbol=model.variable(n).symbol, optional=n in outputs
            )
            for n in (*varied, *outputs)
        ]
        return context.table(section.measured, columns, section)
    if model.name not in BUILT_IN:
        raise InputError("published measurements exist only for the built-in models. Name a table.")
    fixed = {name: value for name, value in inputs.nominal().items() if name not in varied}
    # A formula of constants, such as the recovery stress, must match too.
    for name, formula in model.named_formulas().items():
        if all(source in fixed for source in formula.names):
            fixed[name] = formula.evaluate(fixed, model.functions)
    points = measured_points(
        model.name, {n: float(v) for n, v in fixed.items()}, [*varied, *outputs]
    )
    if not points:
        context.notices.append(
            codes.NO_PUBLISHED_SPECIMEN(
                "measured",
                "No published specimen has this study's inputs, so no measured points are shown.",
            )
        )
    return points


# In the order in which they run.
SECTIONS = {
    "design": design,
    "sweep": sweep,
    "sensitivity": sensitivity,
    "propagation": propagation,
    "reliability": reliability,
}
