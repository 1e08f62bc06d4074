"""A simply supported beam with a strip on its soffit (Li et al. 2024, Eqs. 10 to 22)."""

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.errors import InputError
from fesma_uq.core.units import Values, read_array
from fesma_uq.mechanics.strip import Strip, positive_arrays

# Below this modulus (MPa) a beam with no compressive strength given is taken as glass.
GLASS_MODULUS_LIMIT = 100_000.0


def beam(
    strip: Strip,
    *,
    span: Array,
    height: Array,
    second_moment: Array,
    substrate_area: Array,
    substrate_modulus: Array,
    substrate_strength: Array | None = None,
    compressive_strength: Array | None = None,
    position: Array | None = None,
) -> Columns:
    axial_per_force = 1 / (substrate_modulus * substrate_area)
    bending_per_force = height**2 / (4 * substrate_modulus * second_moment)
    outputs = strip.activate(strip.axial_stiffness * (axial_per_force + bending_per_force))
    axial, bending = outputs["force"] * axial_per_force, outputs["force"] * bending_per_force

    heated = strip.half_activation_length
    outside = span / 2 - heated
    camber = bending / height * heated * (2 * outside + heated)
    outputs |= {
        "compression_loss": strip.sma_modulus * axial,
        "bending_loss": strip.sma_modulus * bending,
        "slip_loss": strip.sma_modulus * outputs["joint_slip"] / heated,
        "top_strain": bending - axial,
        "bottom_strain": -bending - axial,
        "camber": camber,
        "camber_published": camber + bending / height * 2 / 3 * outside**2,
    }
    if position is not None:
        outputs["deflection"] = camber * _shape(position, span, heated)
    if substrate_strength is not None:
        if compressive_strength is None:
            is_glass = substrate_modulus < GLASS_MODULUS_LIMIT
            compressive_strength = np.where(is_glass, np.inf, substrate_strength)
        outputs["elastic_moment_capacity"] = _moment_capacity(
            top_stress=substrate_modulus * outputs["top_strain"],
            bottom_stress=substrate_modulus * outputs["bottom_strain"],
            tension=substrate_strength,
            compression=compressive_strength,
            strip_area=strip.axial_stiffness / substrate_modulus,
            area=substrate_area,
            second_moment=second_moment,
            half_height=height / 2,
        )
    return outputs


def _moment_capacity(
    *,
    top_stress: Array,
    bottom_stress: Array,
    tension: Array,
    compression: Array,
    strip_area: Array,
    area: Array,
    second_moment: Array,
    half_height: Array,
) -> Array:
    """The sagging moment at which either edge of the transformed section reaches its strength."""
    drop = strip_area * half_height / (area + strip_area)
    composite = second_moment + area * drop**2 + strip_area * (half_height - drop) ** 2
    capacity = composite * np.minimum(
        (tension - bottom_stress) / (half_height - drop),
        (compression + top_stress) / (half_height + drop),
    )
    spent_by_prestress = (top_stress > tension) | (-bottom_stress > compression)
    return np.where(spent_by_prestress, 0.0, capacity)


def _shape(position: Array, span: Array, heated: Array) -> Array:
    """Deflection over camber: a parabola along the heated length, straight lines outside it."""
    offset = np.abs(position - span / 2)
    within = np.minimum(offset, heated)
    return 1 - within * (2 * offset - within) / (heated * (span - heated))


def deflected_shape(
    *, position: Values, span: Values, half_activation_length: Values, camber: Values
) -> Array:
    """The upward deflection along a prestressed beam, by statics.

    Parameters
    ----------
    position : array_like or str
        The distance from a support, in mm.
    span, half_activation_length : array_like or str
        In mm.
    camber : array_like or str
        The deflection at midspan, in mm.

    Returns
    -------
    ndarray
        The deflection, in mm.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> beam = dict(span=4000, half_activation_length=2000, camber=4)
    >>> fq.mechanics.deflected_shape(position=[0, 1000, 2000], **beam).tolist()
    [0.0, 3.0, 4.0]
    """
    length, heated = positive_arrays(
        span=(span, "mm"), half_activation_length=(half_activation_length, "mm")
    )
    place = read_array(position, "position", "mm")
    if not np.all((place >= 0) & (place <= length) & (2 * heated <= length)):
        raise InputError("the position and the heated length must lie within the span.")
    return read_array(camber, "camber", "mm") * _shape(place, length, heated)
