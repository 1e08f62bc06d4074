"""Products of the inputs' polynomials. A term is a row of degrees, one for each input."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fesma_uq.core.arrays import Array, blocks
from fesma_uq.surrogate.families import Family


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


def _products(table: Array, rows: Array) -> Array:
    product = table[rows[0]]
    for factor in rows[1:]:
        product *= table[factor]
    return product


def design_matrix(families: Sequence[Family], terms: Array, points: Array) -> Array:
    """The value of each term (row) at each point (column)."""
    table, starts = polynomial_table(families, points, terms.max(axis=0))
    rows = factor_rows(terms, starts)
    matrix = np.empty((len(terms), len(points)))
    for block in blocks(len(terms), max(2**16 // len(points), 1)):
        matrix[block] = _products(table, rows[:, block])
    return matrix


class Expansion:
    """Evaluates a sum of terms as left' C right, with the inputs split into two halves.

    The halves have far fewer distinct terms than the whole, and C is one matrix product.
    """

    def __init__(self, families: Sequence[Family], terms: Array, coefficients: Array) -> None:
        self.families, self.degrees = families, terms.max(axis=0)
        starts = np.cumsum(self.degrees, dtype=int) - self.degrees
        in_left = np.arange(terms.shape[1]) < terms.shape[1] // 2
        (left, row), (right, column) = (
            np.unique(terms * half, axis=0, return_inverse=True) for half in (in_left, ~in_left)
        )
        self.left, self.right = factor_rows(left, starts), factor_rows(right, starts)
        self.matrix = np.zeros((len(left), len(right)))
        self.matrix[row.ravel(), column.ravel()] = coefficients

    def __call__(self, points: Array) -> Array:
        values = np.empty(len(points))
        for block in blocks(len(points), 8192):
            table, _ = polynomial_table(self.families, points[block], self.degrees)
            for part in blocks(table.shape[1], 512):  # the products of a part stay in the cache
                piece = np.ascontiguousarray(table[:, part])
                weighted = self.matrix @ _products(piece, self.right)
                values[block][part] = np.einsum("ij,ij->j", _products(piece, self.left), weighted)
        return values
