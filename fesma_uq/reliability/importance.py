"""Importance sampling from a mixture that is fitted to every failure region found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.reliability.design_points import DesignPoint, find_design_points, standard_starts
from fesma_uq.reliability.limit_state import LimitState
from fesma_uq.reliability.mixture import (
    Component,
    Mixture,
    far_apart,
    fit_components,
    round_components,
    widened,
)
from fesma_uq.reliability.simulation import Estimate, Step

_ROUNDS = 2  # of refitting, before the estimate starts
_MOST_KEPT = 12_000  # failure points that a refit uses


@dataclass(frozen=True)
class Survey:
    """What is known about the failure regions before the estimate starts."""

    design_points: list[DesignPoint]
    anchors: list[Component]
    fitted: list[Component]
    size: int  # of a batch of samples

    def mixture(self, fitted: Sequence[Component]) -> Mixture:
        centres = np.array([component.mean for component in (*self.anchors, *fitted)])
        radius, size = np.linalg.norm(centres, axis=1).min(), centres.shape[1]
        # A wide normal about the origin keeps looking for a region that all else has missed.
        net = round_components(np.zeros((1, size)), np.ones(1), math.sqrt(1 + radius**2 / size))
        return Mixture(
            (0.45, fitted),
            (0.3, widened(fitted)),
            (0.1 + 0.02 * len(self.anchors), self.anchors),
            (0.1, net),
        )


def survey(state: LimitState, rng: np.random.Generator, size: int, known: Array) -> Survey:
    """Look for failure regions by wide sampling and by FORM, beside the `known` failure points."""
    origin = np.zeros((1, state.dimensions))
    wide = Mixture(
        *((1.0, round_components(origin, np.ones(1), spread)) for spread in (1.5, 2.2, 3.2, 4.5))
    )
    u, weights = wide.draw(size, rng)
    failed = (state(u) <= 0) & ~state.unanswered
    u, weights = u[failed], weights[failed]
    starts = standard_starts(state, rng)
    extra = []
    for points in (known, u):
        if len(points):
            radius = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
            chosen = far_apart(
                points / radius,
                len(starts) * (2 if points is known else 1) // 2 + 1,
                radius[:, 0] ** -4,
                rng,
            )
            extra.append(points[chosen] * np.minimum(8 / radius[chosen], 1))
    starts = np.vstack([starts[:1], *extra, starts[1:]])
    # FORM may cost at most about twenty batches.
    iterations = int(
        np.clip(
            20 * size / (len(starts) * (2 * state.dimensions + 4) * min(len(state.members), 2)),
            0,
            40,
        )
    )
    starts = starts if iterations >= 8 else starts[:2]
    nearest, stalled = find_design_points(state, starts, iterations=max(iterations, 8))
    centres = np.array([point.u for point in nearest]).reshape(-1, state.dimensions)
    if len(stalled):  # a search that stalls at a corner of the failure region is still a guide
        beyond = stalled[(state(1.05 * stalled) <= 0)]
        centres = np.vstack([centres, beyond[np.argsort((beyond**2).sum(axis=1))[:6]]])
    squares = (centres**2).sum(axis=1)
    likelihood = np.exp((squares.min(initial=np.inf) - squares) / 2)
    relevant = likelihood > 1e-6
    anchors = round_components(centres[relevant], likelihood[relevant] + 0.1)
    fitted = fit_components(known, np.ones(len(known)), rng, independent=0.3)
    if state.dimensions <= 10:  # in more dimensions these weights say nothing
        fitted += fit_components(u, weights, rng)
    return Survey(nearest, anchors, fitted, size)


def importance_sampling(
    state: LimitState, found: Survey, rng: np.random.Generator, target_cov: float, budget: int
) -> Estimate:
    """Refit the mixture, then estimate from fresh samples alone, so that the fit can't bias it."""
    start = state.evaluations
    if not (found.anchors or found.fitted):
        return Estimate.with_cov("importance", 0, 0, 0)
    mixture = found.mixture(found.fitted)
    points, weights = np.zeros((0, state.dimensions)), np.zeros(0)

    def sample(size: int) -> Array:
        """The weight of each point, or 0 where it is safe."""
        nonlocal points, weights
        u, weight = mixture.draw(size, rng)
        failed = state(u) <= 0
        points, weights = np.vstack([points, u[failed]]), np.r_[weights, weight[failed]]
        if len(weights) > _MOST_KEPT:  # thin out the light points, and keep the heavy ones whole
            chance = np.minimum(weights / weights.mean() * _MOST_KEPT / (2 * len(weights)), 1)
            kept = rng.random(len(weights)) < chance
            points, weights = points[kept], weights[kept] / chance[kept]
        return weight * failed

    def left() -> int:
        return budget - (state.evaluations - start)

    for _ in range(_ROUNDS if budget >= 4 * found.size else 0):
        sample(found.size)
        mixture = found.mixture(fit_components(points, weights, rng) or found.fitted)
    patience = 10 * found.size
    while True:
        count, total, squares, heaviest, unanswered, scale = 0, 0.0, 0.0, 0.0, 0.0, 0.0
        history: list[Step] = []
        estimate = Estimate.with_cov("importance", 0, 0, 0)
        while left() > 0 and (
            count < patience or left() < 3 * patience or heaviest < 0.3 * math.sqrt(squares)
        ):
            terms = sample(min(max(found.size // 2, min(count // 8, 20_000)), left()))
            scale = scale or terms.max()  # keeps the squares of tiny weights from underflowing
            terms = terms / (scale or 1)
            count, total, squares = (
                count + len(terms),
                total + terms.sum(),
                squares + float(terms @ terms),
            )
            heaviest, unanswered = (
                max(heaviest, terms.max()),
                unanswered + terms[state.unanswered].sum(),
            )
            cov = math.sqrt(max(squares / total**2 - 1 / count, 0)) if total else math.inf
            estimate = Estimate.with_cov(
                "importance", scale * total / count, cov, state.evaluations - start
            )
            history.append(estimate.step(state.evaluations))
            estimate = replace(estimate, history=history, unanswered=scale * unanswered / count)
            # While one point carries much of the variance, the variance itself is not known.
            if (
                count >= 2 * found.size
                and cov <= target_cov
                and heaviest < 0.5 * target_cov * total
            ):
                return estimate
            if not total and count >= 4 * found.size:
                return estimate
        if left() <= 0:
            return estimate
        mixture = found.mixture(fit_components(points, weights, rng) or found.fitted)
        patience *= 2
