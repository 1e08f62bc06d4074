"""Pure array physics, in N, mm and MPa. Knows nothing of probability.

The functions listed here give what a `Model` can't: whole profiles and paths.

Examples
--------
>>> import fesma_uq as fq
>>> float(fq.mechanics.fib_bond_strength(concrete_strength=25, failure="splitting"))
7.0
"""

from fesma_uq.mechanics.bar import (
    bar_load_path,
    bar_profile,
    fib_bond_strength,
    fib_splitting_strength,
)
from fesma_uq.mechanics.beam import deflected_shape
from fesma_uq.mechanics.strip import bond_capacity

__all__ = [
    "bar_load_path",
    "bar_profile",
    "bond_capacity",
    "deflected_shape",
    "fib_bond_strength",
    "fib_splitting_strength",
]
