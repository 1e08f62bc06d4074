"""The built-in models. Call one with numbers, arrays or quantities as text.

`help` on a model lists its inputs and outputs with their units.

Examples
--------
>>> import fesma_uq as fq
>>> round(fq.models.nsm_bar(bar_diameter=11.5, bond_length="6 cm").capacity, -2)
27900.0
"""

from fesma_uq.models.bars import nsm_bar, rc_beam
from fesma_uq.models.beams import beam
from fesma_uq.models.concrete import rc_anchored, rc_embedded
from fesma_uq.models.cracks import cracked_plate
from fesma_uq.models.notched import notched_beam
from fesma_uq.models.plates import plate

__all__ = [
    "beam",
    "cracked_plate",
    "notched_beam",
    "nsm_bar",
    "plate",
    "rc_anchored",
    "rc_beam",
    "rc_embedded",
]


def __dir__() -> list[str]:
    return __all__
