"""Sampling errors that several analyses report."""

from scipy.special import betaincinv, ndtri

Z95 = float(ndtri(0.975))


def proportion_interval(hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95 % interval; with no hit, it still bounds the probability."""
    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1.0
    return float(low), float(high)
