"""A model's error from tests (EN 1990, Annex D8)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fesma_uq.core.announcing import announced
from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, about
from fesma_uq.core.result import Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import show
from fesma_uq.core.units import (
    Number,
    Values,
    common_unit,
)
from fesma_uq.eurocode import codes
from fesma_uq.eurocode.annex_d import (
    CHARACTERISTIC,
    DESIGN,
    finite_list,
    fractile_factor,
    left_out,
    one_more_test,
    read_cov,
)
from fesma_uq.probability.distribution import Distribution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_K_INFINITE, _KD_INFINITE = 1.64, 3.04


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelUncertainty(Result):
    """Test over model. Every figure is a ratio.

    Attributes
    ----------
    bias : float
        The least-squares slope of test against model.
    log_std : float
        The standard deviation of the ratio's logarithm.
    characteristic, design : float
        These multiply the model's value at the means of its inputs. `design` is None for three
        tests.
    gamma_m : float or None
        The first over the second.
    distribution : Distribution
        That of one more test, small sample included.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> found = fq.model_uncertainty([11, 19, 33, 38, 55], [10, 20, 30, 40, 50])
    >>> found.n, round(found.log_std, 2)
    (5, 0.08)
    """

    measured: Array
    predicted: Array
    n: int
    bias: float
    log_std: float
    characteristic: float
    design: float | None
    gamma_m: float | None
    distribution: Distribution

    def summary(self) -> str:
        return (
            f"Over {self.n} tests, test over model is {self.bias:.3f} (least squares), and its"
            f" logarithm scatters by {self.log_std:.3f}. The characteristic value is"
            f" {self.characteristic:.3f} times the model's, and gamma_M is {show(self.gamma_m, 3)}."
        )

    def table(self) -> Table:
        return Table(
            {
                "measured": self.measured,
                "predicted": self.predicted,
                "ratio": self.measured / self.predicted,
            }
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Test against model."""
        from fesma_uq.core import figure

        ax = figure.axes(ax, width=4.6, height=4.4)
        x = np.array([0, np.abs(self.predicted).max()])
        ax.plot(np.abs(self.predicted), np.abs(self.measured), "o", color=figure.BLUE)
        ax.plot(x, self.bias * x, color=figure.ORANGE, label=f"b = {self.bias:.3f}")
        figure.diagonal(ax)
        ax.set(xlabel="Model", ylabel="Test")
        ax.ticklabel_format(scilimits=(-3, 4), useMathText=True)
        figure.legend(ax)
        return ax

    def _entries(self) -> dict[str, object]:
        return self._named("n", "bias", "log_std", "characteristic", "design", "gamma_m") | {
            "input": self.distribution.to_dict()
        }


@announced
def model_uncertainty(
    measured: Values, predicted: Values, *, input_cov: Number = 0.0
) -> ModelUncertainty:
    """The error of a resistance model, from tests and their predictions (EN 1990, D8).

    The expressions follow public transcriptions, and are not confirmed against the standard.

    Parameters
    ----------
    measured, predicted : array_like
        At least three pairs, in the same unit.
    input_cov : float or str
        V_rt: the scatter of the model's value that its inputs cause.

    Returns
    -------
    ModelUncertainty
        With the distribution of test over model, to use as an input.

    Examples
    --------
    >>> import fesma_uq as fq
    >>> found = fq.model_uncertainty([11, 19, 33, 38, 55], [10, 20, 30, 40, 50])
    >>> round(found.bias, 3)
    1.045
    """
    readings = finite_list(measured, "measured"), finite_list(predicted, "predicted")
    with about("predicted"):
        common_unit(reading.unit for reading in readings)
    tests, model = (reading.values for reading in readings)
    given = len(tests)
    if len(model) == given:
        tests, model = (values[np.isfinite(tests + model)] for values in (tests, model))
    n = len(tests)
    if len(model) != n or n < 3:
        raise InputError("needs one prediction for each test, and at least 3 pairs.", "predicted")
    if not (tests * model > 0).all():
        raise InputError(
            f"pair {np.argmin(tests * model > 0) + 1} is zero or differs in sign from its test.",
            "predicted",
        )
    bias, logs = float(tests @ model / (model @ model)), np.log(tests / model)
    q_delta = float(logs.std(ddof=1))
    if q_delta < 1e-12:
        raise InputError(
            "are in exact proportion to the tests, so they give no scatter.", "predicted"
        )
    q_rt_squared = math.log1p(read_cov(input_cov, "input_cov") ** 2)
    q = math.sqrt(q_delta**2 + q_rt_squared)

    def fractile(k_infinite: float, probability: float) -> float:
        k = fractile_factor(n, probability, cov_known=False)
        return bias * math.exp(-(k_infinite * q_rt_squared + k * q_delta**2) / q - q**2 / 2)

    low = fractile(_K_INFINITE, CHARACTERISTIC)
    design = fractile(_KD_INFINITE, DESIGN) if n >= 4 else None
    few = codes.FEW_TESTS(
        "measured", f"With {n} tests, the design value is dominated by how few they are."
    )
    return ModelUncertainty(
        measured=tests,
        predicted=model,
        n=n,
        bias=bias,
        log_std=q_delta,
        characteristic=low,
        design=design,
        gamma_m=low / design if design else None,
        distribution=one_more_test(
            "lognormal", float(logs.mean()), q_delta * math.sqrt(1 + 1 / n), n - 1
        ),
        method="EN 1990 D8",
        notices=(*left_out(given - n, "measured"), *[few] * (n < 10)),
    )
