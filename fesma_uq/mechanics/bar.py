"""A ribbed bar in a mortar-filled groove (Schranz et al. 2020, Eqs. 1 to 23)."""

from typing import Any, NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.units import read_array
from fesma_uq.mechanics.curves import BondSlipLaw
from fesma_uq.mechanics.joint import Joint, JointState
from fesma_uq.mechanics.strip import positive_arrays


class BarProfile(NamedTuple):
    slip: Array
    strain: Array
    bond_stress: Array
    force: Array


def bar_area(diameter: Array) -> Array:
    return np.pi * diameter**2 / 4


def bar_joint(
    diameter: Array,
    length: Array,
    modulus: Array,
    *,
    bond_strength: Array | None = None,
    peak_slip: Array | None = None,
    final_slip: Array | None = None,
    joint: BondSlipLaw | None = None,
) -> Joint:
    """The joint of one bar, with a bilinear law unless `joint` gives another."""
    if joint is not None:
        slips, stresses = tuple(joint.slip[1:]), tuple(joint.stress[1:])
    else:
        assert bond_strength is not None and peak_slip is not None and final_slip is not None
        slips, stresses = (peak_slip, final_slip), (bond_strength, np.zeros(()))
    return Joint(slips, stresses, length, modulus * bar_area(diameter), np.pi * diameter)


def nsm_bar(*, bar_diameter: Array, bond_length: Array, bar_modulus: Array, **law: Any) -> Columns:
    joint = bar_joint(bar_diameter, bond_length, bar_modulus, **law)
    peak = joint.state(joint.peak_stage())
    return {
        "capacity": peak.force,
        "loaded_end_slip": peak.slip,
        "free_end_slip": peak.free_end_slip,
        "joint_stiffness": joint.stiffness,
        "bar_stress": peak.force / bar_area(bar_diameter),
    }


def _checked_joint(diameter: Any, length: Any, modulus: Any, law: BondSlipLaw) -> Joint:
    sizes = positive_arrays(
        bar_diameter=(diameter, "mm"), bond_length=(length, "mm"), bar_modulus=(modulus, "MPa")
    )
    return bar_joint(*sizes, joint=law)


def bar_profile(
    *,
    position: Any,
    elastic_length: Any,
    bar_diameter: Any,
    bond_length: Any,
    bar_modulus: Any,
    joint: BondSlipLaw,
) -> BarProfile:
    """Slip (mm), strain, bond stress (MPa) and force (N) at a distance from the free end.

    `elastic_length` is the paper's x0. These are Eqs. 10 to 12 and 19 to 22, with the factor eta
    that Eq. 21 lacks.
    """
    bar = _checked_joint(bar_diameter, bond_length, bar_modulus, joint)
    place = read_array(position, "position", "mm")
    elastic = read_array(elastic_length, "elastic_length", "mm")
    for name, values in (("position", place), ("elastic_length", elastic)):
        if not np.all((values >= 0) & (values <= bar.length)):
            raise InputError("must lie between 0 and the bond length.", name)
    slip, strain = bar.profile(2 - elastic / bar.length, place)
    return BarProfile(slip, strain, bar.stress_at(slip), strain * bar.axial_stiffness)


def bar_load_path(
    *, bar_diameter: Any, bond_length: Any, bar_modulus: Any, joint: BondSlipLaw, points: int = 400
) -> JointState:
    """Force (N), loaded-end and free-end slip (mm) of one bar, from no load to the law's end."""
    bar = _checked_joint(bar_diameter, bond_length, bar_modulus, joint)
    if np.ndim(bar.stiffness):
        raise InputError("a load path is for one bar: give single numbers.")
    return bar.state(np.unique(np.r_[np.linspace(0, 3, points), 1, 2, bar.peak_stage()]))


def fib_splitting_strength(
    *,
    concrete_strength: Any,
    bar_diameter: Any,
    min_cover: Any,
    max_cover: Any,
    confinement: Any = 0.0,
    bond_condition: Any = 1.0,
) -> Array:
    """Bond strength (MPa) at splitting by the fib Model Code 2010.

    `concrete_strength` is f_cm, `confinement` k_m K_tr and `bond_condition` eta_2. The cover term
    is the Code's c_max / c_min, where Eq. 23 of Schranz et al. 2020 prints c_max / d.
    """
    strength, diameter, least, most, eta = positive_arrays(
        concrete_strength=(concrete_strength, "MPa"),
        bar_diameter=(bar_diameter, "mm"),
        min_cover=(min_cover, "mm"),
        max_cover=(max_cover, "mm"),
        bond_condition=(bond_condition, ""),
    )
    stirrups = read_array(confinement, "confinement", "")
    if not np.all((most >= least) & (stirrups >= 0)):
        raise InputError("max_cover must be at least min_cover, and confinement at least 0.")
    cover = (least / diameter) ** 0.33 * (most / least) ** 0.1
    return eta * 6.5 * (strength / 25) ** 0.25 * (25 / diameter) ** 0.2 * (cover + stirrups)


def fib_bond_strength(*, concrete_strength: Any, failure: str) -> Array:
    """Peak bond stress (MPa) of the fib Model Code 2010 laws, for good bond conditions.

    `failure` is "pull-out", "splitting" (unconfined) or "splitting-stirrups".
    """
    (strength,) = positive_arrays(concrete_strength=(concrete_strength, "MPa"))
    failure = choose(failure, ("pull-out", "splitting", "splitting-stirrups"), "failure")
    if failure == "pull-out":
        return 2.5 * np.sqrt(strength)
    return (7.0 if failure == "splitting" else 8.0) * (strength / 25) ** 0.25
