"""Fatigue of a strengthened plate with a crack (Li et al. 2023, Eqs. 10 to 14), and its life."""

import numpy as np

from fesma_uq.core.arrays import Array, Columns, pick
from fesma_uq.mechanics.crack import CENTRAL, Crack
from fesma_uq.mechanics.plate import plate, stiffness_ratio
from fesma_uq.mechanics.strip import Strip

PROPAGATION_THRESHOLD = 285.0  # MPa sqrt(mm): Li et al. 2023, Table 1


def cracked_plate(
    strip: Strip,
    *,
    plate_width: Array,
    plate_thickness: Array,
    substrate_modulus: Array,
    crack_length: Array,
    stress_range: Array,
    closure_factor: Array,
    arrest_threshold: Array,
    stress_ratio: Array | None = None,
    minimum_stress: Array | None = None,
    existing_stress: Array | None = None,
    crack: Array | float = CENTRAL,
    hole_diameter: Array | float = np.nan,
    **growth: Array,
) -> Columns:
    area = plate_width * plate_thickness
    outputs = plate(strip, substrate_area=area, substrate_modulus=substrate_modulus)
    share = 1 / (1 + stiffness_ratio(strip, area, substrate_modulus))
    # The strips take no share of what was there before them.
    compression = -outputs["substrate_stress"]
    if existing_stress is not None:
        compression = compression - (1 - share) * existing_stress

    geometry = Crack(np.asarray(crack), plate_width, np.asarray(hole_diameter))
    sif_per_stress = geometry.sif_per_stress(crack_length)
    # The crack is either open for the whole cycle, or closed at the lowest load.
    allowed = arrest_threshold / (closure_factor * sif_per_stress)
    if minimum_stress is None:
        assert stress_ratio is not None
        highest = stress_range / (1 - stress_ratio)
        partly_closed = (allowed + compression) * (1 - stress_ratio)
        bare_allowed = allowed * np.maximum(1 - stress_ratio, 1)
    else:
        highest = minimum_stress + stress_range
        partly_closed = allowed + compression - share * minimum_stress
        bare_allowed = allowed - np.minimum(minimum_stress, 0)
    opening = np.clip(share * highest - compression, 0, share * stress_range)
    sif_range = closure_factor * sif_per_stress * opening
    bare_sif_range = closure_factor * sif_per_stress * np.clip(highest, 0, stress_range)

    zone = np.where(sif_range <= arrest_threshold, 0, 1 + (sif_range >= PROPAGATION_THRESHOLD))
    outputs |= {
        "plate_load_share": share,
        "sif_per_stress": sif_per_stress,
        "effective_sif_range": sif_range,
        "arrested_stress_range": np.maximum(allowed, partly_closed) / share,
        "zone": np.where(np.isnan(sif_range), np.nan, zone),
        "bare_effective_sif_range": bare_sif_range,
        "bare_arrested_stress_range": bare_allowed,
    }
    if "critical_length" in growth:
        ranges = {"": sif_range, "bare_": bare_sif_range}
        outputs |= _lives(geometry, crack_length, ranges, arrest_threshold, **growth)
    return outputs


def _lives(
    crack: Crack,
    length: Array,
    sif_ranges: Columns,
    threshold: Array,
    *,
    critical_length: Array,
    paris_coefficient: Array,
    paris_exponent: Array,
    cycles: Array | None = None,
) -> Columns:
    """For each of `sif_ranges`, by its prefix. A crack that once grows never rests again."""
    integral = crack.growth_integral(length, critical_length, paris_exponent)
    scale = integral * crack.sif_per_stress(length) ** paris_exponent / paris_coefficient
    outputs = {
        "ligament_share": crack.ligament_share(critical_length),
        "critical_sif_per_stress": crack.sif_per_stress(critical_length),
    }
    for prefix, sif_range in sif_ranges.items():
        life = np.where(sif_range <= threshold, np.inf, scale / sif_range**paris_exponent)
        outputs[f"{prefix}crack_life"] = life
        if cycles is not None:
            damage = outputs[f"{prefix}fatigue_damage"] = np.atleast_1d(cycles / life)
            # Past its life the crack has run through, so no length is left that could pass a check.
            final = np.where(damage > 1, np.inf, length + 0 * damage)
            if len(rows := np.flatnonzero((damage > 0) & (damage <= 1))):
                sizes = (pick(part, rows) for part in (length, critical_length, paris_exponent))
                final[rows] = crack.rows(rows).length_after((damage * integral)[rows], *sizes)
            outputs[f"{prefix}final_crack_length"] = final
    return outputs
