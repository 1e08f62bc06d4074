"""The balance that a heated strip or bar reaches with its member and its joint.

    prestress * (1 + member_term) + modulus * slip(force) / half_length = recovery_stress

(Li et al. 2024, Eqs. 7 to 9, 16 and A.11.) Only the member term differs between members.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fesma_uq.core.arrays import Array, pick
from fesma_uq.core.roots import find_root
from fesma_uq.mechanics.curves import LapShearCurve
from fesma_uq.mechanics.joint import Joint


@dataclass(frozen=True)
class MeasuredJoint:
    """A lap-shear test, scaled to the width of the strip."""

    curve: LapShearCurve
    width: Array


class Activation(NamedTuple):
    """Force, slip and bond stress are NaN where the joint has debonded."""

    force: Array
    slip: Array
    bond_stress: Array
    holds: Array
    loss_fraction: Array


class _Balance(NamedTuple):
    """per_force * force + per_slip * slip = demand"""

    per_force: Array
    per_slip: Array
    demand: Array


_Settled = tuple[Array, Array, Array, Array]  # force, slip, peak bond stress, holds


def activate(
    joint: Joint | MeasuredJoint,
    *,
    recovery_stress: Array,
    area: Array,
    modulus: Array,
    member_term: Array,
    half_length: Array,
) -> Activation:
    """Solve the balance. `area` is that of the strip or the one bar that `joint` anchors."""
    balance = _Balance((1 + member_term) / area, modulus / half_length, recovery_stress)
    if np.any(recovery_stress == 0):
        # The loss of a strip that is not activated is the limit of a barely activated one.
        balance = balance._replace(demand=np.where(recovery_stress == 0, 1e-100, recovery_stress))
    if isinstance(joint, MeasuredJoint):
        force, slip, stress, holds = _settle_measured(joint, balance)
    else:
        force, slip, stress, holds = _settle(joint, balance)
    loss = 1 - force / (area * balance.demand)
    if balance.demand is not recovery_stress:
        force, slip, stress = (value * (recovery_stress != 0) for value in (force, slip, stress))
    return Activation(force, slip, stress, holds, loss)


def _settle(joint: Joint, balance: _Balance) -> _Settled:
    slip = np.atleast_1d(balance.demand / (balance.per_force * joint.stiffness + balance.per_slip))
    stress = slip * (joint.stresses[0] / joint.slips[0])
    settled = (joint.stiffness * slip, slip, stress, np.ones(slip.shape, dtype=bool))
    # Corners that the elastic solution does not depend on may still differ from row to row.
    shape = np.broadcast_shapes(slip.shape, *map(np.shape, joint.slips + joint.stresses))
    if shape != slip.shape:
        settled = tuple(np.resize(column, shape) for column in settled)  # type: ignore[assignment]
    rows = np.flatnonzero(settled[1] > joint.slips[0])
    if len(rows):
        part = _Balance(*(np.broadcast_to(pick(term, rows), rows.shape) for term in balance))
        solve = _settle_on_plateau if len(joint.slips) == 1 else _settle_on_path
        for column, values in zip(settled, solve(joint.rows(rows), part), strict=True):
            column[rows] = values
    return settled


def _settle_on_plateau(joint: Joint, balance: _Balance) -> _Settled:
    """The default law. Its force only rises, so no search for a peak is needed."""
    per_force, per_slip, demand = balance
    shear_flow = joint.stresses[0] * joint.perimeter

    def force_and_slip(plateau: Array) -> tuple[Array, Array]:
        elastic = np.tanh(joint.decay * (joint.length - plateau)) / joint.decay
        stretch = shear_flow / joint.axial_stiffness * plateau * (elastic + plateau / 2)
        return shear_flow * (plateau + elastic), joint.slips[0] + stretch

    def excess(plateau: Array) -> Array:
        force, slip = force_and_slip(plateau)
        return per_force * force + per_slip * slip - demand

    holds = excess(joint.length) > 0
    plateau = find_root(excess, np.zeros(len(demand)), joint.length)
    force, _ = force_and_slip(np.where(holds, np.nan_to_num(plateau), joint.length))
    return force, (demand - per_force * force) / per_slip, joint.stresses[0], holds


def _settle_on_path(joint: Joint, balance: _Balance) -> _Settled:
    per_force, per_slip, demand = balance
    peak = joint.peak_stage()
    stage = joint.first_stage(per_force, per_slip, demand, peak)
    holds = np.isfinite(stage)
    state = joint.state(stage)
    # A joint that is wholly on a plateau slides at a constant force. Any other has debonded.
    capacity = joint.force(peak)
    sliding_slip = (demand - per_force * capacity) / per_slip
    full = joint.strength * (1 - 1e-9)
    slides = ~holds & (capacity >= full * joint.perimeter * joint.length)
    slides &= joint.stress_at(sliding_slip) >= full
    return (
        np.where(slides, capacity, state.force),
        np.where(slides, sliding_slip, state.slip),
        np.where(slides, joint.strength, joint.peak_stress(state)),
        holds,
    )


def _settle_measured(joint: MeasuredJoint, balance: _Balance) -> _Settled:
    curve, scale = joint.curve, joint.width / joint.curve.width
    before = -balance.demand
    place = np.asarray(np.nan)  # along the curve's points, as a fraction
    for index in range(1, len(curve.slip)):
        excess = (
            balance.per_force * scale * curve.force[index]
            + balance.per_slip * curve.slip[index]
            - balance.demand
        )
        crossing = np.isnan(place) & (excess >= 0)
        place = np.where(crossing, index - excess / (excess - before), place)
        before = excess
        if not np.isnan(place).any():
            break
    points = np.arange(len(curve.slip))
    force, slip = (
        scale * np.interp(place, points, curve.force),
        np.interp(place, points, curve.slip),
    )
    return force, slip, np.asarray(np.nan), place < np.argmax(curve.force)
