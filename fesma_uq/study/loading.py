"""Turns a study file into a Study, or lists everything that is wrong with it."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fesma_uq.core.announcing import silently
from fesma_uq.core.errors import InputError, Problems, choose, parts_of
from fesma_uq.core.notices import Notice
from fesma_uq.core.text import unique
from fesma_uq.core.units import Quantity
from fesma_uq.eurocode.cases import Check
from fesma_uq.eurocode.factors import KINDS, Eurocode, Factored
from fesma_uq.evaluation.binding import check_constants, check_inputs, check_names, with_expressions
from fesma_uq.modelling.formula import Formula
from fesma_uq.modelling.formula_model import FormulaModel
from fesma_uq.modelling.model import Model
from fesma_uq.probability.inputs import Inputs
from fesma_uq.study import codes
from fesma_uq.study.calibration_section import calibration_plans
from fesma_uq.study.context import Context
from fesma_uq.study.document import read_document
from fesma_uq.study.model_choice import ModelChoice
from fesma_uq.study.schema import FORMAT, Top, from_table, read_section, require_table
from fesma_uq.study.sections import SECTIONS, Plan
from fesma_uq.uncertainty.pce_indices import Surrogate

# Part of checkpoint format 1. It must not follow the version, or an upgrade would drop stored runs.
_FINGERPRINT_PREFIX = b"0.1.0"


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """`analyses` holds the keyword arguments of each analysis, by the name of its section."""

    path: Path
    title: str
    fields: Mapping[str, str]
    assumptions: tuple[str, ...]
    seed: int | None
    model: FormulaModel
    inputs: Inputs
    checks: Mapping[str, Check]
    factors: Mapping[str, Factored]
    eurocode: Eurocode
    analyses: Mapping[str, dict[str, Any]]
    calibrations: tuple[dict[str, Any], ...]
    files: tuple[Path, ...]
    notices: tuple[Notice, ...]

    def fingerprint(self) -> str:
        """Changes with the study, and with any code or table that it reads."""
        digest = hashlib.sha256(_FINGERPRINT_PREFIX)
        for path in self.files:
            digest.update(hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest())
        return digest.hexdigest()


@silently()
def load_study(path: str | os.PathLike[str], *, trust: bool = False) -> Study:
    context = Context(Path(path), trust)
    study = None
    with context.problems.at():
        study = _load(context)
    context.problems.raise_any(str(path))
    assert study is not None
    return study


def load_inputs(path: str | os.PathLike[str]) -> tuple[Inputs, int | None, list[Path]]:
    """A study's inputs, seed and files alone: its model and its runs need not exist yet."""
    context, inputs, seed = Context(Path(path), False), Inputs(), None
    with context.problems.at():
        top = _top(context)
        inputs, seed = _inputs(context, context.inputs(top.inputs, "inputs"), top), top.seed
    context.problems.raise_any(str(path))
    return inputs, seed, context.files


def _top(context: Context) -> Top:
    tables, notes = read_document(context.path)
    context.notices += notes
    if isinstance(tables.get("format"), int) and tables["format"] != FORMAT:
        raise InputError(
            f"{tables['format']} is not known to this version, which reads format {FORMAT}. Upgrade"
            " fesma-uq.",
            "format",
        )
    return read_section(Top, tables, context.problems)


def _inputs(context: Context, values: Mapping[str, Any], top: Top) -> Inputs:
    """Without the faulty ones, and without their correlations."""
    sound = {name: value for name, value in values.items() if value is not None}
    faulty = values.keys() - sound.keys()
    pairs = [
        e for e in top.correlations or () if not (isinstance(e, list) and faulty & set(map(str, e)))
    ]
    with context.problems.at():
        return Inputs(sound, correlations=pairs)
    return Inputs({name: value for name, value in sound.items() if isinstance(value, Quantity)})


def _eurocode(context: Context, top: Top) -> tuple[dict[str, Check], dict[str, Factored], Eurocode]:
    checks, code = {}, Eurocode()
    factors: dict[str, Any] = {}
    for name, table in (top.checks or {}).items():
        checks[name] = Check(action="1", resistance="1")  # so that its name stays known
        with context.problems.at(f"checks.{name}"):
            checks[name] = from_table(Check, table, "a check")
    for name, table in (top.factors or {}).items():
        with context.problems.at(f"factors.{name}"):
            entry = dict(require_table(table))
            if "kind" not in entry:
                raise InputError(f"is missing. Choose from: {', '.join(KINDS)}.", "kind")
            kind = choose(entry.pop("kind"), KINDS, "kind")
            factors[name] = from_table(KINDS[kind], entry, f"a {kind} factor")
    with context.problems.at("eurocode"):
        code = from_table(Eurocode, top.eurocode or {}, "[eurocode]")
    if factors and not checks:
        context.notices.append(
            codes.FACTORS_WITHOUT_CHECKS("factors", "[factors] has no effect without [checks].")
        )
    return checks, factors, code


