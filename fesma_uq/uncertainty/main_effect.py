"""The share of the variance that one input explains in given runs, with its interval.

As in RBD-FAST, the runs are sorted by the input and the low harmonics are the signal. Harmonics of
the rank follow a long tail badly, so a cubic in the input itself is taken out first; and the data
choose the number of harmonics.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct
from scipy.special import stdtrit

from fesma_uq.core.arrays import Array

_TREND_DEGREE = 3
_RUNS_PER_LEVEL = 10  # with so many runs for each value of an input, their means are the effect
_PENALTY = 3  # a harmonic counts from this many times the noise; one outlier alone gives up to 2
# Four times the harmonics that stand out are kept: extra ones only add scatter, which is known.
_SPARE, _LEAST_HARMONICS, _RUNS_PER_HARMONIC = 4, 10, 6
_LEAST_FREEDOM = 3  # of the t distribution: fewer would make the interval all of 0 to 1
_ROUNDING = 1e-9


class MainEffect(NamedTuple):
    share: float
    error: float  # its standard error
    low: float
    high: float


def main_effect(x: Array, y: Array) -> MainEffect:
    """`y` has mean 0 and variance 1. The order of runs with equal `x` must be random."""
    order = np.argsort(x, kind="stable")
    x, y, count = x[order], y[order], len(y)
    _, level, sizes = np.unique(x, return_inverse=True, return_counts=True)
    if len(sizes) * _RUNS_PER_LEVEL <= count or len(sizes) <= _TREND_DEGREE + 1:
        residuals, terms, missed = y - (np.bincount(level, y) / sizes)[level], len(sizes), 0.0
    else:
        residuals, terms, missed = _beyond_harmonics(x, y)
    squares = residuals**2 * (count - 1) / (count - terms)
    rest = float(squares.mean())
    # What each run adds to the estimate. Few large ones make the error itself uncertain.
    influence = squares - rest * y * y
    variance = float(np.mean(influence**2))
    kurtosis = np.mean(influence**4) / variance**2 if variance > _ROUNDING**2 else 3.0
    freedom = max(2 * count / max(kurtosis - 1, 1), _LEAST_FREEDOM)
    error = np.sqrt(variance / count + 2 * terms * rest**2 / (count * (count - terms)))
    # Symmetric in the logarithm of the rest, which is a ratio of variances.
    half = stdtrit(freedom, 0.975) * error
    factor = np.exp(min(half / max(rest, _ROUNDING), 1))
    low, high = 1 - max(rest * factor, rest + half), 1 - rest + half + missed
    return MainEffect(1 - rest, float(error), low - _ROUNDING, min(high + _ROUNDING, 1.0))


def _beyond_harmonics(x: Array, y: Array) -> tuple[Array, int, float]:
    """The residuals, the number of terms, and the share that higher harmonics may still hold."""
    count = len(y)
    trend = np.linalg.qr(np.vander((x - x.mean()) / x.std(), _TREND_DEGREE + 1))[0]
    spectrum = dct(y - trend @ (y @ trend), norm="ortho")
    most = count // _RUNS_PER_HARMONIC
    power = spectrum[1:] ** 2
    noise = power[most:].mean()
    clear = int(np.r_[0, np.cumsum(power[:most] - _PENALTY * noise)].argmax())
    harmonics = min(max(_SPARE * clear, _LEAST_HARMONICS), most)
    # After a jump, all higher harmonics together hold as much as the last octave.
    missed = max(float((power[harmonics // 2 : harmonics] - noise).sum()) / count, 0.0)
    if harmonics == most:  # what was taken for noise may be signal as well
        missed += max(noise - power[count // 2 :].mean(), 0.0)
    spectrum[: harmonics + 1] = 0
    return idct(spectrum, norm="ortho"), harmonics + _TREND_DEGREE + 1, missed
