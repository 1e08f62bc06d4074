"""Report sections on the design search, the checks and sweeps."""

from fesma_uq.core.document import Document, Tone
from fesma_uq.core.table import Table
from fesma_uq.core.text import listing, show, show_quantity
from fesma_uq.eurocode.checks import Checks, show_utilisation
from fesma_uq.eurocode.factors import ULTIMATE
from fesma_uq.modelling.formula import Formula
from fesma_uq.study.results import StudyResult


def design(document: Document, result: StudyResult) -> None:
    found = result.design
    if found is None:
        return
    document.heading("Design search")
    axes = result.study.analyses["design"]["variables"]
    ranges = listing(
        f"{n} ({len(a)} from {show(a.min(), 6)} to {show_quantity(a.max(), found.units[n], 6)})"
        for n, a in axes.items()
    )
    document.paragraph(
        f"The objective is the least {found.minimise}. All {found.candidates} combinations of"
        f" {ranges} were checked: {found.passing} pass, and {found.unfit} don't fit the member."
    )
    caption = (
        "The best candidates that pass; of equal ones, that with more reserve comes first."
        if found.feasible
        else "The nearest candidates; none is feasible."
    )
    if found.reliability:
        caption += " Only the first has had its beta confirmed by simulation."
    document.table(found.ranking, caption)
    if found.iterations:
        document.heading("The stepwise procedure", 2)
        document.table(
            found.iterations,
            "One feature is raised at a time, as in Figs. 11 and 12 of Li et al. 2024.",
            most=80,
        )


def checks(document: Document, result: StudyResult) -> None:
    found = result.checks
    if found is None:
        return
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
    document.figures([found.plot()], "A check passes up to a utilisation of 1.")
    document.table(found.table(), "Design values, with all factors applied.")
    for name in found.results:
        _check(document, result, found, name)


def _check(document: Document, result: StudyResult, found: Checks, name: str) -> None:
    one, model = found[name], result.study.model
    check = one.check
    document.heading(f"Check {name}", 2)
    basis = (
        "Eq. 30 of Li et al. 2024."
        if one.has_margin
        else "Eq. 29 of Li et al. 2024: no factor changes it, so no safety margin is in it."
    )
    text = f"{check.action} ≤ {check.resistance}, by {basis}"
    if check.source:
        text += f" Source of the requirement: {check.source}."
    if one.combination:
        kind = (
            f"expression {one.combination.replace('equ', '6.10 (EQU)')}"
            if one.combination.startswith(ULTIMATE)
            else f"the {one.combination} combination"
        )
        text += (
            f" EN 1990, {kind}, governs{f', with {one.leading} leading' if one.leading else ''}."
        )
    document.paragraph(text)
    document.table(found.design_value_table(name))
    read = [n for text in (check.action, check.resistance) for n in Formula(text).names]
    read += [
        n for key in model.upstream(read) & model.formulas.keys() for n in model.formulas[key].names
    ]
    base = model.base.outputs if model.base else {}
    if any(n in base for n in read):
        shown = [
            n
            for n in base
            if n in read
            or n in ("prestress", "force", "joint_slip")
            or (n == "camber_published" and "camber" in read)
        ]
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
    tone: Tone = "fail" if not one.passed else "unsure" if result.doubts else "pass"
    document.verdict(tone, label, ["See the doubts at the top."] if tone == "unsure" else [])


def _sweep_checks(document: Document, result: StudyResult) -> None:
    study = result.study
    document.paragraph("These checks are made at every point, each on its worst side:")
    document.working(
        f"{name}: ({c.action}) * {show(c.gamma_sd)} <= ({c.resistance}) / {show(c.gamma_rd)}"
        for name, c in study.checks.items()
    )
    document.bullets(
        f"{name}: "
        + ", ".join(
            f"{key} {show(value)}" for key, value in vars(entry).items() if value is not None
        )
        for name, entry in study.factors.items()
    )
    if not study.factors and all(c.gamma_sd == c.gamma_rd == 1 for c in study.checks.values()):
        document.paragraph(
            "No factor acts, so no safety margin is in them (Eq. 29 of Li et al. 2024)."
        )


def sweep(document: Document, result: StudyResult) -> None:
    found = result.sweep
    if found is None:
        return
    document.heading("Parametric study")
    document.paragraph(
        f"{listing(found.variables)} varied; every other input stands at its value or its mean."
        " Outputs carry no factors."
    )
    varying = [name for name, axis in found.axes.items() if len(axis) > 1]
    if found.utilisations:
        _sweep_checks(document, result)
    against = (
        f"against {listing(varying)}" if len(varying) in (1, 2) else "for each row of the table"
    )
    coinciding = " Curves that coincide hide each other." if len(varying) == 2 else ""
    for name in [name for name in found.outputs if name not in found.classes][:8]:
        document.figures([found.plot(output=name)], f"{name} {against}.{coinciding}")
        if len(varying) == 2:
            document.figures(
                [found.plot(output=name, kind="contour")],
                f"{name} as a map, interpolated between the points of the grid.",
            )
    if found.utilisations:
        document.figures(
            [found.plot(output="utilisation")], "The highest utilisation of all checks."
        )
    document.table(found.table(), most=20 if len(varying) in (1, 2) else 40)
