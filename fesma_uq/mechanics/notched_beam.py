"""A notched steel I-beam with CFRP and SMA wires, from the assumptions of Deng et al. 2023.

Plane sections on the T that is left above the notch; elastic-plastic steel; elastic CFRP and
wires. Heights are measured up from the soffit.
"""

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.roots import find_root
from fesma_uq.mechanics.service import Service

PLASTIC_SHARE = 0.125  # of the remaining height, at the allowable moment


def notched_beam(*, service: Service, **beam: Array) -> Columns:
    """The wires' stress is counted from that at no strain, so a loss acts on that."""
    recovery = service.prestress(beam["recovery_stress"], beam["wire_modulus"], 0.0)
    unused = (
        "cfrp_area",
        "cfrp_modulus",
        "outer_wire_area",
        "inner_wire_area",
        "wire_modulus",
        "recovery_stress",
    )
    bare = _moments(**beam | dict.fromkeys(unused, np.zeros(())))
    return _moments(**beam | {"recovery_stress": recovery}) | {
        f"bare_{name}": moment for name, moment in bare.items()
    }


def _moments(
    *,
    height: Array,
    flange_width: Array,
    flange_thickness: Array,
    web_thickness: Array,
    notch_depth: Array,
    substrate_modulus: Array,
    yield_strength: Array,
    cfrp_area: Array,
    cfrp_modulus: Array,
    outer_wire_area: Array,
    inner_wire_area: Array,
    wire_modulus: Array,
    recovery_stress: Array,
    stress_concentration: Array,
) -> Columns:
    yield_strain = yield_strength / substrate_modulus
    under_flange = height - flange_thickness
    steel = ((web_thickness, notch_depth, under_flange), (flange_width, under_flange, height))

    def resultants(level: Array, strain: Array, curvature: Array) -> tuple[Array, Array]:
        """Axial force and sagging moment, with `strain` at `level`."""
        neutral = level + strain / curvature
        core = yield_strain / curvature
        soffit, inner = curvature * neutral, curvature * (neutral - flange_thickness)
        inner_force = inner_wire_area * (recovery_stress + wire_modulus * inner)
        force = (
            cfrp_area * cfrp_modulus * soffit
            + outer_wire_area * (recovery_stress + wire_modulus * soffit)
        ) + inner_force
        moment = force * neutral - inner_force * flange_thickness
        for width, bottom, top in steel:
            low, high = _integrals(neutral - bottom, core), _integrals(neutral - top, core)
            force = force + width * yield_strength * (low[0] - high[0])
            moment = moment + width * yield_strength * (low[1] - high[1])
        return force, moment

    def state_at(level: Array, strain: Array) -> Columns:
        def axial_force(curvature: Array) -> Array:
            return resultants(level, strain, curvature)[0]

        # From a neutral axis at the top, bend until the section first balances. Much further on,
        # the elastic CFRP would outweigh the yielded steel again.
        lower = upper = strain / (height - level)
        balanced = np.asarray(False)
        for _ in range(30):
            lower = np.where(balanced, lower, upper)
            upper = np.where(balanced, upper, 1.25 * upper)
            balanced = ~(axial_force(upper) > 0)
            if balanced.all():
                break
        curvature = find_root(axial_force, lower, upper)
        return {
            "moment": resultants(level, strain, curvature)[1],
            "axis": level + strain / curvature,
        }

    plastic_front = notch_depth + PLASTIC_SHARE * (height - notch_depth)
    states = {
        "yield": state_at(notch_depth, yield_strain / stress_concentration),
        "allowable": state_at(plastic_front, yield_strain),
    }
    return {
        f"{name}_{part}": value for name, state in states.items() for part, value in state.items()
    }


def _integrals(depth: Array, core: Array) -> tuple[Array, Array]:
    """Integrals of stress / yield strength, and of its moment, from the neutral axis to `depth`."""
    size = np.abs(depth)
    elastic = np.minimum(size, core)
    force = elastic**2 / (2 * core) + size - elastic
    return force, np.sign(depth) * (elastic**3 / (3 * core) + (size**2 - elastic**2) / 2)
