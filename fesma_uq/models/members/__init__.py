"""The register of built-in models."""

from fesma_uq.core.errors import choose
from fesma_uq.models.members.bars import nsm_bar, rc_beam
from fesma_uq.models.members.beams import beam, notched_beam
from fesma_uq.models.members.plates import cracked_plate, plate
from fesma_uq.models.model import Model

BUILT_IN: dict[str, Model] = {
    model.name: model for model in (plate, beam, rc_beam, cracked_plate, nsm_bar, notched_beam)
}


def built_in(name: str) -> Model:
    return BUILT_IN[choose(name, BUILT_IN, "model")]
