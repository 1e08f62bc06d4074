"""Outputs and checks over a grid of values, or over a list of cases."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fesma_uq.core import limits
from fesma_uq.core.arrays import Array, Columns, blocks, take
from fesma_uq.core.errors import InputError, UntrustworthyError, about, suggest
from fesma_uq.core.result import DONE, UNTRUSTWORTHY, Result
from fesma_uq.core.table import Table
from fesma_uq.core.text import display_unit, listing, show, show_quantity
from fesma_uq.core.units import read_array
from fesma_uq.design.sweep_points import SweepPoints
from fesma_uq.eurocode.cases import Check, Checker
from fesma_uq.eurocode.factors import Eurocode, Factored
from fesma_uq.evaluation.binding import ModelLike, output_names
from fesma_uq.evaluation.grid import Grid
from fesma_uq.evaluation.runner import Runner
from fesma_uq.modelling.model import refuse
from fesma_uq.modelling.variable import Tally
from fesma_uq.probability.inputs import Inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_IN_JSON = 10_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(SweepPoints, Result):
    """Columns with a row for each point; NaN where a point is impossible.

    `axes` is empty for a list of cases. `utilisations` has a column for each check.
    """

    labels: Mapping[str, Any]

    classes: Mapping[str, Array]
    remarks: tuple[str, ...]
    failed_runs: int

    @property
    def status(self) -> int:
        return UNTRUSTWORTHY if self.failed_runs else DONE

    def summary(self) -> str:
        def span(name: str, values: Array) -> str:
            known = values[np.isfinite(values)]
            if not len(known):
                return f"{name} has no value"
            low = show(known.min() * display_unit(self.units[name])[0])
            return f"{name} runs from {low} to {show_quantity(known.max(), self.units[name])}"

        spans = [span(*entry) for entry in self.outputs.items() if entry[0] not in self.classes][:3]
        count = len(next(iter(self.variables.values())))
        text = (
            f"Over {count} points, {listing(spans)}."
            if spans
            else f"{count} points were evaluated."
        )
        highest = self.highest_utilisation
        return (
            text
            if highest is None
            else f"{text} All checks pass at {(highest <= 1).sum()} of them."
        )

    def table(self) -> Table:
        checks = {f"utilisation of {name}": values for name, values in self.utilisations.items()}
        highest = self.highest_utilisation
        verdict = {} if highest is None else {"passed": highest <= 1}
        columns = {
            **self.labels,
            **self.variables,
            **self.outputs,
            **self.classes,
            **checks,
            **verdict,
        }
        return Table(columns, self.units, dict.fromkeys(checks, 3))

    def plot(
        self, ax: "Axes | None" = None, *, output: str | None = None, kind: str = "curves"
    ) -> "Axes":
        """`kind` is "curves" or, for two variables, "contour". `output` may be "utilisation"."""
        from fesma_uq.design.sweep_plots import plot_sweep

        options = [*self.outputs, *(["utilisation"] if self.utilisations else [])]
        if (output := output or options[0]) not in options:
            raise InputError(
                f"'{output}' is not in this sweep. {suggest(output, options)}", "output"
            )
        return plot_sweep(self, ax, output if output in self.outputs else None, kind)

    def _entries(self) -> dict[str, Any]:
        table = self.table()
        return {
            "variables": list(self.variables),
            "outputs": list(self.outputs),
            "points": len(table),
            "rows": table.records() if len(table) <= _ROWS_IN_JSON else None,
        }


def sweep(
    model: ModelLike,
    inputs: Inputs,
    *,
    outputs: str | Iterable[str] | None = None,
    variables: Mapping[str, Any] | None = None,
    cases: Mapping[str, Any] | None = None,
    checks: Mapping[str, Check] | None = None,
    factors: Mapping[str, Factored] | None = None,
    eurocode: Eurocode | None = None,
    measured: Mapping[str, Any] | None = None,
    runner: Runner | None = None,
) -> Sweep:
    """Evaluate `outputs` at every combination of `variables`, or at each row of the table `cases`.

    An uncertain input stands at its mean. `checks` are evaluated with their factors. `measured`
    holds columns of variables and outputs, which plots show as points.
    """
    if (variables is None) == (cases is None):
        raise InputError("give either variables or cases.", "variables")
    names = [] if checks and outputs is None else output_names(model, outputs, "outputs")
    varied = list(variables if variables is not None else cases if cases is not None else ())
    checker = Checker(
        model,
        inputs,
        checks or {},
        factors,
        eurocode,
        runner,
        label="Sweep",
        varied=varied,
        also=names,
    )
    evaluator, binding = checker.evaluator, checker.evaluator.binding
    axes: Columns = {}
    if cases is None:
        grid = Grid(variables or {}, binding.model)
        limits.SWEEP_POINTS.enforce(grid.size, "variables", "Use larger steps.")
        axes, points = grid.axes, grid.at(np.arange(grid.size))
    else:
        points = {
            name: read_array(cases[name], f"cases.{name}", binding.unit(name)).ravel()
            for name in varied
        }
        if len({len(column) for column in points.values()}) != 1 or not len(points[varied[0]]):
            raise InputError("needs columns of equal length, and at least one row.", "cases")
    count = len(points[varied[0]])
    limits.STORED_VALUES.enforce(count * (len(names) + len(varied)), "outputs")
    for name, column in (axes or points).items():
        faults = Tally()
        faults.add(binding.model.variable(name).findings(column, "fault"), len(column))
        with about("variables" if axes else "cases"):
            refuse(faults)

    found = {name: np.empty(count) for name in names}
    use = {name: np.empty(count) for name in checker.cases}
    remarks, failure, blank, failed = Tally(), "", 0, 0
    evaluator.plan(count * (1 + sum(each.count for each in checker.cases.values())))
    for block in blocks(count, evaluator.block_rows):
        values, impossible = checker.at_mean(take(points, block))
        evaluator.watch(values, ~impossible)
        remarks.add(binding.model.findings(values, "remark"), len(impossible), ~impossible)
        broken = np.zeros(len(impossible), dtype=bool)
        for name in names:
            found[name][block] = np.where(impossible, np.nan, values[name])
            broken |= (
                ~np.isfinite(found[name][block]) & ~impossible & ~evaluator.broken_member(values)
            )
        if broken.any() and not failed:
            failure = evaluator.describe_failure(values, int(broken.argmax()), names)
        blank, failed = blank + int(impossible.sum()), failed + int(broken.sum())
        for name in use:
            use[name][block] = np.where(
                impossible, np.nan, checker.worst(name, take(points, block)).utilisation
            )
    if blank == count:
        refuse(checker.faults)
    if failed == count:
        raise UntrustworthyError(f"The model failed at every point. {failure}")
    warnings = [
        *evaluator.warnings(),
        *checker.warnings,
        *(f"{text} Those points are left blank." for text in checker.faults.messages()),
    ]
    warnings += (
        [f"The model failed at {failed} of {count} points, which are left blank. {failure}"]
        if failed
        else []
    )
    described = {name: binding.model.variable(name) for name in names}
    return Sweep(
        axes=axes,
        variables=points,
        outputs=found,
        utilisations=use,
        labels=getattr(cases, "labels", {}),
        measured={
            name: read_array(column, f"measured.{name}")
            for name, column in dict({} if measured is None else measured).items()
        },
        units={name: binding.unit(name) for name in (*varied, *names)},
        classes={
            n: v.present(np.nan_to_num(found[n]) if v.boolean else found[n])
            for n, v in described.items()
            if v.boolean or v.labels
        },
        remarks=remarks.messages(),
        failed_runs=failed,
        method="grid" if axes else "cases",
        evaluations=evaluator.evaluations,
        warnings=tuple(warnings),
    )
