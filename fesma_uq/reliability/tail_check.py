"""Checks a failure probability from a surrogate against the true model, where failures lie."""

from dataclasses import replace

import numpy as np

from fesma_uq.core.text import show
from fesma_uq.probability.sampling import generator
from fesma_uq.probability.statistics import Z95
from fesma_uq.reliability import codes
from fesma_uq.reliability.limit_state import LimitState
from fesma_uq.reliability.result import CrossCheck, Reliability
from fesma_uq.reliability.survey import survey

_TOLERANCE = 0.1  # of pf, which is about 0.02 in a beta of 3.8
_SURVEY_BATCH = 4_000  # the surrogate is cheap, so this is the automatic method's usual size
# Runs of the true model. Only points where the two differ add error, so 400 resolve the tolerance.
_CHEAP_RUNS, _OWN_FUNCTION_RUNS = 20_000, 400


def checked_on_true_model(
    result: Reliability, surrogate: LimitState, true: LimitState
) -> Reliability:
    """Both run on the same points, so few runs give their difference closely."""
    rng = generator(result.seed or 0, "tail")
    surrogate.inverted = False
    found = survey(surrogate, rng, _SURVEY_BATCH, np.zeros((0, surrogate.dimensions)))
    if result.pf is None or not (found.anchors or found.fitted):
        note = codes.SURROGATE_UNCHECKED(
            surrogate.subject,
            "The surrogate shows no failure region, so it could not be checked against the true"
            " model.",
        )
        return replace(result, converged=False, notices=(*result.notices, note))
    u, weights = found.mixture(found.fitted).draw(
        _CHEAP_RUNS if true.evaluator.model.cheap else _OWN_FUNCTION_RUNS, rng
    )
    differences = weights * ((true(u) <= 0).astype(float) - (surrogate(u) <= 0))
    true.judge_unanswered(
        float(np.mean(weights * true.unanswered)), result.pf + max(differences.mean(), 0)
    )
    shift, error = differences.mean(), Z95 * differences.std(ddof=1) / np.sqrt(len(u))
    error = np.hypot(error, Z95 * (result.cov or 0) * result.pf)
    corrected = max(result.pf + shift, 0.0)
    check = CrossCheck(
        method="true model", pf=corrected, interval=(max(corrected - error, 0.0), corrected + error)
    )
    agrees = bool(abs(shift) <= _TOLERANCE * result.pf)
    wrong = codes.SURROGATE_WRONG_IN_TAIL(
        surrogate.subject,
        f"The surrogate is not good enough in the tail: {len(u)} runs of the true model give pf"
        f" = {show(corrected, 3)}, against {show(result.pf, 3)}. Refit it, or use the true"
        " model.",
    )
    return replace(
        result,
        converged=result.converged and agrees,
        cross_checks=(*result.cross_checks, check),
        notices=result.notices if agrees else (*result.notices, wrong),
    )
