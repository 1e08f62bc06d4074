"""Fatigue of a strengthened plate with a central crack (Li et al. 2023, Eqs. 10 to 14)."""

import numpy as np

from fesma_uq.core.arrays import Array, Columns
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
    stress_ratio: Array,
    closure_factor: Array,
    arrest_threshold: Array,
) -> Columns:
    area = plate_width * plate_thickness
    outputs = plate(strip, substrate_area=area, substrate_modulus=substrate_modulus)
    compression = -outputs["substrate_stress"]
    share = 1 / (1 + stiffness_ratio(strip, area, substrate_modulus))

    cracked = crack_length / plate_width
    finite_width = (1 - 0.5 * cracked + 0.326 * cracked**2) / np.sqrt(1 - cracked)
    sif_per_stress = finite_width * np.sqrt(np.pi * crack_length / 2)

    highest = share * stress_range / (1 - stress_ratio)
    opening = np.maximum(highest - compression, 0) - np.maximum(
        stress_ratio * highest - compression, 0
    )
    sif_range = closure_factor * sif_per_stress * opening

    # The crack is either open for the whole cycle, or closed at the lowest load.
    allowed = arrest_threshold / (closure_factor * sif_per_stress)
    arrested_range = np.maximum(allowed, (allowed + compression) * (1 - stress_ratio)) / share
    zone = np.where(sif_range <= arrest_threshold, 0, 1 + (sif_range >= PROPAGATION_THRESHOLD))
    return outputs | {
        "plate_load_share": share,
        "sif_per_stress": sif_per_stress,
        "effective_sif_range": sif_range,
        "arrested_stress_range": arrested_range,
        "zone": np.where(np.isnan(sif_range), np.nan, zone),
    }
