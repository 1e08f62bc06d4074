"""Inputs: what is constant, what is uncertain, and how the uncertain ones go together."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

import numpy as np
from scipy.special import ndtri

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array, Columns, as_columns
from fesma_uq.core.dimensions import Dimension
from fesma_uq.core.errors import Problems
from fesma_uq.core.unit_names import Unit
from fesma_uq.core.units import Number, Quantity, read_count, read_quantity
from fesma_uq.probability.distribution import Distribution
from fesma_uq.probability.nataf import normal_correlation, read_correlations
from fesma_uq.probability.sampling import Sampling, UnitSampler, generator, settle_seed

InputValue: TypeAlias = Number | Distribution | Quantity | Array


class Inputs(Mapping[str, Distribution | float]):
    """The inputs of an analysis: what is constant, what is uncertain, and what goes together.

    Parameters
    ----------
    values : mapping, optional
        Each input as a number in N, mm, MPa or °C, a quantity as text, or a distribution.
    correlations : iterable of (str, str, float)
        Two uncertain inputs and their Pearson correlation. It acts through the Nataf model.
    **named
        More inputs, which override `values`.

    Attributes
    ----------
    uncertain : dict of str to Distribution
        The inputs that have a distribution.
    constants : dict of str to float
        The others.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> inputs = fq.Inputs(span="5 m", load=fq.Gumbel(2, cov=0.2))
    >>> inputs.replace(span="6 m").constants
    {'span': 6000.0}
    >>> inputs.sample(3, seed=1)["load"].shape
    (3,)
    """

    def __init__(
        self,
        values: Mapping[str, InputValue] | None = None,
        /,
        *,
        correlations: Iterable[object] = (),
        **named: InputValue,
    ) -> None:
        self._given: dict[str, Distribution | Quantity] = {}
        problems = Problems()
        given = values._given if isinstance(values, Inputs) else values or {}
        for name, value in {**given, **named}.items():
            with problems.at(name):
                self._given[name] = (
                    value if isinstance(value, Distribution) else read_quantity(value)
                )
        problems.raise_any()
        self.uncertain = {n: v for n, v in self._given.items() if isinstance(v, Distribution)}
        self.constants = {n: v.value for n, v in self._given.items() if isinstance(v, Quantity)}
        limits.UNCERTAIN_INPUTS.enforce(len(self.uncertain), "inputs")
        self.correlations = read_correlations(correlations, self.uncertain)
        self._normal_correlation = self._cholesky = None
        if self.correlations:
            self._normal_correlation = normal_correlation(self.correlations, self.uncertain)
            self._cholesky = np.linalg.cholesky(self._normal_correlation)

    def __getitem__(self, name: str) -> Distribution | float:
        value = self._given[name]
        return value.as_float() if isinstance(value, Quantity) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self._given)

    def __len__(self) -> int:
        return len(self._given)

    def __repr__(self) -> str:
        return f"Inputs({', '.join(f'{name}={value!r}' for name, value in self.items())})"

    def dimension(self, name: str) -> Dimension | None:
        return self._given[name].dimension if name in self._given else None

    def came_in(self, name: str) -> Unit | None:
        """The unit that an input was given in."""
        given = self._given.get(name)
        return given.came_in if isinstance(given, Distribution) else given.unit if given else None

    def whole(self) -> set[str]:
        """The inputs that were given as integers."""
        return {name for name, given in self._given.items() if given.whole}

    def with_differences(self, names: Iterable[str]) -> "Inputs":
        """With these read as temperature differences, which takes the offset off °F and K."""
        shifted = [name for name in names if (unit := self.came_in(name)) and unit.offset]
        return (
            self.replace({n: self._given[n].as_difference() for n in shifted}) if shifted else self
        )

    def replace(
        self, values: Mapping[str, InputValue] | None = None, /, **named: InputValue
    ) -> "Inputs":
        """A copy with some inputs changed or added. A new constant drops its correlations."""
        merged = {**self._given, **(values or {}), **named}
        kept = [
            entry
            for entry in self.correlations
            if isinstance(merged[entry[0]], Distribution)
            and isinstance(merged[entry[1]], Distribution)
        ]
        return Inputs(merged, correlations=kept)

    def nominal(self) -> Columns:
        """Every input at its mean."""
        return as_columns(
            {n: v.nominal if isinstance(v, Distribution) else v for n, v in self.items()}
        )

    def sample(
        self, samples: int, *, sampling: Sampling = "random", seed: int | None = None
    ) -> Columns:
        """An array for every input. `sampling` is "random", "latin-hypercube" or "sobol"."""
        samples = read_count(samples, "samples")
        limits.STORED_VALUES.enforce(samples * len(self), "samples")
        rng = generator(settle_seed(seed), "design")
        columns = self.from_unit(UnitSampler(sampling, len(self.uncertain), rng).draw(samples))
        return {name: np.array(np.broadcast_to(columns[name], samples)) for name in self}

    def normal_correlation(self) -> Array:
        """The correlation matrix of the standard normals behind the uncertain inputs."""
        if self._normal_correlation is None:
            return np.eye(len(self.uncertain))
        return self._normal_correlation

    def correlate(self, u: Array) -> Array:
        """Independent standard normals, one row per point, to the inputs' own."""
        return u if self._cholesky is None else u @ self._cholesky.T

    def from_correlated(self, z: Array) -> Columns:
        pairs = zip(self.uncertain.items(), z.T, strict=True)
        return as_columns(self.constants) | {n: d.from_normal(column) for (n, d), column in pairs}

    def from_normal(self, u: Array) -> Columns:
        return self.from_correlated(self.correlate(u))

    def from_unit(self, points: Array) -> Columns:
        if self.correlations:
            return self.from_normal(ndtri(points))
        pairs = zip(self.uncertain.items(), points.T, strict=True)
        return as_columns(self.constants) | {n: d.quantile(column) for (n, d), column in pairs}

    def to_dict(self) -> dict[str, object]:
        return {
            n: v.to_dict() if isinstance(v, Distribution) else float(v) for n, v in self.items()
        }


# A plain mapping serves wherever no correlation is wanted.
InputsLike: TypeAlias = Inputs | Mapping[str, InputValue]


def as_inputs(inputs: InputsLike | None) -> Inputs:
    return inputs if isinstance(inputs, Inputs) else Inputs(inputs)
