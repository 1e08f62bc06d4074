"""[checks.NAME]: the partial factor checks of one design."""

from collections.abc import Mapping, Sequence

from fesma_uq.core.document import Tone
from fesma_uq.core.table import Table
from fesma_uq.core.text import show, show_quantity
from fesma_uq.eurocode.cases import Check
from fesma_uq.eurocode.checks import run_checks
from fesma_uq.eurocode.results import Checks, show_utilisation
from fesma_uq.modelling.formula import Formula
from fesma_uq.study.analyses.design import DESIGN
from fesma_uq.study.analysis import Analysis, Needs, Page, Run, Schema, results_of
from fesma_uq.study.code_sections import CHECKS_KEY, read_checks


def _needs(checks: Mapping[str, Check]) -> Needs:
    sides = {
        text: f"checks.{name}.{side}"
        for name, check in checks.items()
        for side, text in (("action", check.action), ("resistance", check.resistance))
    }
    return Needs(expressions=sides, runs_model=bool(checks))


def _run(checks: Mapping[str, Check], run: Run) -> list[Checks]:
    study = run.study
    for design in results_of(DESIGN, run.outcomes):
        return [design.checks] if design.checks else []
    # With an input that only a sweep sets, there is no single design to check.
    if any(
        name not in run.inputs and study.model.variable(name).default is None for name in run.varied
    ):
        return []
    return [
        run_checks(
            study.model,
            run.inputs,
            checks=checks,
            factors=study.factors,
            eurocode=study.eurocode,
            runner=run.runner,
        )
    ]


def _report(page: Page, checks: Mapping[str, Check], results: Sequence[Checks]) -> None:
    document, found = page.document, results[0]
    document.heading("Checks")
    document.paragraph(
        "A check passes when S · γ_Sd ≤ R / γ_Rd, with every factored input on the side that is"
        " worst for that check (Eq. 30 of Li et al. 2024, after EN 1990). An uncertain input with"
        " no factor stands at its mean. No code gives factors for Fe-SMA: those here are the"
        " study's own."
    )
    if any(check.combination for check in found.results.values()):
        document.paragraph(
            f"Actions are combined for class {found.code.reliability_class} (K_FI ="
            f" {show(found.code.consequence_factor)}). Factors that the study does not set are EN"
            " 1990's recommended values, from public transcriptions; check them against your"
            " national annex."
        )
    document.figures(
        [found.plot(in_doubt=page.has_doubts)], "A check passes up to a utilisation of 1."
    )
    document.table(found.table(), "Design values, with all factors applied.")
    for name in found.results:
        _report_one(page, found, name)


def _report_one(page: Page, found: Checks, name: str) -> None:
    document, one, model = page.document, found[name], page.study.model
    check = one.check
    document.heading(f"Check {name}", 2)
    text = f"{check.action} ≤ {check.resistance}."
    if not (one.has_margin or one.member_fails):
        text += " No safety factor acts on this check, so no safety margin is in it."
    if check.source:
        text += f" Source of the requirement: {check.source}."
    if one.edition:
        leading = f", with {one.leading} leading" if one.leading else ""
        text += f" It is governed by {one.edition}{leading}."
    document.paragraph(text)
    # The member's own fixed sizes would bury the loads, so they are named in one line.
    inner = model.base.inputs if model.base else {}
    sizes = [
        n
        for n in one.unfactored
        if n in inner and not inner[n].is_load and n not in page.inputs.uncertain
    ]
    caption = (
        f"These have the factor none, and their values stand under Inputs: {', '.join(sizes)}."
        if sizes
        else ""
    )
    table = found.design_value_table(name, without=sizes)
    if len(table):
        document.table(table, caption)
    elif caption:
        document.paragraph(caption)
    read = [n for text in (check.action, check.resistance) for n in Formula(text).names]
    read += [
        n for key in model.upstream(read) & model.formulas.keys() for n in model.formulas[key].names
    ]
    base = model.base.outputs if model.base else {}
    if any(n in base for n in read):
        shown = [n for n, v in base.items() if n in read or v.shown_with in ("*", *read)]
        rows = (
            {
                f"From {model.name}": n,
                "Meaning": base[n].meaning,
                "Value": one.values[n],
                "unit": base[n].unit or "",
            }
            for n in shown
        )
        document.table(
            Table.from_rows(rows, in_row_unit=("Value",), digits=5),
            "The model's outputs at these design values.",
        )
    plain = {side: one.values[getattr(check, side)] for side in ("action", "resistance")}
    action, resistance = (
        show_quantity(value, one.unit, 5) for value in (one.action, one.resistance)
    )
    document.working(
        [
            *one.working,
            (
                f"S_d = S * gamma_Sd = {show(plain['action'], 5)} *"
                f" {show(check.gamma_sd if plain['action'] > 0 else 1)} = {action}"
            ),
            (
                f"R_d = R / gamma_Rd = {show(plain['resistance'], 5)} /"
                f" {show(check.gamma_rd if plain['resistance'] > 0 else 1)} = {resistance}"
            ),
        ]
    )
    label = (
        f"{'Passes' if one.passed else 'Fails'}: {action} {'≤' if one.passed else 'is not ≤'}"
        f" {resistance}, utilisation {show_utilisation(one.utilisation)}"
    )
    if one.member_fails:
        label = f"Fails: {one.failure}"
    tone: Tone = "fail" if not one.passed else "unsure" if page.has_doubts else "pass"
    document.verdict(tone, label, ["See the doubts at the top."] if tone == "unsure" else [])


CHECKS = Analysis[Mapping[str, Check], Mapping[str, Check], Checks](
    key=CHECKS_KEY,
    schema=Schema(Check, read_checks),
    needs=_needs,
    plan=lambda checks, setting: checks or None,
    run=_run,
    report=_report,
    entry=lambda results: {name: one.to_dict() for name, one in results[0].results.items()},
    tables=lambda results: {
        "checks": results[0].table(),
        "design_values": results[0].design_value_table(),
    },
    file_stems=("design_values",),
    judges=lambda results: True,
    headline=lambda results: {
        f"utilisation of {name}": show_utilisation(one.utilisation)
        for name, one in results[0].results.items()
    },
)
