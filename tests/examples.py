"""Members and problems that several tests use."""

from pathlib import Path

import numpy as np

import fesma_uq as fq

ROOT = Path(__file__).parent.parent
STUDIES = ROOT / "studies"

STRIP = {
    "recovery_stress": 320,
    "strip_width": 100,
    "anchor_length": 150,
    "half_activation_length": 100,
}
PLATE = STRIP | {"substrate_area": 1500, "substrate_modulus": 200_000}
CRANE_SECTION = {
    "span": 5000,
    "height": 120,
    "second_moment": 3.28e6,
    "substrate_area": 1420,
    "substrate_modulus": 200_000,
    "anchor_length": 240,
}
BEAM = CRANE_SECTION | {"recovery_stress": 300, "strip_width": 50, "half_activation_length": 1000}
RC_BEAM = {
    "span": 2400,
    "overhang": 2400,
    "height": 216,
    "second_moment": 848.5e6,
    "substrate_area": 216_000,
    "substrate_modulus": 38_500,
    "bar_diameter": 12,
    "bar_count": 5,
    "recovery_stress": 340,
}
CRACKED = STRIP | {
    "plate_width": 150,
    "plate_thickness": 10,
    "substrate_modulus": 200_000,
    "crack_length": 19,
    "stress_range": 90,
}
BAR = {"bar_diameter": 11.5, "bond_length": 60}
NOTCHED = {
    "height": 120,
    "flange_width": 74,
    "flange_thickness": 8.4,
    "web_thickness": 5,
    "notch_depth": 14.4,
    "substrate_modulus": 214_200,
    "yield_strength": 264.6,
}
SLAB = {
    "recovery_stress": 320,
    "span": 6000,
    "width": 1000,
    "height": 220,
    "rebar_area": 785,
    "rebar_depth": 185,
    "rebar_strength": 500,
    "concrete_strength": 30,
    "concrete_modulus": 33_000,
    "concrete_tensile_strength": 2.9,
    "half_activation_length": 2700,
}
ANCHORED = SLAB | {"sma_area": 360, "sma_depth": 220}
EMBEDDED = SLAB | {"sma_area": 450, "sma_depth": 205}
FLOOR_BEAM = {
    "section": "IPE 400",
    "span": 9000,
    "substrate_modulus": 210_000,
    "substrate_strength": 235,
    "strip_width": 120,
    "half_activation_length": 3500,
    "anchor_length": 240,
    "recovery_stress": 300,
    "existing_load": 10,
    "added_load": 9.1,
}
GROWING = CRACKED | {
    "strip_width": 70,
    "stress_range": 60,
    "critical_length": 75,
    "paris_coefficient": 5.21e-13,
    "paris_exponent": 3,
}
MEMBERS = {
    "plate": PLATE,
    "beam": BEAM,
    "rc_beam": RC_BEAM,
    "cracked_plate": CRACKED,
    "nsm_bar": BAR,
    "notched_beam": NOTCHED,
    "rc_anchored": ANCHORED | {"span": 6800, "sma_depth": 195, "rebar_depth": 170},
    "rc_embedded": EMBEDDED | {"span": 6800, "sma_depth": 190, "rebar_depth": 170},
}

TABLE_5 = fq.Inputs(
    anchor_length=fq.Uniform(25, 300),
    half_activation_length=fq.Uniform(25, 200),
    recovery_stress=fq.Uniform(50, 400),
    strip_width=fq.Uniform(25, 150),
    substrate_area=1500,
    substrate_modulus=200_000,
)
# From a separate implementation of the same equations, run to convergence.
TABLE_5_TOTAL = [0.00012, 0.0388, 0.5985, 0.4478]
TABLE_5_FIRST = [0.00008, 0.0287, 0.5175, 0.3691]

ISHIGAMI = "sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1)"
ISHIGAMI_INPUTS = fq.Inputs({name: fq.Uniform(-np.pi, np.pi) for name in ("x1", "x2", "x3")})
# The closed form of Ishigami and Homma (1990).
_V1, _V2, _V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
ISHIGAMI_FIRST = np.array([_V1, _V2, 0]) / (_V1 + _V2 + _V13)
ISHIGAMI_TOTAL = np.array([_V1 + _V13, _V2, _V13]) / (_V1 + _V2 + _V13)


def toml_inputs(values):
    return "[inputs]\n" + "".join(f"{name} = {value!r}\n" for name, value in values.items())


def standard_normals(*names):
    return fq.Inputs({name: fq.Normal(0, 1) for name in names})


def codes_of(result, severity=None):
    return {n.code for n in result.notices if severity in (None, n.severity)}
