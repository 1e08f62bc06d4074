"""The report of a study: the verdict first, then what it rests on, then each analysis."""

from fesma_uq.core.document import Document
from fesma_uq.core.notices import labelled
from fesma_uq.core.table import Table
from fesma_uq.core.text import show
from fesma_uq.core.version import versions
from fesma_uq.study.analysis import Page
from fesma_uq.study.description import formula_lines, input_table, model_assumptions
from fesma_uq.study.results import StudyResult
from fesma_uq.study.twin import twin_table
from fesma_uq.study.verdict import verdict_of


def study_report(result: StudyResult) -> Document:
    study = result.study
    document = Document(
        study.title, {key.capitalize(): value for key, value in study.fields.items()}
    )
    serious = [labelled(notice) for notice in result.notices if notice.serious]
    document.verdict(*verdict_of(result), [*(text for _, text in result.findings()), *serious])
    _gain(document, result)
    if study.not_checked:
        document.heading("Not checked")
        document.bullets(study.not_checked)
    _inputs(document, result)
    _model(document, result)
    if notes := [notice.text for notice in result.notices if not notice.serious]:
        document.heading("Notes")
        document.bullets(notes)
    page = Page(document, study, result.inputs, bool(result.doubts))
    for outcome in result.outcomes:
        outcome.analysis.report(page, outcome.plan, outcome.results)
    document.heading("How to reproduce this")
    used = ", ".join(f"{name} {version}" for name, version in versions().items())
    seed = f" with seed = {result.seed}"
    if all(part.seed is None for part in result.parts()):
        seed += ", though no step of it is random"
    elif study.seed is None:
        seed += " (drawn for this run: add it to the top of the file)"
    document.paragraph(f"Run {study.path.name}{seed}. Versions: {used}.")

    return document


def _gain(document: Document, result: StudyResult) -> None:
    outputs = twin_table(result.study.model, result.nominal)
    checks = result.checks.gain_table() if result.checks else Table({})
    if len(outputs) or len(checks):
        document.heading("What the strengthening buys")
        document.table(checks, "The checks, on the member without strengthening and with it.")
        document.table(outputs, "At the mean inputs, with no factor applied.")


def _inputs(document: Document, result: StudyResult) -> None:
    study = result.study
    varied = {name: p.needs.role for p in reversed(study.analyses) for name in p.needs.varied}
    table = input_table(
        study.model, result.inputs, varied, {name: result.unit(name) for name in result.inputs}
    )
    if len(table):
        document.heading("Inputs")
        document.table(table, most=200)
    if result.inputs.correlations:
        pairs = "; ".join(
            f"{a} and {b}: {show(value)}" for a, b, value in result.inputs.correlations
        )
        document.paragraph(f"Pearson correlations, through the Nataf model: {pairs}.")


def _model(document: Document, result: StudyResult) -> None:
    model = result.study.model
    document.heading("Model and assumptions")
    if model.base is not None:
        document.paragraph(f"{model.name}: {model.title.rstrip('.')}. Source: {model.source}.")
    if formulas := formula_lines(model):
        document.working(formulas[:100])

    units = "Units are N, mm, MPa and °C. Tension is positive."
    document.bullets(
        [
            *result.study.assumptions,
            *model_assumptions(model, result.inputs),
            *(function.basis for function in model.called_functions()),
            units,
        ]
    )
    for exhibit in result.study.exhibits:
        document.figures([exhibit.plot()], exhibit.caption)
    if result.nominal:
        document.heading("Outputs at the mean inputs", 2)
        rows = (
            {
                "Output": name,
                "Meaning": model.variable(name).meaning,
                "Value": show(value) if isinstance(value, str) else value,
                "unit": result.unit(name) or "",
            }
            for name, value in result.nominal.items()
        )
        document.table(
            Table.from_rows(rows, in_row_unit=("Value",)), "With no factor applied.", most=100
        )
