"""Report sections on sensitivity and propagation."""

from dataclasses import replace

import numpy as np

from fesma_uq.core.document import Document
from fesma_uq.core.table import Table
from fesma_uq.core.text import show, show_quantity
from fesma_uq.study.results import StudyResult
from fesma_uq.uncertainty.indices import SobolIndices
from fesma_uq.uncertainty.pce_indices import PceIndices
from fesma_uq.uncertainty.sensitivity import Sensitivity

_SOBOL = (
    "A first-order index is the share of the variance that an input causes alone. A total index"
    " adds its interactions with the others, so the totals may add up to more than 1."
)
_METHODS = {
    "pce": "a polynomial chaos expansion, fitted by least squares",
    "sparse-pce": "a sparse polynomial chaos expansion, chosen by matching pursuit",
    "saltelli": "SALib's Saltelli estimator on the model itself",
    "rbd-fast": "SALib's RBD-FAST estimator on earlier runs",
    "morris": "Morris screening through SALib",
    "shapley": "sampling of Shapley effects on the model itself",
}


def _titled(table: Table) -> Table:
    def title(name: str) -> str:
        return (
            name
            if name.endswith(("_low", "_high"))
            else name.replace("_", " ").replace("cross check", "cross-check").capitalize()
        )

    return replace(
        table,
        columns={title(n): column for n, column in table.columns.items()},
        units={title(n): unit for n, unit in table.units.items()},
        decimals={title(n): count for n, count in table.decimals.items()},
    )


def sensitivity(document: Document, result: StudyResult) -> None:
    for found in result.sensitivities.values():
        document.heading(f"What drives {found.output}")
        _indices(document, found)
        if isinstance(found, PceIndices) and found.defined:
            _surrogate(document, found)


def _indices(document: Document, found: Sensitivity) -> None:
    text = f"Found by {_METHODS[found.method]}, from {found.evaluations} model runs."
    if isinstance(found, SobolIndices):
        mean, std = (
            show_quantity(value, found.unit) for value in (found.mean, found.variance**0.5)
        )
        text += f" {found.output} has a mean of {mean} and a standard deviation of {std}. {_SOBOL}"
        if not found.defined:
            document.paragraph(found.summary())
            return
    document.paragraph(text)
    document.figures(
        [found.plot()], "The most influential inputs. The black lines are 95 % intervals."
    )
    caption = ""
    if isinstance(found, PceIndices) and (check := found.cross_check):
        kind = "total" if check.total else "first-order"
        widths = [
            (high - low) / 2
            for low, high in filter(None, check.intervals[kind.replace("-", "_")].values())
        ]
        caption = (
            f"The cross-check is the {kind} index by {_METHODS[check.method]}, from"
            f" {check.evaluations} runs; its own intervals reach"
            f" ±{max(widths, default=np.nan):.3f}."
        )
    document.table(_titled(found.table()), caption)
    if isinstance(found, SobolIndices):
        document.table(_titled(found.group_table()), "Indices of groups of inputs.")
        document.table(
            _titled(found.pair_table()),
            "Second-order indices: the share that two inputs cause only together.",
            most=6,
        )


def _surrogate(document: Document, found: PceIndices) -> None:
    surrogate = found.surrogate
    document.heading("Surrogate against model", 2)
    checks = len(surrogate.fit.validation_values)
    basis = f"on {checks} further runs" if checks else "by cross-validation"
    families = ", ".join(dict.fromkeys(family.name for family in surrogate.families))
    validation = (
        ""
        if found.validation_error is None
        else f" and its validation error, {basis}, {show(found.validation_error, 2)}"
    )
    document.paragraph(
        f"The surrogate has {surrogate.terms} terms up to degree {surrogate.degree} (polynomials:"
        f" {families}), fitted to {len(surrogate.fit.values)} runs. Relative to the variance, its"
        f" leave-one-out error is {show(found.loo_error, 2)}{validation}. The indices' intervals"
        " come from a bootstrap of the fit, widened by that error."
    )
    document.figures([surrogate.plot()], "A perfect surrogate would put every point on the line.")


def propagation(document: Document, result: StudyResult) -> None:
    found = result.propagation
    if found is None:
        return
    document.heading("How the outputs scatter")
    document.paragraph(
        f"From {found.evaluations} model runs, by {found.method} sampling. The intervals are the"
        " sampling error."
    )
    document.table(found.table(), most=120)
    inputs = list(result.inputs.uncertain)
    for name in list(found.outputs)[:8]:
        document.heading(name, 2)
        document.figures(
            [found.plot(output=name)],
            f"Histogram of {name}, from its 0.1 % to its 99.9 % quantile.",
        )
        with np.errstate(all="ignore"):
            strength = {
                key: np.nan_to_num(abs(np.corrcoef(found.sample[key], found.sample[name])[0, 1]))
                for key in inputs
            }
        strongest = sorted(inputs, key=strength.__getitem__, reverse=True)[:4]
        plots = [found.plot(output=name, against=key) for key in strongest]
        document.figures(
            plots,
            f"{name} against the inputs that it correlates with most, for the first"
            f" {len(found.sample[name])} runs.",
        )
