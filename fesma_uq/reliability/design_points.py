"""Every design point of a limit state, and the first- and second-order estimates from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from fesma_uq.core.arrays import Array
from fesma_uq.core.result import frozen
from fesma_uq.probability.inputs import Inputs
from fesma_uq.reliability.form import ITERATIONS, curvatures, search
from fesma_uq.reliability.limit_state import LimitState

_CURVATURE_RUNS = 10_000  # for telling saddles from design points; each costs the inputs squared


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignPoint:
    """A locally most likely failure. `alpha` is positive for a resistance, as in EN 1990."""

    limit_state: str
    beta: float
    values: Mapping[str, float]
    alpha: Mapping[str, float]
    importance: Mapping[str, float]
    u: Array
    direction: Array
    curvatures: Array | None


def sensitivity_factors(inputs: Inputs, direction: Array) -> Array:
    """EN 1990's alpha of each input. With correlation, that is Der Kiureghian's gamma vector."""
    if inputs.correlations:
        direction = np.linalg.solve(np.linalg.cholesky(inputs.normal_correlation()).T, direction)
    return -direction / np.linalg.norm(direction)


def standard_starts(state: LimitState, rng: np.random.Generator) -> Array:
    """The origin, points on the axes, and random ones; fewer where runs are dear."""
    size = state.dimensions
    most = max(min(600 // size, 28), 4) if state.evaluator.model.cheap else 4
    random = rng.standard_normal((min(most, 8) // 2, size))
    random /= np.linalg.norm(random, axis=1, keepdims=True)
    axes = np.stack([np.eye(size), -np.eye(size)], axis=1).reshape(-1, size)
    # Slightly off the axes, where a symmetric problem has no gradient or only a saddle.
    directions = np.vstack([random, -random, axes + 0.03 * rng.standard_normal(axes.shape)])
    return np.vstack([np.zeros(size), 3 * directions[:most]])


def find_design_points(
    state: LimitState,
    starts: Array,
    *,
    iterations: int = ITERATIONS,
    with_curvatures: bool = False,
    beside: Sequence[DesignPoint] = (),
) -> tuple[list[DesignPoint], Array]:
    """The design points, the governing one first; and where searches that failed ended.

    With `beside`, the starts are failure points, and what they lead to is added to those points.
    """

    def member(u: Array, problems: Array) -> Array:
        return state.each(u)[problems, np.arange(len(u))]

    members = len(state.members)
    at_origin = state.each(np.zeros((1, state.dimensions)))[:, 0]
    if beside:
        problems = np.nan_to_num(state.each(starts) / state.scales[:, None]).argmin(axis=0)
    else:
        starts = starts[: max(len(starts) // members * 2, 1 if members > 12 else 3)]
        starts, problems = np.tile(starts, (members, 1)), np.repeat(np.arange(members), len(starts))
    found = search(member, starts, problems, iterations)
    # A point on the far side of a failure region faces the wrong way.
    facing = (found.beta * at_origin[problems] >= 0) | (np.abs(found.beta) < 1e-4)
    points, inputs = list(beside), state.evaluator.inputs
    seen = np.array([point.u for point in points]).reshape(-1, state.dimensions)
    for row in sorted(np.flatnonzero(facing), key=lambda row: abs(found.beta[row])):
        u, direction, beta = found.u[row], found.alpha[row], float(found.beta[row])
        if (np.linalg.norm(seen - u, axis=1) < 0.05 * max(abs(beta), 1)).any():
            continue
        seen = np.vstack([seen, u])
        bends = None
        affordable = (
            state.evaluator.model.cheap and len(seen) * state.dimensions**2 <= _CURVATURE_RUNS
        )
        if with_curvatures or affordable:
            bends = curvatures(member, u, direction, problems[row])
            if (1 + beta * bends < -0.02).any():  # a saddle: there are nearer points beside it
                continue
        alpha = sensitivity_factors(inputs, direction)
        values = inputs.from_normal(u[None, :])
        points.append(
            DesignPoint(
                limit_state=state.members[problems[row]],
                beta=beta,
                values=frozen({name: values[name].item() for name in inputs.uncertain}),
                alpha=frozen(dict(zip(inputs.uncertain, alpha.tolist(), strict=True))),
                importance=frozen(dict(zip(inputs.uncertain, (alpha**2).tolist(), strict=True))),
                u=frozen(u),
                direction=frozen(direction),
                curvatures=bends,
            )
        )
    points.sort(key=lambda point: abs(point.beta))
    if members > 1 and (at_origin <= 0).any():
        # Of the members that fail at the mean, the one farthest from safety governs.
        nearest = {point.limit_state: point for point in reversed(points)}
        points = sorted(nearest.values(), key=lambda point: point.beta)
        points = points if points and points[0].beta <= 0 else []
    return points, found.u[np.isnan(found.beta) & (np.linalg.norm(found.u, axis=1) < 12)]


def second_order_beta(point: DesignPoint) -> float:
    """Hohenbichler and Rackwitz (1988). NaN where the surface bends too much for it."""
    assert point.curvatures is not None
    sign, distance = (1 if point.beta >= 0 else -1), abs(point.beta)
    log_tail = log_ndtr(-distance)
    hazard = np.exp(-(distance**2) / 2 - log_tail) / np.sqrt(2 * np.pi)
    factors = 1 + hazard * sign * point.curvatures
    if not (factors > 0.01).all():
        return np.nan
    return float(-sign * ndtri_exp(log_tail - np.log(factors).sum() / 2))


def union_probability(betas: Array, directions: Array, rng: np.random.Generator) -> float:
    """The probability of a union of half-spaces, by Owen, Maximov and Chertkov's (2019) sampler."""
    tails, count = ndtr(-betas), 20_000
    if len(betas) == 1 or not tails.sum():
        return float(tails.sum())
    chosen = rng.choice(len(betas), count, p=tails / tails.sum())
    u = rng.standard_normal((count, directions.shape[1]))
    depth = -ndtri(tails[chosen] * (1 - rng.random(count)))
    u += directions[chosen] * (depth - np.einsum("ij,ij->i", u, directions[chosen]))[:, None]
    inside = np.maximum((u @ directions.T >= betas).sum(axis=1), 1)
    return float(min(tails.sum() * np.mean(1 / inside), 1))
