"""The first page of a study's report, which stands alone."""

from collections.abc import Mapping

from fesma_uq.core.arrays import as_columns
from fesma_uq.core.notices import labelled
from fesma_uq.core.presentation import named
from fesma_uq.core.result import DONE
from fesma_uq.core.text import listing, show_quantity
from fesma_uq.modelling.derivation import Derivation, member_sheet
from fesma_uq.modelling.formula import Formula
from fesma_uq.modelling.portrait import Portrait, portrait_of
from fesma_uq.modelling.sheet import Line
from fesma_uq.study.analysis import Page
from fesma_uq.study.results import StudyResult
from fesma_uq.study.twin import twin_table
from fesma_uq.study.verdict import verdict_of


def first_page(page: Page, result: StudyResult) -> list[Line]:
    """Gives the lines that derive the readings to expect, for a later section."""
    document, portrait = page.document, portrait_of(page.study.model.base)
    tone, label = verdict_of(result)
    serious = [labelled(notice) for notice in result.notices if notice.serious]
    document.verdict(tone, label, [*(text for _, text in result.findings()), *serious])
    values = at_mean(page) if portrait and result.nominal else {}
    if portrait and values:
        scatter = " Uncertain inputs stand at their mean." * bool(page.inputs.uncertain)
        caption = (
            f"The member to scale, with the heated alloy in orange and its ends in blue.{scatter}"
        )
        document.drawings(portrait.drawings(_members(page, values)), caption)
    for outcome in result.outcomes:
        outcome.analysis.summary(page, outcome.plan, outcome.results)
    twins = twin_table(page.study.model, result.nominal)
    if len(twins) and not result.checks:
        document.label("Before and after strengthening")
        document.table(twins, "At the mean inputs, with no factor applied.")
    lines = []
    judged = result.judged
    if portrait and values and judged and not page.inputs.updated:  # with readings, it is built
        lines = _site(page, portrait, values, passes=result.verdict_status == DONE)
    if judged:
        if page.study.not_checked:
            document.label("Not checked")
            document.bullets(page.study.not_checked)
        document.end_of_summary()
    return lines


def at_mean(page: Page, without: tuple[str, ...] = ()) -> dict[str, float]:
    """`without` are inputs of the member that don't act, even where a formula gives them."""
    model = page.study.model
    values = model.compute(page.inputs.nominal())
    if model.base and (left_out := values.keys() & model.base.inputs.keys() & set(without)):
        own = {name: values[name] for name in values if name not in left_out}
        values = model.base.compute(own)
    return {name: float(column.flat[0]) for name, column in values.items()}


def _members(page: Page, values: Mapping[str, float]) -> dict[str, float]:
    """The member's own values, with what its formula functions were called for."""
    model = page.study.model
    assert model.base is not None
    member, own = model.base.behind(values)
    found = {
        name: float(own[name]) for name in own if name in member.inputs or name in member.outputs
    }
    feeding = model.upstream(model.base.inputs)
    for formula in (f for name, f in model.formulas.items() if name in feeding):
        if call := formula.first_call():
            argument = Formula(call[2]).evaluate(as_columns(values), model.functions)
            function = model.functions[call[1]]
            found[function.argument.name] = float(argument)
            found[function.name] = float(function.evaluate(argument))
    return found


def _site(
    page: Page, portrait: Portrait, values: Mapping[str, float], *, passes: bool
) -> list[Line]:
    document, model = page.document, page.study.model
    work = list(portrait.site_work(_members(page, values)))
    if not work:
        return []
    document.label("What to order and do on site")
    if not passes:
        document.paragraph("Nothing yet: this design is not shown to pass.")
        return []
    early = at_mean(page, portrait.later_inputs)
    readings = [
        name for name in portrait.readings if name in model.outputs and name not in model.formulas
    ]
    expected = [
        f"{named(name)} {show_quantity(early[name], model.variable(name).unit, 3)}"
        for name in readings
    ]
    if expected:
        text = f"Once it has cooled: {listing(expected)}. {portrait.readings_note}"
        work.append(("Expect", text))
    document.facts(work)
    derivation = Derivation(
        model, early, member_sheet(model, early, page.inputs), page.study.units.get
    )
    return derivation.leading_to([derivation.key_of(name) for name in readings])
