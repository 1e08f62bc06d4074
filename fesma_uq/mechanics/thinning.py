"""Array steps that turn a noisy record into a few points."""

from itertools import pairwise

import numpy as np

from fesma_uq.core.arrays import Array

# Three quarters of the second differences of white noise lie within this many deviations.
_UPPER_QUARTILE = 1.1503 * 6**0.5
# Noise passes four deviations at about one point in 16 000.
_NOISE_BAND = 4


def noise(values: Array) -> float:
    """The standard deviation from point to point. Corners and jumps don't count."""
    return float(np.quantile(np.abs(np.diff(values, 2)), 0.75)) / _UPPER_QUARTILE


def spikes(values: Array, least: float) -> Array:
    """The indices of lone points that leave both neighbours by far more than those move."""
    steps = np.diff(values)
    before, up, down, after = steps[:-3], steps[1:-2], steps[2:-1], steps[3:]
    height = np.minimum(np.abs(up), np.abs(down))
    lone = height > np.maximum(least, 10 * np.maximum(np.abs(before), np.abs(after)))
    return np.flatnonzero(lone & (up * down < 0)) + 2


def averaged(x: Array, y: Array, size: int, jumps: Array) -> tuple[Array, Array]:
    """Means of `size` points, and of more until x rises. No mean spans one of the `jumps`."""
    xs, ys = [], []
    for start, stop in pairwise([0, *jumps.tolist(), len(x)]):
        edges = np.arange(0, stop - start, size)
        sums = (np.add.reduceat(v, edges) for v in (x[start:stop], y[start:stop]))
        pools: list[tuple[float, float, int]] = []
        counts = np.diff(np.r_[edges, stop - start]).tolist()
        for sum_x, sum_y, count in zip(*(s.tolist() for s in sums), counts, strict=True):
            while pools and sum_x / count <= pools[-1][0] / pools[-1][2]:
                more_x, more_y, more = pools.pop()
                sum_x, sum_y, count = sum_x + more_x, sum_y + more_y, count + more
            pools.append((sum_x, sum_y, count))
        xs += [sum_x / count for sum_x, _, count in pools]
        ys += [sum_y / count for _, sum_y, count in pools]
    return np.maximum.accumulate(xs), np.array(ys)


def corners(x: Array, y: Array, error: float, scatter: tuple[float, float], most: int) -> list[int]:
    """The points that keep y within `error`, or within the `scatter` of x and y; and the peak.

    Douglas and Peucker's method, with the worst stretch split first.
    """

    def worst(first: int, last: int) -> tuple[float, int]:
        if last - first < 2:
            return 0.0, first
        run, rise = x[last] - x[first], y[last] - y[first]
        inside = slice(first + 1, last)
        off = np.abs((y[inside] - y[first]) * run - (x[inside] - x[first]) * rise)
        band = _NOISE_BAND * np.hypot(scatter[0] * rise, scatter[1] * run)
        return float(off.max()) / max(error * run, band, 1e-100), first + 1 + int(off.argmax())

    kept = sorted({0, int(y.argmax()), len(x) - 1})
    stretches = {pair: worst(*pair) for pair in pairwise(kept)}
    while len(kept) < most:
        first, last = max(stretches, key=stretches.__getitem__)
        excess, index = stretches.pop((first, last))
        if excess <= 1:
            break
        kept.append(index)
        stretches |= {pair: worst(*pair) for pair in ((first, index), (index, last))}
    return sorted(kept)
