"""Products of the inputs' polynomials. A term is a row of degrees, one for each input."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from fesma_uq.core.arrays import Array, blocks
from fesma_uq.surrogate.families import Family

_POINTS_AT_ONCE = 8192


@lru_cache(maxsize=32)
def multi_indices(
    highest: tuple[int, ...], degree: int, q: float = 1.0, most: int = 10**9
) -> Array | None:
    """All terms whose q-norm is at most `degree`; None if there are more than `most`.

    They come by total degree, then with the earlier inputs' powers first, on every processor.
    """
    terms, spent = np.zeros((1, 0), dtype=np.int8), np.zeros(1)
    for top in highest:
        powers = np.arange(min(top, degree) + 1)
        rows, power = np.nonzero(spent[:, None] + powers**q <= degree**q + 1e-9)
        if len(rows) > most:
            return None
        terms, spent = np.column_stack([terms[rows], power.astype(np.int8)]), spent[rows] + power**q
    terms = terms[::-1]
    terms = terms[np.argsort(terms.sum(axis=1), kind="stable")]
    terms.flags.writeable = False
    return terms


def polynomial_table(
    families: Sequence[Family], points: Array, degrees: Array
) -> tuple[Array, Array]:
    """A row of ones and a row for each input and degree; and where each input's rows start."""
    rows = [np.ones(len(points))]
    for family, column, degree in zip(families, points.T, degrees, strict=True):
        if degree:
            rows += family.polynomials(family.germ(column), int(degree))
    return np.array(rows), np.cumsum(degrees, dtype=int) - degrees


def factor_rows(terms: Array, starts: Array) -> Array:
    """For each term, the rows of the table that it multiplies, padded with the row of ones."""
    term, column = np.nonzero(terms)
    place = np.arange(len(term)) - np.searchsorted(term, term)
    rows = np.zeros((place.max(initial=0) + 1, len(terms)), dtype=np.intp)
    rows[place, term] = starts[column] + terms[term, column]
    return rows


def design_matrix(families: Sequence[Family], terms: Array, points: Array) -> Array:
    """The value of each term (row) at each point (column)."""
    table, starts = polynomial_table(families, points, terms.max(axis=0))
    rows = factor_rows(terms, starts)
    matrix = np.empty((len(terms), len(points)))
    for block in blocks(len(terms), max(2**16 // len(points), 1)):
        matrix[block] = table[rows[0, block]]
        for factor in rows[1:, block]:
            matrix[block] *= table[factor]
    return matrix


class _Products:
    """Distinct terms, each as an earlier one times a row of the table: one product each."""

    def __init__(self, terms: Array, starts: Array) -> None:
        places: dict[tuple[int, ...], int] = {(): 0}
        self.steps: list[tuple[int, int]] = []
        self.place_of_term = []
        for factors in factor_rows(terms, starts).T.tolist():
            known: tuple[int, ...] = ()
            for factor in filter(None, factors):
                parent, known = places[known], (*known, factor)
                if known not in places:
                    places[known] = len(places)
                    self.steps.append((parent, factor))
            self.place_of_term.append(places[known])

    def fill(self, table: Array, products: Array) -> None:
        rows, factors = list(products), list(table)
        rows[0][:] = 1
        for row, (parent, factor) in zip(rows[1:], self.steps, strict=True):
            np.multiply(rows[parent], factors[factor], row)


def _stairs(matrix: Array) -> list[tuple[slice, slice]]:
    """Rectangles that cover the nonzero entries: high degrees pair only with low ones."""
    reach = np.where(matrix != 0, np.arange(1, matrix.shape[1] + 1), 1).max(axis=1)
    reach = np.maximum.accumulate(reach[::-1])[::-1]
    tops = [0]
    for row, columns in enumerate(reach):
        if 3 * columns <= reach[tops[-1]]:
            tops.append(row)
    return [(slice(top, end), slice(reach[top])) for top, end in pairwise([*tops, len(reach)])]


class Expansion:
    """Evaluates a sum of terms as left' C right, with the inputs split into two halves.

    The halves have far fewer distinct terms than the whole, and C takes a few matrix products.
    """

    def __init__(self, families: Sequence[Family], terms: Array, coefficients: Array) -> None:
        self.families, self.degrees = families, terms.max(axis=0)
        starts = np.cumsum(self.degrees, dtype=int) - self.degrees
        in_left = np.arange(terms.shape[1]) < terms.shape[1] // 2
        self.left, self.right = (_Products(terms * half, starts) for half in (in_left, ~in_left))
        self.matrix = np.zeros((len(self.left.steps) + 1, len(self.right.steps) + 1))
        self.matrix[self.left.place_of_term, self.right.place_of_term] = coefficients
        self.stairs = _stairs(self.matrix)

    def __call__(self, points: Array) -> Array:
        values = np.zeros(len(points))
        size = min(len(points), _POINTS_AT_ONCE, 2**22 // max(self.matrix.shape))
        left, right = (np.empty((count, size)) for count in self.matrix.shape)
        for block in blocks(len(points), size):
            table, _ = polynomial_table(self.families, points[block], self.degrees)
            used = slice(table.shape[1])
            self.left.fill(table, left[:, used])
            self.right.fill(table, right[:, used])
            for rows, columns in self.stairs:
                stair, few, many = (
                    self.matrix[rows, columns],
                    left[rows, used],
                    right[columns, used],
                )
                if len(few) > len(many):
                    stair, few, many = stair.T, many, few
                values[block] += np.einsum("ij,ij->j", few, stair @ many)
        return values
