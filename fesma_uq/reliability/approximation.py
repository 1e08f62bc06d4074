"""FORM and SORM as results, and how they fare against a simulation."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fesma_uq.core.errors import InputError
from fesma_uq.core.text import show
from fesma_uq.probability.sampling import generator
from fesma_uq.reliability import codes
from fesma_uq.reliability.design_points import (
    find_design_points,
    second_order_beta,
    standard_starts,
    union_probability,
)
from fesma_uq.reliability.limit_state import LimitState
from fesma_uq.reliability.result import CrossCheck, Reliability, beta_of

_RELEVANT_BETA = 1.5  # a design point this much farther out adds under 1 % of pf, from beta 2.5 up
_OTHER_POINTS = 1.02  # further design points are named once they add 2 %, a simulation's own error
_TOLERANCE = 1.1  # 10 % of pf, which is about 0.02 in a beta of 3.8


def approximate(state: LimitState, asked: Reliability, iterations: int) -> Reliability:
    method = asked.method
    if state.discrete:
        raise InputError(
            f'{method} needs continuous inputs, and one is a choice. Use "auto".', "method"
        )
    rng = generator(asked.seed or 0, "form")
    starts = standard_starts(state, rng)
    points, _ = find_design_points(
        state, starts, iterations=iterations, with_curvatures=method == "sorm"
    )
    betas = np.array([second_order_beta(p) if method == "sorm" else p.beta for p in points])
    found = replace(asked, design_points=tuple(points), evaluations=state.evaluations)
    if not points:
        text = (
            f"FORM found no design point within {iterations} iterations from any start. The limit "
            'state may have a corner or a jump, or never fail. Use method = "auto".'
        )
        return replace(found, notices=(codes.NO_DESIGN_POINT(state.subject, text),))
    if np.isnan(betas[[abs(p.beta) < abs(points[0].beta) + _RELEVANT_BETA for p in points]]).any():
        text = 'The limit state bends too much for SORM. Use method = "auto".'
        return replace(found, notices=(codes.TOO_CURVED(state.subject, text),))
    beta, known, notices = betas[0], np.isfinite(betas), []
    if len(points) > 1 and (points[0].beta > 0 or len(state.members) > 1):
        union = union_probability(betas[known], np.array([p.direction for p in points])[known], rng)
        if method == "sorm" or len(asked.limit_states) > 1 or state.has_stages:
            beta = beta_of(union) if 0 < union < 1 else beta
        elif union > _OTHER_POINTS * ndtr(-beta):
            text = (
                f"There are {len(points)} design points. beta and pf are those of the nearest; "
                f"all together give a first-order pf of {show(union, 3)}."
            )
            notices.append(codes.SEVERAL_DESIGN_POINTS(state.subject, text))
    if not state.evaluator.model.cheap:
        text = f"{method.upper()} is an approximation, and no simulation has checked it here."
        notices.append(codes.APPROXIMATION_UNCHECKED(state.subject, text))
    return replace(
        found, pf=float(ndtr(-beta)), beta=float(beta), converged=True, notices=tuple(notices)
    )


def _within(pf: float, interval: tuple[float, float]) -> bool:
    """For the rarer of failure and survival."""
    low, high = interval
    return all(
        least / _TOLERANCE <= value <= most * _TOLERANCE
        for least, value, most in ((low, pf, high), (1 - high, 1 - pf, 1 - low))
    )


def compared(result: Reliability, check: Reliability) -> Reliability:
    assert result.pf is not None and result.beta is not None
    entry = CrossCheck(method=check.method, pf=check.pf, interval=check.interval)
    subject, notices, converged = ", ".join(result.limit_states), [], True
    if check.pf is None or check.beta is None or check.interval is None:
        text = "A simulation could not confirm this approximation."
        notices.append(codes.APPROXIMATION_UNCHECKED(subject, text))
    elif not _within(result.pf, check.interval):
        text = (
            f"{result.method.upper()} is inaccurate here: simulation gives pf ="
            f' {show(check.pf, 3)} and beta = {check.beta:.2f}. Use method = "auto".'
        )
        notices.append(codes.APPROXIMATION_INACCURATE(subject, text))
        converged = not (result.target_met and check.beta < (result.target_beta or 0))
    return replace(
        result, cross_checks=(entry,), converged=converged, notices=(*result.notices, *notices)
    )
