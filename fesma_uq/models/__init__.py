"""The built-in models. Call one with numbers, arrays or quantities as text.

`help` on a model lists its inputs and outputs with their units.

Examples
--------
>>> import fesma_uq as fq
>>> round(fq.models.nsm_bar(bar_diameter=11.5, bond_length="6 cm").capacity, -2)
27900.0
"""

from fesma_uq.models.bars import nsm_bar, rc_beam
from fesma_uq.models.beams import beam, notched_beam
from fesma_uq.models.plates import cracked_plate, plate

__all__ = ["beam", "cracked_plate", "notched_beam", "nsm_bar", "plate", "rc_beam"]


def __dir__() -> list[str]:
    return __all__
