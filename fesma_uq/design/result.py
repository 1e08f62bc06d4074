"""The result of a design search."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fesma_uq.core.errors import InputError
from fesma_uq.core.result import DONE, MISSED, UNTRUSTWORTHY, Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show, show_quantity
from fesma_uq.eurocode.checks import Checks, show_utilisation
from fesma_uq.reliability.result import Reliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Design(Result):
    """`values` is the design found or, if none is `feasible`, the nearest one.

    `passing` counts the candidates that pass the checks, and `ranking` lists the best of them.
    `advice` says what blocks an infeasible design. `iterations` is the stepwise procedure's table.
    """

    feasible: bool
    values: Mapping[str, float]
    units: Mapping[str, str | None]
    minimise: str
    objective: float | None
    candidates: int
    passing: int
    unfit: int
    ranking: Table
    checks: Checks | None
    advice: tuple[str, ...] = ()
    iterations: Table | None = None
    reliability: Reliability | None = None
    sure: bool = True

    @property
    def governing(self) -> str | None:
        return self.checks.governing if self.checks else None

    @property
    def status(self) -> int:
        return UNTRUSTWORTHY if not self.sure else DONE if self.feasible else MISSED

    def summary(self) -> str:
        values = listing(
            [f"{n} = {show_quantity(v, self.units[n], 6)}" for n, v in self.values.items()] or [""]
        )
        if not self.feasible:
            nearest = f" The nearest has {values}." if self.values else ""
            return " ".join(
                [
                    f"NO design among the {self.candidates} candidates is feasible.{nearest}",
                    *self.advice,
                ]
            )
        kind = (
            "The stepwise procedure ends at" if self.method == "stepwise" else "The best design has"
        )
        text = f"{kind} {values}, with {self.minimise} = {show(self.objective, 6)}."
        if self.checks:
            use = show_utilisation(self.checks[self.checks.governing].utilisation)
            text += (
                f" {self.passing} of {self.candidates} candidates pass the checks; {self.governing}"
                f" governs, at {use}."
            )
        if self.reliability and self.reliability.beta is not None:
            text += (
                f" Its beta is {self.reliability.beta:.3f}, against a target of"
                f" {show(self.reliability.target_beta)}."
            )
        return " ".join([text, *self.advice])

    def table(self) -> Table:
        return self.ranking

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The utilisations of the design."""
        if self.checks is None:
            raise InputError("this design has no checks to plot.")
        return self.checks.plot(ax)

    def _entries(self) -> dict[str, Any]:
        names = (
            "feasible",
            "values",
            "objective",
            "minimise",
            "governing",
            "candidates",
            "passing",
            "unfit",
            "advice",
        )
        return self._named(*names) | {
            "ranking": self.ranking.records(),
            "iterations": self.iterations.records() if self.iterations else None,
            "reliability": self.reliability.to_dict() if self.reliability else None,
        }
