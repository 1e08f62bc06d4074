"""Spots a last row that sums up the others, and would otherwise count as one more test."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fesma_uq.core.arrays import Array

_LAST_ROWS = 8
_MANY_ROWS = 1000  # among more, a last row near the mean is chance, and would change nothing
_WORD = re.compile(
    r"(mean|av(erage|g)|sum|total|st(d|andard)|sd\b|min|max|med|cov\b|mittel|mw\b|durchschn|gesamt|"
    r"moy|somme|écart|x̄|ø|[sv]$|平?均值?|合计|总计|标准差|最[大小])",
    re.IGNORECASE,
)
_NEVER_A_SPECIMEN = re.compile(
    r"(mean|average|avg|total|sum|mittelwert|summe|moyenne|平均值?|合计)\b", re.IGNORECASE
)
_ANY_NAME = re.compile("")


def _is_near(value: float, statistic: float, spread: float) -> bool:
    return abs(value - statistic) <= min(0.01 * abs(statistic), 0.1 * spread)


def summary_rows(
    columns: Sequence[Array], labels: Sequence[Sequence[str]]
) -> Iterator[tuple[int, bool]]:
    """The first row that looks like one, and whether both its numbers and its context say so."""
    count = len(columns[0]) if columns else 0
    columns = [column for column in columns if np.isfinite(column).all()]
    first = max(count - _LAST_ROWS, 2)
    if first >= count:
        return
    moments = [_running_moments(column, first) for column in columns]
    for row in range(first, count):
        varied = [(c, m[row - first]) for c, m in zip(columns, moments, strict=True)]
        varied = [(c, (mean, std)) for c, (mean, std) in varied if std > 0]
        if not varied:
            continue
        is_mean = all(_is_near(c[row], mean, std) for c, (mean, std) in varied)
        std_follows = row + 1 < count and all(
            abs(c[row + 1] / (std * (row / (row - 1)) ** 0.5) - 1) < 0.05 for c, (_, std) in varied
        )
        if (is_mean and std_follows) or (
            _is_named(labels, row, _WORD) and all(_is_statistic(c, row) for c, _ in varied)
        ):
            yield row, True
            return
        if row == count - 1 and (
            (is_mean and 2 < row < _MANY_ROWS and not _is_named(labels, row, _ANY_NAME))
            or _is_named(labels, row, _NEVER_A_SPECIMEN)
        ):
            yield row, False


def _running_moments(column: Array, first: int) -> list[tuple[float, float]]:
    """The mean and the deviation of the rows above each from `first` on, in one pass."""
    centred = column - column[0]  # so a column of equal values has no spread at all
    count = first
    mean, squares = centred[:first].mean(), centred[:first].var() * first
    moments = []
    for value in centred[first:]:
        moments.append((mean + column[0], (squares / count) ** 0.5))
        count, step = count + 1, value - mean
        mean += step / count
        squares += step * (value - mean)
    return moments


def _is_named(labels: Sequence[Sequence[str]], row: int, words: re.Pattern[str]) -> bool:
    """By a label that no other row has."""
    return any(words.match(column[row]) and column.count(column[row]) == 1 for column in labels)


def _is_statistic(column: Array, row: int) -> bool:
    above = column[:row]
    statistics = (np.mean, np.sum, np.median, np.min, np.max, partial(np.std, ddof=1))
    return any(
        _is_near(column[row], float(statistic(above)), above.std()) for statistic in statistics
    )
