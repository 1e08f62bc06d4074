"""Integrals over one input: they test its polynomials, and make them where no formula does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.probability.bounded import Choice
from fesma_uq.probability.distribution import Distribution

# In standard normal values. A lognormal's polynomial of degree 30 has weight out to about 30.
_REACH = 34
# The first is exact to rounding for a smooth distribution; a corner or a steep end needs the other.
COARSE_STEP, FINE_STEP = 0.04, 1e-3
_TOLERANCE = 1e-6  # of an inner product: far below the four decimals of an index
_OWN_ERROR_ALLOWED = 1e-3  # a rule that is less sure than this of an integral vouches for nothing


class Rule(NamedTuple):
    """Germs with their probabilities. Only a discrete input's rule is `exact`."""

    germs: Array
    weights: Array
    exact: bool = False


def rule_of(distribution: Distribution, step: float) -> Rule:
    """The trapezoidal rule over the input's standard normal image."""
    if isinstance(distribution, Choice):
        points, weights = distribution.values, distribution.weights
    else:
        u = np.linspace(-_REACH, _REACH, round(2 * _REACH / step) + 1)
        points = distribution.from_normal(u)
        points, weights = points[np.isfinite(points)], np.exp(-u * u / 2)[np.isfinite(points)]
    germs = (points - distribution.mean) / distribution.std
    return Rule(germs, weights / weights.sum(), isinstance(distribution, Choice))


@np.errstate(all="ignore")
def orthonormal_degree(rule: Rule, polynomials: Sequence[Array], *, lenient: bool) -> int:
    """Up to which degree these values of degrees 1, 2, ... at the rule's germs are orthonormal.

    `lenient` allows for the rule's own error, as its odd and its even points show it.
    """
    rows = np.array([np.ones(len(rule.germs)), *polynomials]) * np.sqrt(rule.weights)
    even, odd = (half @ half.T for half in (rows[:, ::2].copy(), rows[:, 1::2].copy()))
    allowed = _TOLERANCE
    if lenient and not rule.exact:
        allowed += min(np.nan_to_num(np.abs(even - odd)).max(), _OWN_ERROR_ALLOWED)
    wrong = np.tril(~(np.abs(even + odd - np.eye(len(rows))) <= allowed)).any(axis=1)
    return int(wrong.argmax()) - 1 if wrong.any() else len(polynomials)


@np.errstate(all="ignore")
def stieltjes(rule: Rule, degree: int) -> tuple[Array, Array]:
    """The centres and norms of the recurrence, from the rule alone."""
    germs, weights, _ = rule
    centres, norms = np.zeros(degree + 1), np.zeros(degree + 1)
    before, current = np.zeros_like(germs), np.ones_like(germs)
    for k in range(degree):
        centres[k] = weights @ (germs * current**2)
        following = (germs - centres[k]) * current - norms[k] * before
        norms[k + 1] = np.sqrt(weights @ following**2)
        before, current = current, following / norms[k + 1]
    return centres, norms
