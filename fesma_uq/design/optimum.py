"""The best design on a grid that passes every check, or the nearest one if none does."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fesma_uq.core.errors import InputError, choose
from fesma_uq.core.result import DONE, MISSED, UNTRUSTWORTHY, Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show, show_quantity, unique
from fesma_uq.core.units import read_number
from fesma_uq.design.search import GridSearch
from fesma_uq.design.stepwise import stepwise
from fesma_uq.design.target import ReliabilityCondition
from fesma_uq.eurocode.cases import Check, Checker
from fesma_uq.eurocode.checks import Checks, run_checks, show_utilisation
from fesma_uq.eurocode.factors import Eurocode, Factored
from fesma_uq.evaluation.binding import UNUSED, ModelLike, parse_expressions
from fesma_uq.evaluation.grid import Grid
from fesma_uq.evaluation.runner import Runner
from fesma_uq.probability.inputs import Inputs
from fesma_uq.probability.sampling import settle_seed
from fesma_uq.reliability.result import Reliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 10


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


def find_design(
    model: ModelLike,
    inputs: Inputs,
    *,
    variables: Mapping[str, Any],
    minimise: str,
    checks: Mapping[str, Check] | None = None,
    factors: Mapping[str, Factored] | None = None,
    eurocode: Eurocode | None = None,
    method: str = "grid",
    order: Iterable[str] | None = None,
    target_beta: float | None = None,
    limit_state: str | Iterable[str] | None = None,
    seed: int | None = None,
    runner: Runner | None = None,
) -> Design:
    """Search every combination of `variables` for the least `minimise` that passes.

    `method` "stepwise" follows the paper's procedure in `order` instead. With `target_beta`, a
    design must also reach that on `limit_state`, by default all checks as a series system.
    """
    method, checks = choose(method, ("grid", "stepwise"), "method"), dict(checks or {})
    if not checks and target_beta is None:
        raise InputError("is empty: a design needs a check or a target_beta to meet.", "checks")
    if method == "stepwise" and target_beta is not None:
        raise InputError('needs method = "grid".', "target_beta")
    parse_expressions([minimise], "minimise")
    states = [limit_state] if isinstance(limit_state, str) else list(limit_state or ())
    checker = Checker(
        model,
        inputs,
        checks,
        factors,
        eurocode,
        runner,
        label="Design",
        varied=variables,
        also=[minimise, *states],
    )
    binding = checker.evaluator.binding
    search = GridSearch(checker, Grid(variables, binding.model), minimise)
    warnings = [*binding.warnings, *checker.warnings, *search.warnings()]
    warnings += (
        f"{name} is a design variable, so its distribution is not used."
        for name in variables
        if name in binding.inputs.uncertain and name not in checker.factors
    )
    extras: dict[str, Any] = {"seed": None}
    ranked = search.best(_SHOWN)
    advice: list[str] = []
    feasible = bool(len(ranked))
    if feasible and target_beta is not None:
        states = states or [check.limit_state for check in checks.values()]
        if not states:
            raise InputError("is missing: without checks, target_beta needs one.", "limit_state")
        condition = ReliabilityCondition(
            search, states, read_number(target_beta, "target_beta"), settle_seed(seed)
        )
        feasible, ranked, reliability, notes = condition.first_that_holds(_SHOWN)
        extras |= {"reliability": reliability, "seed": condition.seed, "sure": condition.sure}
        (warnings if feasible else advice).extend(notes)
        warnings += reliability.warnings if reliability else ()
    elif not feasible:
        ranked = search.nearest
        advice = search.advice()
    chosen = ranked[:1]
    if method == "stepwise":
        extras["iterations"], end = stepwise(search, order)
        if end is None and feasible:
            warnings.append(
                "The stepwise procedure got stuck, so the best design of the whole grid is given"
                " instead."
            )
            method = "grid"
        elif end is not None:
            chosen = np.array([end])
            best = search.assess(ranked[:1]).objective[0]
            advice = (
                [f"The best design of the whole grid needs only {show(best, 6)}."]
                if best < search.assess(chosen).objective[0]
                else []
            )
    values = {
        name: float(column[0]) for name, column in search.grid.at(chosen).items() if len(column)
    }
    result = None
    if values and checks:
        result = run_checks(
            binding.model,
            binding.inputs.replace(values),
            checks=checks,
            factors=factors,
            eurocode=eurocode,
            runner=runner,
        )
        # Inputs that only the objective reads are not unused.
        result = replace(
            result,
            warnings=tuple(
                w for w in result.warnings if w in binding.warnings or not w.endswith(UNUSED)
            ),
        )
    extras["sure"] = extras.get("sure", True) and not checker.failed_runs
    return Design(
        feasible=feasible,
        values=values,
        units={name: binding.unit(name) for name in variables},
        minimise=minimise,
        objective=float(search.assess(chosen).objective[0]) if values else None,
        candidates=search.grid.size,
        passing=search.passing,
        unfit=search.unfit,
        ranking=search.table(ranked),
        checks=result,
        advice=tuple(advice),
        method=method,
        evaluations=checker.evaluator.evaluations,
        warnings=unique([*warnings, *(result.warnings if result else ())]),
        **extras,
    )
