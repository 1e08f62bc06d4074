"""The orthonormal polynomials of one input, from chaospy's recurrence coefficients."""

import logging
from dataclasses import dataclass
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.probability.bounded import Beta, Choice, Triangular, TruncatedNormal, Uniform
from fesma_uq.probability.distribution import Distribution
from fesma_uq.probability.unbounded import Exponential, Gamma, Lognormal, Normal

# A wider lognormal's own polynomials live in its far tail, and fit badly.
_WIDEST_OWN_LOGNORMAL = 0.2


@cache
def import_chaospy() -> ModuleType:
    """chaospy, without the change to the root logger that importing it makes."""
    root = logging.getLogger()
    level, guard = root.level, logging.NullHandler()
    root.addHandler(guard)  # its basicConfig does nothing to a logger that has a handler
    try:
        import chaospy
    finally:
        root.removeHandler(guard)
        root.setLevel(level)
    return chaospy


@dataclass(frozen=True)
class Family:
    """norms[k + 1] p[k + 1] = (germ - centres[k]) p[k] - norms[k] p[k - 1].

    The germ is the standardised input or, if `through_normal`, its standard normal image.
    """

    distribution: Distribution
    name: str
    through_normal: bool
    centres: Array
    norms: Array

    def germ(self, x: Any) -> Any:
        if not self.through_normal:
            return (x - self.distribution.mean) / self.distribution.std
        with np.errstate(all="ignore"):
            return self.distribution.to_normal(x)

    def polynomials(self, germ: Any, degree: int) -> list[Any]:
        """Degrees 1 to `degree`, for an array of germs or a chaospy variable."""
        values: list[Any] = [0.0, 1.0]
        for k in range(degree):
            following = (germ - self.centres[k]) * values[-1] - self.norms[k] * values[-2]
            values.append(following * (1 / self.norms[k + 1]))
        return values[2:]


def highest_degree(distribution: Distribution, degree: int) -> int:
    """A variable with n values has only n independent polynomials."""
    return min(degree, len(distribution.values) - 1) if isinstance(distribution, Choice) else degree


def family_of(distribution: Distribution, degree: int) -> Family:
    degree = highest_degree(distribution, degree)
    if isinstance(distribution, Choice | Triangular | TruncatedNormal):
        return Family(distribution, "its own", False, *_by_stieltjes(distribution, degree))
    reference: tuple[str, str, tuple[float, ...]]
    if isinstance(distribution, Uniform):
        reference = ("Legendre", "Uniform", (-1, 1))
    elif isinstance(distribution, Normal):
        reference = ("Hermite", "Normal", (0, 1))
    elif isinstance(distribution, Beta):
        reference = ("Jacobi", "Beta", distribution.parameters[:2])
    elif isinstance(distribution, Gamma | Exponential):
        reference = ("Laguerre", "Gamma", ((distribution.mean / distribution.std) ** 2,))
    elif (
        isinstance(distribution, Lognormal) and distribution.parameters[1] <= _WIDEST_OWN_LOGNORMAL
    ):
        reference = ("Stieltjes-Wigert", "LogNormal", (0, distribution.parameters[1]))
    else:
        return Family(
            distribution,
            "Hermite, of its normal image",
            True,
            *_by_chaospy("Normal", (0, 1), degree),
        )
    return Family(distribution, reference[0], False, *_by_chaospy(*reference[1:], degree))


@lru_cache(maxsize=1024)
def _by_chaospy(kind: str, parameters: tuple[float, ...], degree: int) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        centres, squares = getattr(import_chaospy(), kind)(*parameters).ttr(np.arange(degree + 1))
    mean, std = centres[0], np.sqrt(squares[1])
    return (centres - mean) / std, np.r_[0, np.sqrt(squares[1:])] / std


def _by_stieltjes(distribution: Distribution, degree: int) -> tuple[Array, Array]:
    """For the distributions whose coefficients chaospy has in no closed form."""
    if isinstance(distribution, Choice):
        points, weights = distribution.values, distribution.weights
    else:
        u = np.linspace(-14, 14, 28_001)
        points, weights = distribution.from_normal(u), np.exp(-u * u / 2)
    germ, weights = (points - distribution.mean) / distribution.std, weights / weights.sum()
    centres, norms = np.zeros(degree + 1), np.zeros(degree + 1)
    before, current = np.zeros_like(germ), np.ones_like(germ)
    for k in range(degree):
        centres[k] = weights @ (germ * current**2)
        following = (germ - centres[k]) * current - norms[k] * before
        norms[k + 1] = np.sqrt(weights @ following**2)
        before, current = current, following / norms[k + 1]
    return centres, norms
