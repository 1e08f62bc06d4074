"""Roots and maxima of many functions at once. Needs no scipy, so commands start quickly."""

from collections.abc import Callable

import numpy as np

from fesma_uq.core.arrays import Array


@np.errstate(all="ignore")
def find_root(
    function: Callable[[Array], Array],
    lower: Array | float,
    upper: Array | float,
    *,
    tolerance: float = 1e-14,
) -> Array:
    """Chandrupatla's (1997) bracketing method, row by row. NaN where the ends share a sign.

    `tolerance` is relative to the bracket. A finished row is frozen, so that its root does not
    depend on the other rows.
    """
    ends = np.asarray(lower), np.asarray(upper)
    a, b, fa, fb = np.broadcast_arrays(*ends, *map(function, ends))
    close_enough = tolerance * np.abs(b - a)
    root = np.where(fa == 0, a, np.where(fb == 0, b, np.nan))
    done = ~(np.sign(fa) * np.sign(fb) < 0)
    step = np.full(a.shape, 0.5)
    for _ in range(200):
        if done.all():
            break
        x = a + step * (b - a)
        fx = function(x)
        same_side = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
        a, fa = x, fx
        best = np.where(np.isnan(fa), np.nan, np.where(np.abs(fa) < np.abs(fb), a, b))
        root = np.where(done, root, best)
        least_step = (4e-16 * np.abs(best) + close_enough) / np.abs(b - a)
        done = done | (fa == 0) | ~(least_step < 0.5)
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        smooth = (phi * phi < xi) & ((1 - phi) ** 2 < 1 - xi) & ~done
        quadratic = fa / (fc - fb) * ((c - a) / (b - a) * fb / (fc - fa) - fc / (fb - fa))
        step = np.where(smooth, np.minimum(np.maximum(quadratic, least_step), 1 - least_step), 0.5)
    return root


def find_maximum(function: Callable[[Array], Array], lower: Array, upper: Array) -> Array:
    """Golden-section search, row by row, to 1e-8 of the bracket."""
    ratio = (np.sqrt(5) - 1) / 2
    near, far = lower, upper
    inner = far - ratio * (far - near)
    best = function(inner)
    for _ in range(38):
        trial = near + ratio * (far - near)
        value = function(trial)
        better = value > best
        # Keep `inner` on the side of `near`; the bracket may then run backwards.
        near, far = np.where(better, inner, trial), np.where(better, far, near)
        inner, best = np.where(better, trial, inner), np.where(better, value, best)
    return inner
