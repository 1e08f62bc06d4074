"""Report sections on reliability and calibration."""

from collections import defaultdict

from fesma_uq.calibration.result import Calibration
from fesma_uq.core.document import Document
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, percent, show
from fesma_uq.probability.inputs import Inputs
from fesma_uq.report.model_description import formula_lines, input_table, model_assumptions
from fesma_uq.study.results import StudyResult

_METHODS = {
    "form": "FORM",
    "sorm": "SORM",
    "monte-carlo": "Monte Carlo simulation",
    "importance": "importance sampling",
    "subset": "subset simulation",
}


def reliability(document: Document, result: StudyResult) -> None:
    found = result.reliability or (result.design.reliability if result.design else None)
    if found is None:
        return
    document.heading("Reliability")
    document.paragraph(
        f"Failure is {'any of these' if len(found.limit_states) > 1 else 'this'} at or below zero,"
        " with no partial factor:"
    )
    document.working(found.limit_states)
    accuracy = (
        "" if found.cov is None else f", to a coefficient of variation of {percent(found.cov)}"
    )
    document.paragraph(
        f"{found.summary()} It was found by {_METHODS[found.method]} in {found.evaluations} model"
        f" runs{accuracy}."
    )
    document.paragraph(
        "It covers the scatter of the inputs above and no other: the error of the model itself only"
        " if an input stands for that."
    )
    if found.beta is not None:
        document.figures(
            [found.plot(kind="beta")],
            "The reliability index"
            + (" against its target." if found.target_beta is not None else ""),
        )
    document.table(
        found.table(),
        (
            "FORM is a first-order approximation from the nearest design point, and has no"
            " interval."
            if found.design_points
            else ""
        ),
    )
    if found.design_points:
        document.heading("Design point", 2)
        document.figures(
            [found.plot(kind="importance")], "Each input's share in the most likely failure."
        )
        document.table(
            found.design_point_table(),
            "The most likely failures. alpha is positive for a resistance and negative for an"
            " action.",
        )
    if len(found.history) > 1:
        document.heading("Convergence", 2)
        document.figures([found.plot(kind="convergence")], "The estimate as the runs add up.")


def calibration(document: Document, result: StudyResult) -> None:
    if not result.calibrations:
        return
    document.heading("Calibration")
    document.paragraph(
        "Each situation is designed so that the limit state is zero with the variables at their"
        " design values. FORM then gives its beta, and importance sampling verifies it. These are"
        " research values under the stated assumptions, not code values."
    )
    if any(found.factors for found in result.calibrations):
        document.table(result.tables()["calibrated_factors"], "The calibrated factors.", most=200)
    by_problem = defaultdict(list)
    for found, arguments in zip(result.calibrations, result.study.calibrations, strict=True):
        by_problem[id(arguments["model"])].append((found, arguments))
    for entries in by_problem.values():
        # Of many scenarios, the middle one at the highest target stands for the rest.
        highest = [
            entry
            for entry in entries
            if entry[0].target_beta == max(e[0].target_beta for e in entries)
        ]
        for found, arguments in entries if len(entries) <= 3 else [highest[len(highest) // 2]]:
            _one_calibration(document, found, arguments, len(entries))


def _one_calibration(
    document: Document, found: Calibration, arguments: dict, scenarios: int
) -> None:
    model, situations = arguments["model"], arguments["situations"]
    document.heading(f"{found.name or 'Calibration'}: beta = {show(found.target_beta)}", 2)
    document.paragraph(
        found.summary()
        + (
            f" This is one of {scenarios} scenarios; calibration.csv has them all."
            if scenarios > 3
            else ""
        )
    )
    document.working([*formula_lines(model), f"g = {found.limit_state}"])
    first = situations[0].inputs
    differing = [n for n in first if any(repr(s.inputs[n]) != repr(first[n]) for s in situations)]
    common = Inputs({name: value for name, value in first.items() if name not in differing})
    varied = dict.fromkeys(differing, "by situation") | {found.parameter: "sized in each situation"}
    document.table(input_table(model, common, varied, {}), most=100)
    if model.base is not None:
        document.bullets([f"{model.name}: {model.source}.", *model_assumptions(model, first)])
    rows = (
        {
            "Variable": name,
            "Side": basis.side,
            "Characteristic": (
                f"{basis.fractile} fractile"
                if basis.fractile
                else "mean"
                if basis.value is None
                else str(basis.value)
            ),
            "Factor": str(basis.factor),
            "Factor at the design point": found.weights @ found.design_point_factors[name],
            "alpha": found.weights @ found.alpha[name] if name in found.alpha else None,
        }
        for name, basis in arguments["variables"].items()
    )
    document.table(
        Table.from_rows(rows, decimals={"Factor at the design point": 3, "alpha": 3}),
        "The design rule. The last two columns are weighted means over the situations.",
    )
    if len(situations) > 1:
        starts = (
            listing([f"{n} = {show(v)}" for n, v in found.before.factors.items()])
            if found.before
            else ""
        )
        document.figures(
            [found.plot()],
            "Beta across the situations." + (f" Before is with {starts}." if starts else ""),
        )
    document.table(found.table(), most=24)
