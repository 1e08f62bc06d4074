"""Target reliabilities and design values (EN 1990, Annexes B and C; recommended values)."""

from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.units import read_number
from fesma_uq.probability.distribution import Distribution

# The two periods don't follow from each other by Phi(beta_n) = Phi(beta_1)^n, so both are stored.
_ULTIMATE = {"RC1": {1: 4.2, 50: 3.3}, "RC2": {1: 4.7, 50: 3.8}, "RC3": {1: 5.2, 50: 4.3}}
_SERVICEABILITY = {1: 2.9, 50: 1.5}
K_FI = {"RC1": 0.9, "RC2": 1.0, "RC3": 1.1}
ALPHA = {"resistance": 0.8, "action": -0.7, "accompanying-action": -0.28}


def read_class(text: str) -> str:
    """RC1 to RC3; the consequence classes CC1 to CC3 mean the same."""
    return choose(str(text).upper().replace("CC", "RC"), K_FI, "reliability_class")


def target_beta(
    reliability_class: str = "RC2", *, years: int = 50, limit_state: str = "ultimate"
) -> float:
    """The recommended target for 1 or 50 years; "serviceability" (irreversible) is for RC2 only."""
    name = read_class(reliability_class)
    ultimate = choose(limit_state, ("ultimate", "serviceability"), "limit_state") == "ultimate"
    if years not in (1, 50) or not (ultimate or name == "RC2"):
        raise InputError(
            "EN 1990 gives targets for 1 and 50 years, and serviceability for RC2 only."
        )
    return (_ULTIMATE[name] if ultimate else _SERVICEABILITY)[years]


def design_value(
    distribution: Distribution, *, alpha: float | str = "resistance", beta: float = 3.8
) -> float:
    """x_d = F^-1(Phi(-alpha beta)).

    `alpha` is a number, or "resistance" (0.8), "action" (-0.7) or "accompanying-action" (-0.28).
    Those three hold for 0.16 < sigma_E / sigma_R < 7.6, a range that is not confirmed first-hand.
    """
    factor = (
        ALPHA[choose(alpha, ALPHA, "alpha")]
        if isinstance(alpha, str)
        else read_number(alpha, "alpha")
    )
    if abs(factor) > 1:
        raise InputError(f"must lie between -1 and 1, not {factor:g}.", "alpha")
    if not isinstance(distribution, Distribution):
        raise InputError("must be a distribution, such as Normal(100, cov=0.1).", "distribution")
    value = float(distribution.from_normal(-factor * read_number(beta, "beta", "")))
    if alpha == "resistance" and value <= 0 < distribution.nominal:
        raise InputError(
            f"gives {value:.4g}, which is no resistance. Use a lognormal one.", "distribution"
        )
    return value
