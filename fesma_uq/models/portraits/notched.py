"""The working of the notched steel beam. Heights are measured up from the soffit."""

from itertools import pairwise

from fesma_uq.mechanics.notched_beam import PLASTIC_SHARE
from fesma_uq.modelling.sheet import Sheet, total
from fesma_uq.models.portraits.activation import after_losses


def notched_working(sheet: Sheet) -> None:
    sheet.heading("The section at the notch")
    sheet.step(
        "under_flange", "y_f", "mm", "Underside of the top flange", "height - flange_thickness"
    )
    front = f"notch_depth + {PLASTIC_SHARE} * (height - notch_depth)"
    sheet.step("front", "y_p", "mm", "How far yielding may reach", front)
    if (kept := after_losses(sheet, "recovery_stress", "wire_modulus")) == "recovery_stress":
        sheet.same("wire_stress", kept)
    else:
        sheet.step("wire_stress", "sigma_w", "MPa", "Stress of the wires at no strain", kept)
    axes = sheet.model.intermediates(sheet.arrays(*sheet.model.inputs))
    for bare in ("", "bare_"):
        for limit, level, stress in (
            ("yield", "notch_depth", "yield_strength / stress_concentration"),
            ("allowable", "front", "yield_strength"),
        ):
            sheet.heading(f"The {limit} moment" + " without strengthening" * bool(bare))
            _state(sheet, f"{bare}{limit}", float(axes[f"{bare}{limit}_axis"]), level, stress)


def _state(sheet: Sheet, state: str, neutral: float, level: str, stress: str) -> None:
    tag = "".join(word[0] for word in state.split("_"))
    note = "found by iteration; the balance below proves it"
    axis = sheet.given(
        f"{state}_axis",
        f"y_n_{tag}",
        "mm",
        "Height of the neutral axis",
        neutral,
        note,
        f"{state}_balanced",
    )
    slope = sheet.step(
        f"{state}_slope",
        f"g_{tag}",
        "MPa/mm",
        "Slope of the elastic stress",
        f"{stress} / ({axis} - {level})",
    )
    levels = ["notch_depth", "under_flange", "height", axis]
    for side, sign in (("lower", "-"), ("upper", "+")):
        formula = f"{axis} {sign} yield_strength / {slope}"
        if sheet["notch_depth"] * (1 + 1e-9) < sheet.evaluate(formula) < sheet["height"]:
            levels.append(
                sheet.step(
                    f"{state}_{side}",
                    f"y_{side[0]}_{tag}",
                    "mm",
                    f"The {side} yield front",
                    formula,
                )
            )
    levels = sorted((n for n in levels if sheet[n] >= sheet["notch_depth"]), key=sheet.__getitem__)
    parts = [
        _slice(sheet, f"{tag}{n}", axis, slope, *ends) for n, ends in enumerate(pairwise(levels), 1)
    ]
    if not state.startswith("bare"):
        parts += _reinforcement(sheet, tag, axis, slope)
    pulling = [force for force, _ in parts if sheet[force] > 0]
    pushing = total(*(f"-{force}" for force, _ in parts if force not in pulling))
    sheet.balance(f"{state}_balanced", "N", "Tension equals compression", total(*pulling), pushing)
    sheet.output(f"{state}_moment", total(*(moment for _, moment in parts)))


def _slice(sheet: Sheet, tag: str, axis: str, slope: str, low: str, high: str) -> tuple[str, str]:
    """The force of the steel between two levels, and the formula for its moment."""
    in_web = sheet[high] <= sheet["under_flange"]
    width, part = ("web_thickness", "web") if in_web else ("flange_width", "flange")
    middle = f"({axis} - ({low} + {high}) / 2)"
    stress = sheet.evaluate(f"{slope} * {middle}")
    if abs(stress) > sheet["yield_strength"]:
        formula = f"{'-' * (stress < 0)}yield_strength * {width} * ({high} - {low})"
        force = sheet.step(f"force_{tag}", f"F_{tag}", "N", f"Yielded part of the {part}", formula)
        return force, f"{force} * {middle}"
    formula = f"{slope} * {middle} * {width} * ({high} - {low})"
    force = sheet.step(f"force_{tag}", f"F_{tag}", "N", f"Elastic part of the {part}", formula)
    return force, f"{force} * {middle} + {slope} * {width} * ({high} - {low})**3 / 12"


def _reinforcement(sheet: Sheet, tag: str, axis: str, slope: str) -> list[tuple[str, str]]:
    inner = f"({axis} - flange_thickness)"
    strain = f"{slope} * {{}} / substrate_modulus"
    layers = {
        "cfrp_area": ("c", "The CFRP", axis, f"cfrp_modulus * {strain.format(axis)}"),
        "outer_wire_area": (
            "o",
            "The outer wires",
            axis,
            f"(wire_stress + wire_modulus * {strain.format(axis)})",
        ),
        "inner_wire_area": (
            "i",
            "The inner wires",
            inner,
            f"(wire_stress + wire_modulus * {strain.format(inner)})",
        ),
    }
    parts = []
    for area, (index, words, lever, stress) in layers.items():
        if sheet[area]:
            force = sheet.step(
                f"force_{tag}_{index}", f"F_{tag}_{index}", "N", words, f"{area} * {stress}"
            )
            parts.append((force, f"{force} * {lever}"))
    return parts
