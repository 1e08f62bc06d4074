"""What a sweep computed: all that its plots need."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fesma_uq.core.arrays import Array, Columns


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SweepPoints:
    axes: Columns
    variables: Columns
    outputs: Columns
    utilisations: Columns
    measured: Columns
    units: Mapping[str, str | None]

    @property
    def highest_utilisation(self) -> Array | None:
        return np.max(list(self.utilisations.values()), axis=0) if self.utilisations else None
