"""Test functions for sensitivity analysis, each as a formula with its inputs and a run budget."""

import math

import fesma_uq as fq


def _uniform(**bounds: tuple[float, float]) -> fq.Inputs:
    return fq.Inputs({name: fq.Uniform(*ends) for name, ends in bounds.items()})


FUNCTIONS = {
    # Ishigami and Homma (1990)
    "Ishigami": (
        "sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1)",
        _uniform(**dict.fromkeys(("x1", "x2", "x3"), (-math.pi, math.pi))),
        100,
    ),
    # Harper and Gupta (1983), with uniform inputs
    "borehole": (
        (
            "2 * pi * Tu * (Hu - Hl) / (log(r / rw) * (1 + 2 * L * Tu / (log(r / rw) * rw**2 * Kw)"
            " + Tu / Tl))"
        ),
        _uniform(
            rw=(0.05, 0.15),
            r=(100, 50_000),
            Tu=(63_070, 115_600),
            Hu=(990, 1110),
            Tl=(63.1, 116),
            Hl=(700, 820),
            L=(1120, 1680),
            Kw=(9855, 12_045),
        ),
        150,
    ),
    # Forrester, Sobester and Keane (2008)
    "wing weight": (
        (
            "0.036 * Sw**0.758 * Wfw**0.0035 * (A / cos(sweep * pi / 180)**2)**0.6 * q**0.006 *"
            " taper**0.04 * (100 * tc / cos(sweep * pi / 180))**-0.3 * (Nz * Wdg)**0.49 + Sw * Wp"
        ),
        _uniform(
            Sw=(150, 200),
            Wfw=(220, 300),
            A=(6, 10),
            sweep=(-10, 10),
            q=(16, 45),
            taper=(0.5, 1),
            tc=(0.08, 0.18),
            Nz=(2.5, 6),
            Wdg=(1700, 2500),
            Wp=(0.025, 0.08),
        ),
        150,
    ),
}
