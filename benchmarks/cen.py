"""The 810 design situations of the CEN/TC 250/SC 10 calibration of 2021.

Figures from J. Kohler's JCSS CodeCal 2.0 (CC BY 4.0).
"""

from itertools import product
from typing import Any

import numpy as np

import fesma_uq as fq

LIMIT_STATE = "z * T_R * R - T_E * ((1 - aQ) * (aG * G + (1 - aG) * P) + aQ * T_Q * Q)"
# T_R mean and CoV, R CoV, r_k (None: the 5 % fractile), gamma_M, G CoV, g_k, aQ range, weight
MODES = {
    "steel bending": (1.15, 0.05, 0.05, 0.83, 1.00, 0.025, 1, (0.3, 0.8), 0.17),
    "concrete compression": (0.97, 0.14, 0.10, None, 1.50, 0.05, 0.98, (0.1, 0.7), 0.12),
    "concrete bending": (1.03, 0.07, 0.045, None, 1.15, 0.05, 0.98, (0.1, 0.7), 0.40),
    "glulam": (1.00, 0.10, 0.15, None, 1.25, 0.10, 0.95, (0.2, 0.8), 0.035),
    "timber": (1.00, 0.10, 0.20, None, 1.30, 0.10, 0.95, (0.2, 0.8), 0.017),
    "masonry": (1.16, 0.18, 0.16, None, 1.50, 0.07, 1, (0.1, 0.7), 0.12),
    "aluminium": (1.27, 0.15, 0.05, 0.85, 1.10, 0.04, 1, (0.3, 0.8), 0.017),
    "pile": (1.00, 0.20, 0.12, None, 1.50, 0.05, 1, (0.1, 0.5), 0.06),
    "shallow foundation": (1.00, 0.15, 0.15, None, 1.40, 0.05, 1, (0.1, 0.5), 0.06),
}
# T_Q mean and CoV, Q CoV, q_k, weight
LOADS = {
    "wind": (0.97, 0.26, 0.14, 1.0834081, 0.4),
    "snow": (0.81, 0.26, 0.20, 0.8207775, 0.1),
    "imposed": (1.00, 0.10, 0.26, 1.35, 0.5),
}


def situations() -> list[Any]:
    found = []
    for (mode, resistance), (load, action) in product(MODES.items(), LOADS.items()):
        bias, bias_cov, r_cov, r_k, gamma_m, g_cov, g_k, shares, mode_weight = resistance
        load_bias, load_bias_cov, q_cov, q_k, load_weight = action
        strength = fq.Lognormal(1, cov=r_cov)
        base = fq.Inputs(
            T_R=fq.Lognormal(bias, cov=bias_cov), R=strength, T_E=fq.Lognormal(1, cov=0.1),
            G=fq.Normal(1, cov=g_cov), P=fq.Normal(1, cov=0.1),
            T_Q=fq.Lognormal(load_bias, cov=load_bias_cov), Q=fq.Gumbel(1, cov=q_cov),
            r_k=r_k or strength.quantile(0.05), gamma_M=gamma_m, g_k=g_k, q_k=q_k,
        )  # fmt: skip
        for a_q, a_g in product(np.linspace(*shares, 10), (0.6, 0.8, 1.0)):
            label = f"{mode}, {load}, aQ {a_q:.2f}, aG {a_g}"
            found.append(
                fq.Situation(base.replace(aQ=a_q, aG=a_g), mode_weight * load_weight, label)
            )
    return found


def calibration(cases: list[Any], **options: Any) -> Any:
    return fq.calibrate(
        None,
        cases,
        limit_state=LIMIT_STATE,
        parameter="z",
        lower=0.1,
        upper=20,
        target_beta=3.8,
        variables={
            "R": fq.BasicVariable(side="resistance", value="r_k", factor="gamma_M"),
            "T_R": fq.BasicVariable(side="resistance", value=1),
            "T_Q": fq.BasicVariable(side="action", value=1),
            "G": fq.BasicVariable(side="action", value="g_k", factor="gamma_G"),
            "P": fq.BasicVariable(side="action", factor="gamma_G"),
            "Q": fq.BasicVariable(side="action", value="q_k", factor="gamma_Q"),
        },
        factors={"gamma_G": fq.PartialFactor(start=1.35), "gamma_Q": fq.PartialFactor(start=1.5)},
        seed=1,
        **options,
    )
