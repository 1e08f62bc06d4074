"""Chooses few terms out of many: orthogonal matching pursuit, with the degree adapted.

With many candidates, some fit the runs by chance, and the leave-one-out error of the chosen
terms is then far too small. Two things counter that: a term of higher degree must improve the fit
by more to be chosen, and the reported validation error repeats the whole choice without the runs
that it tests.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.surrogate.basis import design_matrix, multi_indices
from fesma_uq.surrogate.families import Family

# What a term's gain is multiplied by for each degree and each input in it. Cross-validation picks.
_DISCOUNTS = np.array([0.9, 0.55, 0.7])
# Softens an input's share of the variance into a discount: 1 % of the variance gives 0.58. This and
# the discounts were chosen on the benchmark functions.
_IMPORTANCE_POWER = 0.12
_LEAST_IMPORTANCE = 1e-9  # keeps the logarithm finite for an input with no term yet
_FOLDS = 8  # each fold trains on 7/8 of the runs, so it speaks for a fit on all of them
# These hold the candidates' matrix to 160 MB, and a pursuit to seconds.
_MOST_CANDIDATES, _MOST_CELLS, _MOST_TERMS, _MOST_POINTS = 20_000, 20_000_000, 400, 2_000
_TERMS_PER_POINT = (
    0.7  # nearer to 1, the fit interpolates, and its leave-one-out error means little
)
_PATIENCE = 10  # terms that may be added without a gain
_PROGRESS = 0.75  # a higher degree counts as a gain if it cuts the error to this share
# Degrees without a gain before stopping. Two, as in Blatman and Sudret (2011), since an odd or even
# function gains only at every other one; one more while candidates are few for the points.
_STALLS, _FEW_CANDIDATES = 2, 5
_ACCEPTABLE = 0.1  # of the variance; with a larger error, the search goes on to the highest degree
_DEPENDENT = 1e-8  # a candidate with no more of its square left is spanned by the chosen ones
_EXACT = 1e-22  # a relative mean square that is rounding alone


class ChosenTerms(NamedTuple):
    terms: Array
    validation_error: float


class _Pursuit(NamedTuple):
    """For each of several pursuits: its error, its terms, and its residuals at every point."""

    errors: Array
    chosen: list[Array]
    residuals: Array


def select_terms(
    families: Sequence[Family], points: Array, values: Array, degree: int, q: float
) -> ChosenTerms:
    if len(values) > _MOST_POINTS:  # more points would hardly change the choice
        rows = np.random.default_rng(0).choice(len(values), _MOST_POINTS, replace=False)
        points, values = points[rows], values[rows]
    values = (values - values.mean()) / values.std(ddof=1)
    count = len(values)
    errors = np.full(len(_DISCOUNTS), np.inf)
    best: list[Array] = [np.empty(0)] * len(_DISCOUNTS)
    stalled, importance = 0, np.ones(len(families))
    for trial in range(1, degree + 1):
        highest = tuple(min(family.degree, trial) for family in families)
        candidates = multi_indices(highest, trial, q, min(_MOST_CANDIDATES, _MOST_CELLS // count))
        if candidates is None:
            break
        matrix = design_matrix(families, candidates, points)
        priors = _DISCOUNTS[:, None] ** (candidates.sum(axis=1) + (candidates > 0).sum(axis=1))
        # The last pursuit also expects little from inputs that have mattered little so far.
        priors[-1] *= np.exp((candidates + 1.0 * (candidates > 0)) @ np.log(importance))
        found = _pursue(matrix, values, priors, np.ones((len(priors), count)))
        # The first pursuit gains by chance at any degree, so it has no say in when to stop.
        stalled = 0 if (found.errors < _PROGRESS * errors)[1:].any() else stalled + 1
        for index in np.flatnonzero(found.errors < errors):
            errors[index], best[index] = found.errors[index], candidates[found.chosen[index]]
        if stalled == 0 or trial == 1:
            richest = matrix, priors
            chosen = found.chosen[-1]
            squares = np.linalg.lstsq(matrix[chosen].T, values)[0] ** 2
            importance = (
                squares @ (candidates[chosen] > 0) + errors[-1] / len(families) + _LEAST_IMPORTANCE
            ) ** _IMPORTANCE_POWER
            importance /= importance.max()
        # A pure interaction shows only at a high degree, so a poor fit keeps looking.
        if errors.min() < _EXACT or (
            stalled >= _STALLS + (len(matrix) < _FEW_CANDIDATES * count)
            and errors[1:].min() < _ACCEPTABLE
        ):
            break
    checked = _cross_validate(*richest, values)
    winner = int(checked.argmin())
    return ChosenTerms(best[winner], float(checked[winner]))


def _cross_validate(matrix: Array, priors: Array, values: Array) -> Array:
    # Not every eighth point: that would take whole strata out of a Sobol sequence.
    fold = np.random.default_rng(0).permutation(len(values)) % _FOLDS
    training = np.tile(fold != np.arange(_FOLDS)[:, None], (len(priors), 1))
    found = _pursue(matrix, values, np.repeat(priors, _FOLDS, axis=0), training.astype(float))
    squares = np.where(training, 0, found.residuals**2)
    return squares.reshape(len(priors), -1).sum(axis=1) / len(values)


@np.errstate(all="ignore")
def _pursue(matrix: Array, values: Array, priors: Array, training: Array) -> _Pursuit:
    """Several pursuits side by side, each with its row of `priors` and of `training` (0 or 1)."""
    runs, size = np.arange(len(priors)), training.sum(axis=1)
    most = max(min(len(matrix), int(_TERMS_PER_POINT * size.min()), _MOST_TERMS), 1)
    basis = np.zeros((len(runs), most, len(values)))  # orthonormal on the training points
    inverse = np.zeros((len(runs), most, most))
    chosen = np.zeros((len(runs), most), dtype=int)
    residuals, leverage = np.tile(values, (len(runs), 1)), np.zeros(training.shape)
    unexplained = training @ (matrix * matrix).T
    negligible = _DEPENDENT * unexplained
    correlation = (residuals * training) @ matrix.T
    trace = np.zeros(len(runs))
    errors, kept, kept_residuals = (
        np.full(len(runs), np.inf),
        np.ones(len(runs), int),
        residuals.copy(),
    )
    for k in range(most):
        gain = np.where(unexplained > negligible, correlation**2 * priors / unexplained, -1)
        term = chosen[:, k] = gain.argmax(axis=1) if k else np.zeros(len(runs), dtype=int)
        overlap = (basis[:, :k] @ (matrix[term] * training)[:, :, None]).transpose(0, 2, 1)
        direction = matrix[term] - (overlap @ basis[:, :k])[:, 0]
        length = np.sqrt(np.einsum("ij,ij->i", direction * training, direction))
        direction = basis[:, k] = direction / length[:, None]
        inverse[:, k, :k] = (overlap @ inverse[:, :k, :k])[:, 0] / -length[:, None]
        inverse[:, k, k] = 1 / length
        trace += np.einsum("ij,ij->i", inverse[:, k], inverse[:, k])

        trained = direction * training
        step = np.einsum("ij,ij->i", trained, residuals)[:, None]
        along = trained @ matrix.T
        residuals -= step * direction
        correlation -= step * along
        unexplained -= along * along
        unexplained[runs, term] = 0
        leverage += trained * trained

        left_out = residuals * training / (1 - leverage)
        # Blatman and Sudret's correction, with its first factor squared: choosing costs too.
        error = (
            np.einsum("ij,ij->i", left_out, left_out)
            / size
            * (size / (size - k - 1)) ** 2
            * (1 + trace)
        )
        better = (error < errors) & (errors > _EXACT) & (gain[runs, term] >= 0)
        errors[better], kept[better], kept_residuals[better] = (
            error[better],
            k + 1,
            residuals[better],
        )
        if ((k >= kept + _PATIENCE) | (errors <= _EXACT)).all():
            break
    return _Pursuit(errors, [np.sort(chosen[run, : kept[run]]) for run in runs], kept_residuals)
