"""What time and temperature do to a prestress after activation."""

from dataclasses import dataclass

import numpy as np

from fesma_uq.core.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Service:
    """The temperature is that of the member and the alloy together."""

    long_term_loss: Array | None = None
    temperature_change: Array | None = None
    sma_expansion: Array | None = None
    substrate_expansion: Array | None = None

    @property
    def acts(self) -> bool:
        return self.long_term_loss is not None or self.temperature_change is not None

    def prestress(self, initial: Array, modulus: Array, member_term: Array | float) -> Array:
        """The member gives way to a change of the alloy's force, as it did at activation."""
        stress = initial if self.long_term_loss is None else initial * (1 - self.long_term_loss)
        if self.temperature_change is None:
            return stress
        assert self.sma_expansion is not None and self.substrate_expansion is not None
        slack = (self.sma_expansion - self.substrate_expansion) * self.temperature_change
        return np.maximum(stress - modulus * slack / (1 + member_term), 0)


SHORT_TERM_ONLY = Service()
