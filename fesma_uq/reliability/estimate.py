"""How likely a failure is: one entry to every reliability method."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from fesma_uq.core import limits
from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.text import percent, show
from fesma_uq.core.units import Number, read_count, read_number, read_probability
from fesma_uq.evaluation.binding import ModelLike, bind, output_names
from fesma_uq.evaluation.evaluator import Evaluator
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.bounded import Choice
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import generator, settle_seed
from fesma_uq.reliability.automatic import Simulation, automatic, batch_size
from fesma_uq.reliability.design_points import (
    DesignPoint,
    find_design_points,
    second_order_beta,
    standard_starts,
    union_probability,
)
from fesma_uq.reliability.form import ITERATIONS
from fesma_uq.reliability.importance import importance_sampling
from fesma_uq.reliability.limit_state import LimitState, series_members
from fesma_uq.reliability.result import CrossCheck, Reliability, beta_of
from fesma_uq.reliability.simulation import monte_carlo
from fesma_uq.reliability.subset import subset_simulation
from fesma_uq.reliability.survey import survey
from fesma_uq.reliability.tail_check import checked_on_true_model

METHODS = ("auto", "form", "sorm", "monte-carlo", "importance", "subset")
TARGET_COV = 0.02
_BUDGETS = {"auto": 500_000, "importance": 500_000, "subset": 10**7, "monte-carlo": 10**8}
_ROUGH = 0.33  # the largest cov at which a fixed number of samples still gives a usable interval
ON_SURROGATE = "This rests on a surrogate, which is least accurate in the tail where failures lie."


def estimate_reliability(
    model: ModelLike,
    inputs: Inputs,
    *,
    limit_state: str | Iterable[str] | None = None,
    method: str = "auto",
    target_cov: Number | None = None,
    samples: int | None = None,
    target_beta: float | None = None,
    max_iterations: int = ITERATIONS,
    true_model: ModelLike = None,
    seed: int | None = None,
    runner: Runner | None = None,
) -> Reliability:
    """The probability that `limit_state` is at or below 0; a list is a series system.

    A simulation stops at `target_cov` (0.02), or after `samples` model runs. `max_iterations` is
    FORM's. If `model` is a surrogate, `true_model` checks it in the tail.
    """
    method, seed = choose(method, METHODS, "method"), settle_seed(seed)
    texts = output_names(model, limit_state, "limit_state")
    state = _limit_state(model, inputs, texts, runner)
    target = None if target_beta is None else read_number(target_beta, "target_beta", "")
    common: dict[str, Any] = {
        "limit_states": tuple(texts),
        "target_beta": target,
        "seed": seed,
        "units": {
            name: state.evaluator.binding.unit(name) for name in state.evaluator.inputs.uncertain
        },
    }
    if method in ("form", "sorm"):
        result = _approximate(state, method, read_count(max_iterations, "max_iterations"), common)
        if state.evaluator.model.cheap and result.pf is not None:
            check = estimate_reliability(
                model, inputs, limit_state=texts, target_cov=0.03, seed=seed
            )
            result = _compared(result, check)
    else:
        result = _simulate(state, method, target_cov, samples, common)
    if true_model is not None:
        # A surrogate's defaults are the constants that it was fitted for.
        inputs = state.evaluator.inputs.replace(state.evaluator.model.defaults(inputs))
        result = checked_on_true_model(
            result, state, _limit_state(true_model, inputs, texts, runner)
        )
    elif state.evaluator.model.approximate:
        unchecked = (
            f"{ON_SURROGATE} It was not checked against the true model: name that as true_model."
        )
        result = replace(result, warnings=(*result.warnings, unchecked))
    return replace(result, warnings=(*_cautions(state, result.design_points), *result.warnings))


def _limit_state(
    model: ModelLike, inputs: Inputs, texts: Sequence[str], runner: Runner | None
) -> LimitState:
    binding = bind(model, inputs, texts, key="limit_state")
    formulas = binding.model.named_formulas()
    members = list(dict.fromkeys(m for text in texts for m in series_members(text, formulas)))
    members = members if len(members) <= 100 else list(texts)
    binding = bind(binding.model, inputs, members, key="limit_state")._replace(
        warnings=binding.warnings
    )
    evaluator = Evaluator(binding, runner, "Reliability")
    evaluator.require_uncertain()
    if not any(
        binding.model.depends_on(member) & binding.inputs.uncertain.keys() for member in members
    ):
        raise InputError("depends on no uncertain input, so it has no probability.", "limit_state")
    return LimitState(evaluator, members)


def _cautions(state: LimitState, points: Sequence[DesignPoint]) -> list[str]:
    """About the mean and the design point: samples from the far tails would only be noise."""
    evaluator = Evaluator(state.evaluator.binding, None, "")
    found = list(evaluator.binding.warnings)
    places = {"the mean": evaluator.inputs.nominal()}
    if points:
        places["the design point"] = evaluator.inputs.from_normal(points[0].u[None, :])
    for place, columns in places.items():
        evaluator = Evaluator(evaluator.binding, None, "")
        evaluator.watch(evaluator.attempt(columns)[0] if evaluator.model.cheap else columns)
        found += [
            f"At {place}, {text}"
            for text in evaluator.cautions.messages()
            if f"At the mean, {text}" not in found
        ]
    return found


def _is_discrete(state: LimitState) -> bool:
    return any(isinstance(law, Choice) for law in state.evaluator.inputs.uncertain.values())


def _approximate(
    state: LimitState, method: str, iterations: int, common: dict[str, Any]
) -> Reliability:
    if _is_discrete(state):
        raise InputError(
            f'{method} needs continuous inputs, and one is a choice. Use "auto".', "method"
        )
    rng = generator(common["seed"], "form")
    starts = standard_starts(state, rng)
    points, _ = find_design_points(
        state, starts, iterations=iterations, with_curvatures=method == "sorm"
    )
    betas = np.array([second_order_beta(p) if method == "sorm" else p.beta for p in points])
    beta, notes = math.nan, []
    if not points:
        notes.append(
            f"FORM found no design point within {iterations} iterations from any start. The limit "
            'state may have a corner or a jump, or never fail. Use method = "auto".'
        )
    elif np.isnan(betas[[abs(p.beta) < abs(points[0].beta) + 1.5 for p in points]]).any():
        notes.append('The limit state bends too much for SORM. Use method = "auto".')
    else:
        beta, known = betas[0], np.isfinite(betas)
        if len(points) > 1 and (points[0].beta > 0 or len(state.members) > 1):
            union = union_probability(
                betas[known], np.array([p.direction for p in points])[known], rng
            )
            if method == "sorm" or len(common["limit_states"]) > 1:
                beta = beta_of(union) if 0 < union < 1 else beta
            elif union > 1.02 * ndtr(-beta):
                notes.append(
                    f"There are {len(points)} design points. beta and pf are those of the nearest; "
                    f"all together give a first-order pf of {show(union, 3)}."
                )
    if not state.evaluator.model.cheap and not math.isnan(beta):
        notes.append(
            f"{method.upper()} is an approximation, and no simulation has checked it here."
        )
    return Reliability(
        **common,
        method=method,
        pf=None if math.isnan(beta) else float(ndtr(-beta)),
        beta=None if math.isnan(beta) else float(beta),
        converged=not math.isnan(beta),
        design_points=tuple(points),
        evaluations=state.evaluations,
        warnings=tuple(notes),
    )


def _within(pf: float, interval: tuple[float, float]) -> bool:
    """To 10 % of the rarer of failure and survival."""
    low, high = interval
    return low / 1.1 <= pf <= high * 1.1 and (1 - high) / 1.1 <= 1 - pf <= (1 - low) * 1.1


def _compared(result: Reliability, check: Reliability) -> Reliability:
    assert result.pf is not None and result.beta is not None
    entry = CrossCheck(method=check.method, pf=check.pf, interval=check.interval)
    notes, converged = [], True
    if check.pf is None or check.beta is None or check.interval is None:
        notes.append("A simulation could not confirm this approximation.")
    elif not _within(result.pf, check.interval):
        notes.append(
            f"{result.method.upper()} is inaccurate here: simulation gives pf ="
            f" {show(check.pf, 3)} "
            f'and beta = {check.beta:.2f}. Use method = "auto".'
        )
        converged = not (result.target_met and check.beta < (result.target_beta or 0))
    return replace(
        result, cross_checks=(entry,), converged=converged, warnings=(*result.warnings, *notes)
    )


def _simulate(
    state: LimitState,
    method: str,
    target_cov: Number | None,
    samples: int | None,
    common: dict[str, Any],
) -> Reliability:
    target = TARGET_COV if target_cov is None else read_probability(target_cov, "target_cov")
    if samples is None:
        budget = _BUDGETS[method] if state.evaluator.model.cheap else 500_000
        budget = min(round(budget * max(TARGET_COV / target, 1) ** 2), limits.STREAMED_SAMPLES.most)
    else:
        budget = read_count(samples, "samples", 1 if method == "monte-carlo" else 1_000)
        limits.STREAMED_SAMPLES.enforce(budget, "samples")
    # A named method with `samples` alone is asked for that many runs, not for an accuracy.
    fixed = samples is not None and target_cov is None and method != "auto"
    rng, aim = generator(common["seed"], method), 0.0 if fixed else target
    if method == "auto":
        found = automatic(state, rng, target, budget)
    elif method == "importance":
        known = survey(
            state, rng, batch_size(state, target, budget), np.zeros((0, state.dimensions))
        )
        estimate = importance_sampling(state, known, rng, aim, max(budget - state.evaluations, 1))
        found = Simulation(estimate, known.design_points)
    else:
        simulate = monte_carlo if method == "monte-carlo" else subset_simulation
        found = Simulation(simulate(state, rng, aim, budget), [])
    return _from_finding(state, found, _ROUGH if fixed else target, common)


def _from_finding(
    state: LimitState, found: Simulation, target_cov: float, common: dict[str, Any]
) -> Reliability:
    own, sign = found.estimate, -1 if state.inverted else 1
    doubts, notes = list(found.doubts), list(found.notes)
    if own.pf and not state.inverted:
        notes += state.judge_unanswered(own.unanswered, own.pf)
        # Those points may as well be safe.
        own = replace(own, interval=(max(own.interval[0] - own.unanswered, 0.0), own.interval[1]))
    reached = 0 < own.pf < 1
    if not reached:
        none_failed = (own.pf == 0) != state.inverted
        doubts.append(
            f"{'No' if none_failed else 'Every'} sample failed in {state.evaluations} runs, so pf"
            f" has only {'an upper' if none_failed else 'a lower'} bound. Check the sign of the"
            " limit state, and whether these inputs can reach it."
        )
    elif own.cov > target_cov:
        doubts.append(
            f"After {state.evaluations} runs the coefficient of variation is {percent(own.cov)}, "
            f"above the {percent(target_cov)} needed. Raise samples."
        )
    elif own.cov > 0.1:
        notes.append(f"The estimate is rough: its coefficient of variation is {percent(own.cov)}.")
    low, high = sorted(sign * beta_of(end) for end in own.interval)
    if reached and common["target_beta"] is not None and low < common["target_beta"] < high:
        notes.append(
            "The target lies inside the interval of beta, so the verdict is not sure. Lower"
            " target_cov."
        )
    estimate, *others = (
        e.complement() if state.inverted else e for e in (own, *found.cross_checks)
    )
    checks = [
        CrossCheck(method=e.method, pf=e.pf, interval=e.interval) for e in others if 0 < e.pf < 1
    ]
    points = () if _is_discrete(state) else tuple(found.design_points)
    if points:
        checks.append(CrossCheck(method="form", pf=float(ndtr(-points[0].beta))))
    return Reliability(
        **common,
        method=own.method,
        pf=float(estimate.pf) if reached else None,
        beta=sign * beta_of(own.pf) if reached else None,
        cov=estimate.cov if reached else None,
        interval=estimate.interval,
        beta_interval=(low, high),
        converged=not doubts,
        design_points=points,
        cross_checks=tuple(checks),
        history=tuple(estimate.history),
        evaluations=state.evaluations,
        warnings=(*doubts, *notes),
    )
