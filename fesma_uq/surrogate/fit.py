"""What fitting gives, and what a saved surrogate holds."""

from dataclasses import dataclass, field

from fesma_uq.core.arrays import Array
from fesma_uq.core.notices import HasNotices, Notice
from fesma_uq.probability.inputs import Inputs


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit(HasNotices):
    """Everything that defines a surrogate and tells how it was made."""

    origin: str
    output: str
    units: dict[str, str | None]
    inputs: Inputs
    multi_indices: Array
    coefficients: Array
    points: Array
    values: Array
    validation_points: Array
    validation_values: Array
    method: str
    sampling: str
    seed: int
    evaluations: int
    loo_error: float | None
    validation_error: float | None
    target_error: float | None
    notices: tuple[Notice, ...]
    # For each text input, the texts whose places the points hold.
    labels: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def error(self) -> float:
        return max(self.loo_error or 0.0, self.validation_error or 0.0)
