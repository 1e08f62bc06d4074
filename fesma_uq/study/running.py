"""Runs the analyses of a study, in order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from fesma_uq.calibration.partial_factors import calibrate
from fesma_uq.calibration.result import Calibration
from fesma_uq.core.errors import InputError, Problems, UntrustworthyError, parts_of
from fesma_uq.core.notices import Notice
from fesma_uq.design.optimum import find_design
from fesma_uq.design.sweep import sweep
from fesma_uq.eurocode.checks import run_checks
from fesma_uq.evaluation.binding import bind, output_names
from fesma_uq.evaluation.codes import UNUSED_INPUT
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.modelling.model import refuse
from fesma_uq.modelling.tally import Tally
from fesma_uq.probability.inputs import Inputs
from fesma_uq.reliability.estimate import estimate_reliability
from fesma_uq.study import codes
from fesma_uq.study.loading import Study
from fesma_uq.study.results import StudyResult
from fesma_uq.uncertainty.propagation import propagate
from fesma_uq.uncertainty.sensitivity import sensitivity

_TOP_LEVEL = ("inputs", "formulas", "factors", "checks", "correlations", "model")


@contextmanager
def _within(study: Study, section: str) -> Iterator[None]:
    """Give the library's errors the file and the key that a person must go to."""
    try:
        yield
    except InputError as error:
        problems = Problems()
        for part in parts_of(error):
            head = part.key.partition(".")[0]
            if head in (study.analyses.get(section, {}).get("variables") or ()):
                prefix = f"{section}.variables."
            elif head in study.model.formulas:
                prefix = "formulas."
            elif head in study.inputs or head in study.model.inputs:
                prefix = "inputs."
            else:
                prefix = "" if head in _TOP_LEVEL and section != "calibration" else f"{section}."
            problems.add(part.message, (prefix + part.key).strip("."))
        problems.raise_any(str(study.path))
    except UntrustworthyError as error:
        raise UntrustworthyError(f"{study.path}: {section}: {error}") from None


def run(study: Study, seed: int, runner: Runner) -> StudyResult:
    model, inputs, analyses = study.model, study.inputs, study.analyses
    eurocode: dict[str, Any] = {
        "checks": study.checks,
        "factors": study.factors,
        "eurocode": study.eurocode,
        "runner": runner,
    }
    random: dict[str, Any] = {"seed": seed, "runner": runner}
    found: dict[str, Any] = {}
    notes = []
    if "design" in analyses:
        with _within(study, "design"):
            design = found["design"] = find_design(
                model, inputs, **analyses["design"], **eurocode, seed=seed
            )
        inputs, found["checks"] = inputs.replace(design.values), design.checks
        if not design.feasible and len(analyses) > 1:
            notes.append(
                codes.NO_FEASIBLE_DESIGN(
                    "design",
                    "No design is feasible, so the other analyses "
                    + ("ran on the nearest one." if design.values else "were left out."),
                )
            )
        if not design.values:
            analyses = {}
    elif study.checks and not _swept_only(study):
        with _within(study, "checks"):
            found["checks"] = run_checks(model, inputs, **eurocode)
    if "sweep" in analyses:
        with _within(study, "sweep"):
            found["sweep"] = sweep(model, inputs, **analyses["sweep"], **eurocode)
    if "sensitivity" in analyses:
        with _within(study, "sensitivity"):
            outputs = output_names(model, analyses["sensitivity"]["output"])
            arguments: dict[str, Any] = analyses["sensitivity"] | {"output": outputs}
            found["sensitivities"] = sensitivity(model, inputs, **arguments, **random)
    if "propagation" in analyses:
        with _within(study, "propagation"):
            found["propagation"] = propagate(model, inputs, **analyses["propagation"], **random)
    if "reliability" in analyses:
        with _within(study, "reliability"):
            found["reliability"] = estimate_reliability(
                model, inputs, **analyses["reliability"], **random
            )
    with _within(study, "calibration"):
        found["calibrations"] = tuple(
            calibrate(**arguments, **random) for arguments in study.calibrations
        )
    with _within(study, "inputs"):
        nominal, cautions = _at_mean(study, inputs, runner, alone=not any(found.values()))
    result = StudyResult(
        study=study,
        inputs=inputs,
        nominal=nominal,
        method="study",
        seed=seed,
        **found,
    )
    # What one analysis does not use, another may; the loader has named what none uses.
    own = [n for part in result.parts() if part not in result.calibrations for n in part.notices]
    own = [n for n in (*own, *_without_repeats(result.calibrations)) if not UNUSED_INPUT.marks(n)]
    return replace(
        result,
        notices=(*study.notices, *notes, *cautions, *own),
        evaluations=sum(part.evaluations for part in result.parts()),
    )


def _without_repeats(calibrations: Sequence[Calibration]) -> Iterator[Notice]:
    """What several scenarios say of one subject is given once."""
    alike = defaultdict(list)
    for calibration in calibrations:
        for notice in calibration.notices:
            alike[notice.code, notice.subject].append((calibration.name, notice))
    for (name, notice), *others in alike.values():
        more = f", and alike in {len(others)} more" if others else ""
        yield replace(notice, text=f"{notice.text} (In {name}{more}.)") if name else notice


def _swept_only(study: Study) -> bool:
    """With an input that only the sweep sets, there is no single design to check."""
    arguments = study.analyses.get("sweep", {})
    varied = arguments.get("variables") or arguments.get("cases") or ()
    return any(
        name not in study.inputs and study.model.variable(name).default is None for name in varied
    )


def _at_mean(
    study: Study, inputs: Inputs, runner: Runner, *, alone: bool
) -> tuple[dict[str, Any], list[Notice]]:
    """The outputs at the mean inputs, where they are all known and cheap; remarks; cautions."""
    model = study.model
    complete = all(
        name in inputs or not variable.required for name, variable in model.inputs.items()
    )
    if not model.outputs or not (alone or (complete and model.cheap)):
        return {}, []
    evaluator = Evaluator(bind(model, inputs, model.formulas), runner, "Mean")
    faults = Tally()
    values, impossible = evaluator.attempt(inputs.nominal(), faults)
    if alone:
        refuse(faults)
        evaluator.watch(values)
    if impossible.any():
        return {}, []
    shown = {
        n: v.present(values[n].ravel())[0]
        for n, v in model.outputs.items()
        if n in values and n.isidentifier()
    }
    return shown, [*evaluator.cautions.notices(), *model.notices_at(values, "remark")]