def _load(context: Context) -> Study | None:
    problems = context.problems
    top = _top(context)
    values = context.inputs(top.inputs, "inputs")
    formulas = context.formulas(top.formulas, "formulas")
    choice = ModelChoice(context, top)
    checks, factors, code = _eurocode(context, top)
    plans = {
        name: read(context, getattr(top, name), checks)
        for name, read in SECTIONS.items()
        if getattr(top, name) is not None
    }
    calibrations, calibrated = calibration_plans(context, top, choice, formulas, values)

    keys = {
        getattr(c, side): f"checks.{n}.{side}"
        for n, c in checks.items()
        for side in ("action", "resistance")
    }
    expressions = {}
    for text, key in (
        keys := keys | {t: k for plan in plans.values() for t, k in plan.read.items()}
    ).items():
        with problems.at(key):
            expressions[text] = Formula(text)
    read = {name: keys[text] for text, formula in expressions.items() for name in formula.names}
    all_read = [*read, *(name for formula in formulas.values() for name in formula.names)]
    defined = [*values, *formulas, *(name for plan in plans.values() for name in plan.varied)]

    base = model = None
    with problems.at("model"):
        base = choice.named(top.model, all_read, defined) if top.model else None
        if choice.curves and not top.model and not calibrations:
            raise InputError(f"is missing, so [{next(iter(choice.curves))}] has nothing to act on.")
    if isinstance(base, Surrogate):  # it brings the distributions that it was fitted for
        values = {
            n: law for n, law in base.fit.inputs.uncertain.items() if n not in formulas
        } | values
    inputs = _inputs(context, values, top)
    if base is not None or not top.model:
        with problems.at("formulas"):
            model = with_expressions(FormulaModel(formulas, base, choice.functions), expressions)
    if model is None:
        return None

    for name, plan in plans.items():
        with problems.at(name):
            plan.finish(model, inputs)
    _check_fit(context, model, inputs, list(values), plans, read, checks, calibrated)
    _link(context, plans, choice, model, all_read, defined)
    if not (plans or checks or top.calibration):
        if not model.outputs:
            problems.add("has nothing to compute. Start from `fesma-uq new`.")
        context.notices.append(
            codes.NO_ANALYSIS(
                context.path.name,
                "The study names no analysis, so the model is only evaluated at the mean inputs.",
            )
        )
    assumptions = [top.assumptions] if isinstance(top.assumptions, str) else top.assumptions or []
    return Study(
        path=context.path,
        title=top.title or context.path.stem,
        fields={
            key: str(getattr(top, key))
            for key in ("project", "author", "date")
            if getattr(top, key)
        },
        assumptions=unique([*assumptions, *context.assumptions]),
        seed=top.seed,
        model=model,
        inputs=inputs,
        checks=checks,
        factors=factors,
        eurocode=code,
        analyses={name: plan.arguments for name, plan in plans.items()},
        calibrations=tuple(calibrations),
        files=tuple(context.files),
        notices=tuple(context.notices),
    )


def _check_fit(
    context: Context,
    model: FormulaModel,
    inputs: Inputs,
    given: list[str],
    plans: Mapping[str, Plan],
    read: Mapping[str, str],
    checks: Mapping[str, Check],
    calibrated: set[str],
) -> None:
    """Whether the model, the inputs and what the analyses read fit together."""
    problems = context.problems
    varied = {name: f"{key}.variables." for key, plan in plans.items() for name in plan.varied}
    from_data = any(not plan.needs_model for plan in plans.values())
    if checks or any(plan.needs_model for plan in plans.values()) or not (from_data or calibrated):
        needed = (
            model
            if not calibrated
            else model.reduced_to([*read, *(n for n in model.formulas if not n.isidentifier())])
        )
        check_names(problems, needed, [*given, *varied], read, "inputs.")
    used = {*read, *calibrated, *(inputs.uncertain if from_data else ())}
    context.notices += check_inputs(problems, model, inputs, given, used, "inputs.")
    for name, prefix in varied.items():
        if name not in given:
            own = Problems()
            context.notices += check_inputs(own, model, inputs, [name], used, prefix)
            problems.found += [error for error in own.found if error.key == prefix + name]
    faulty = {error.key for error in problems.found}
    constants = {
        n: v for n, v in inputs.constants.items() if n not in varied and f"inputs.{n}" not in faulty
    }
    try:
        check_constants(model, constants, [*given, *varied, *model.formulas])
    except InputError as error:
        for part in parts_of(error):
            problems.add(part.message, f"inputs.{part.key}")


def _link(
    context: Context,
    plans: Mapping[str, Plan],
    choice: ModelChoice,
    model: FormulaModel,
    read: list[str],
    defined: list[str],
) -> None:
    """What one section takes from another, or from a second model."""
    reliability = plans["reliability"].arguments if "reliability" in plans else {}
    if "design" in plans and "target_beta" in plans["design"].arguments:
        plans["design"].arguments["limit_state"] = reliability.get("limit_state")
    if "true_model" in reliability:
        with context.problems.at("reliability.true_model"):
            if not model.approximate:
                raise InputError("is only for a study whose model is a surrogate. Remove it.")
            true: Model = choice.named(reliability["true_model"], read, [*defined, *model.inputs])
            reliability["true_model"] = FormulaModel(model.formulas, true, model.functions.values())
