"""A plate with strips on both faces (Li et al. 2024, Eqs. 1 to 9)."""

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.mechanics.strip import Strip


def stiffness_ratio(strip: Strip, substrate_area: Array, substrate_modulus: Array) -> Array:
    """The axial stiffness of both faces' strips over that of the plate."""
    return strip.axial_stiffness * (2 / (substrate_modulus * substrate_area))


def plate(strip: Strip, *, substrate_area: Array, substrate_modulus: Array) -> Columns:
    outputs = strip.activate(stiffness_ratio(strip, substrate_area, substrate_modulus))
    stress = outputs["force"] * (-2 / substrate_area)
    return outputs | {"substrate_stress": stress, "substrate_strain": stress / substrate_modulus}
