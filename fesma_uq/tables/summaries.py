"""Spots a last row that sums up the others, and would otherwise count as one more test."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fesma_uq.core.arrays import Array

_LAST_ROWS = 8
_WORD = re.compile(
    r"(mean|av(erage|g)|sum|total|st(d|andard)|sd\b|min|max|med|cov\b|mittel|mw\b|durchschn|gesamt|"
    r"moy|somme|écart|x̄|ø|[sv]$|平?均值?|合计|总计|标准差|最[大小])",
    re.IGNORECASE,
)
_NEVER_A_SPECIMEN = re.compile(
    r"(mean|average|avg|total|sum|mittelwert|summe|moyenne|平均值?|合计)\b", re.IGNORECASE
)


def _is_near(value: float, statistic: float, spread: float) -> bool:
    return abs(value - statistic) <= min(0.01 * abs(statistic), 0.1 * spread)


def summary_rows(
    columns: Sequence[Array], labels: Sequence[Sequence[str]]
) -> Iterator[tuple[int, bool]]:
    """The first row that looks like one, and whether both its numbers and its context say so."""
    count = len(columns[0]) if columns else 0
    for row in range(max(count - _LAST_ROWS, 2), count):
        names = [column[row] for column in labels if column.count(column[row]) == 1]
        pairs = [
            (c[:row], c[row:]) for c in columns if np.isfinite(c).all() and np.ptp(c[:row]) > 0
        ]
        if not pairs:
            continue
        is_mean = all(_is_near(rest[0], above.mean(), above.std()) for above, rest in pairs)
        is_statistic = all(
            any(
                _is_near(rest[0], s, above.std())
                for s in (
                    above.mean(),
                    above.sum(),
                    np.median(above),
                    above.min(),
                    above.max(),
                    above.std(ddof=1),
                )
            )
            for above, rest in pairs
        )
        std_follows = all(
            len(rest) > 1 and abs(rest[1] / above.std(ddof=1) - 1) < 0.05 for above, rest in pairs
        )
        if (is_statistic and any(map(_WORD.match, names))) or (is_mean and std_follows):
            yield row, True
            return
        if row == count - 1 and (
            (is_mean and row > 2 and not names) or any(map(_NEVER_A_SPECIMEN.match, names))
        ):
            yield row, False
