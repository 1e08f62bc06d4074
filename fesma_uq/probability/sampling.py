"""Seeds, and points in the unit cube."""

import secrets
import warnings
from typing import Literal, TypeAlias, get_args

import numpy as np

from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, choose

Sampling: TypeAlias = Literal["random", "latin-hypercube", "sobol"]
SAMPLING_METHODS: tuple[Sampling, ...] = get_args(Sampling)
_EDGE = 2.0**-40  # keeps a point off the faces of the cube, where quantiles are infinite


def settle_seed(seed: object) -> int:
    """The seed itself, or a fresh one that the result will record."""
    if seed is None:
        return secrets.randbelow(2**31)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"must be a whole number of at least 0, not {seed!r}.", "seed")
    return int(seed)


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one step can't shift another's numbers."""
    return np.random.default_rng([seed, *purpose.encode()])


def sampling_method(text: str) -> Sampling:
    return choose(
        "latin-hypercube" if text.lower() == "lhs" else text, SAMPLING_METHODS, "sampling"
    )


class UnitSampler:
    """Successive batches of points. Sobol points continue one scrambled sequence."""

    def __init__(self, method: str, dimensions: int, rng: np.random.Generator) -> None:
        self.method, self.dimensions, self.rng = sampling_method(method), dimensions, rng
        if self.method == "sobol":
            from scipy.stats import qmc

            self._sobol = qmc.Sobol(dimensions, rng=rng)

    def draw(self, count: int) -> Array:
        if self.method == "sobol":
            with warnings.catch_warnings():
                # Any count is unbiased; powers of two only balance best.
                warnings.filterwarnings("ignore", "The balance properties")
                points = self._sobol.random(count) + 2.0**-31
        else:
            points = self.rng.random((self.dimensions, count)).T
        if self.method == "latin-hypercube":
            strata = self.rng.permuted(np.tile(np.arange(count), (self.dimensions, 1)), axis=1)
            points = (points + strata.T) / count
        return np.clip(points, _EDGE, 1 - _EDGE)
