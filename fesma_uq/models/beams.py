"""The steel or glass beam, and the notched steel beam."""

from dataclasses import replace

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.mechanics import beam as beam_mechanics
from fesma_uq.mechanics import notched_beam as notched_mechanics
from fesma_uq.modelling.codes import IMPOSSIBLE_MEMBER
from fesma_uq.modelling.variable import Rule, Variable
from fesma_uq.models import codes
from fesma_uq.models.bonded import BondedModel, Mechanics
from fesma_uq.models.common import (
    DESIGN_STEPS,
    LI_2024,
    RECOVERY_STRESS,
    SHORT_TERM,
    STRIP_RULES,
    modulus,
    size,
    strength,
    strip_inputs,
    strip_outputs,
    substrate_area,
    substrate_modulus,
    with_equations,
)
from fesma_uq.models.member import Member
from fesma_uq.models.recovery import recovery_function

_SLENDERNESS = 5  # heated length over height; the published tests have 7 and more
_ROUNDING = 1 + 1e-12
_STRENGTHS = (0, 1_300)  # MPa; the strongest structural steel is S1300
# I / (A h^2) is 0.083 for a rectangle and 0.063 for a round bar, and more for any rolled section.
_LEAST_SHAPE = 0.035

SECTION_RULE = Rule(
    IMPOSSIBLE_MEMBER,
    "second_moment",
    "is impossible: no section of this area and height has more than A h^2 / 4. Check the units",
    lambda v: v["second_moment"] > v["substrate_area"] * v["height"] ** 2 / 4 * _ROUNDING,
)
THIN_SECTION_RULE = Rule(
    IMPOSSIBLE_MEMBER,
    "second_moment",
    'is far too small for this area and height. It looks like cm^4: write, say, "328 cm^4"',
    lambda v: v["second_moment"] < v["substrate_area"] * v["height"] ** 2 / 4 * 2e-3,
)

SHAPE_RULE = Rule(
    codes.UNLIKELY_SECTION,
    "second_moment",
    "is too small for any usual section of this area and height. Check all three",
    lambda v: v["second_moment"] < _LEAST_SHAPE * v["substrate_area"] * v["height"] ** 2,
)
_GLASS = (
    "is taken to mean glass, which fails in tension only. For a metal, give compressive_strength"
)


def _taken_as_glass(values: Columns, above_strength: float) -> Array:
    soft = values["substrate_modulus"] < beam_mechanics.GLASS_MODULUS_LIMIT
    return (
        soft
        & (values["substrate_strength"] > above_strength)
        & ("compressive_strength" not in values)
    )


beam = BondedModel(
    Mechanics(beam_mechanics.beam),
    name="beam",
    title="Simply supported steel or glass beam with a bonded Fe-SMA strip on its soffit",
    source=f"{LI_2024}, Eqs. 10-22",
    inputs=(
        *strip_inputs(width=(10, 100), heated=(350, 2_000)),
        size("span", "Distance between the supports", "L", tested=(1_400, 5_300)),
        size("height", "Height of the doubly symmetric section", "h", tested=(100, 300)),
        size("second_moment", "Second moment of area", "I", "mm4", tested=(951_294, 97_180_000)),
        substrate_area((1_200, 6_870)),
        substrate_modulus((70_000, 210_000)),
        strength(
            "substrate_strength",
            "Yield strength of steel, or tensile strength of glass",
            "f",
            optional=True,
            plausible=_STRENGTHS,
            kind="material",
        ),
        strength(
            "compressive_strength",
            "Limit in compression",
            "f_c",
            optional=True,
            plausible=_STRENGTHS,
            kind="material",
            note=(
                "if left out: substrate_strength for steel, none for glass (modulus under 100 GPa)"
            ),
        ),
        Variable(
            "position",
            "mm",
            "Distance from a support, for the deflected shape",
            symbol="x",
            optional=True,
            at_least=0,
        ),
    ),
    outputs=with_equations(
        (
            *strip_outputs("(1 / substrate_area + height**2 / (4 * second_moment))"),
            Variable("compression_loss", "MPa", "Prestress lost to shortening of the beam"),
            Variable("bending_loss", "MPa", "Prestress lost to bending of the beam"),
            Variable("slip_loss", "MPa", "Prestress lost to slip of the anchorages"),
            Variable("top_strain", "strain", "Strain at the top edge, tension positive"),
            Variable("bottom_strain", "strain", "Strain at the bottom edge, tension positive"),
            Variable("camber", "mm", "Upward deflection at midspan, by statics", symbol="delta"),
            Variable(
                "camber_published",
                "mm",
                "The same by Eq. 22, which overstates it",
                shown_with="camber",
            ),
            Variable(
                "deflection",
                "mm",
                "Upward deflection at the position, by statics",
                needs="position",
            ),
            Variable(
                "elastic_moment_capacity",
                "N mm",
                "Applied moment at first yield or first crack, within the heated length",
                symbol="M_el",
                needs="substrate_strength",
            ),
        ),
        top_strain=(
            "force / substrate_modulus * (height**2 / (4 * second_moment) - 1 / substrate_area)"
        ),
        bottom_strain=(
            "-force / substrate_modulus * (height**2 / (4 * second_moment) + 1 / substrate_area)"
        ),
        camber=(
            "force * height / (4 * substrate_modulus * second_moment) * half_activation_length *"
            " (span - half_activation_length)"
        ),
    ),
    rules=(
        *STRIP_RULES,
        SECTION_RULE,
        THIN_SECTION_RULE,
        SHAPE_RULE,
        Rule(
            IMPOSSIBLE_MEMBER,
            "half_activation_length",
            "makes the strip longer than the span. Keep 2 * (half_activation_length +"
            " anchor_length) within the span",
            lambda v: (
                2 * (v["half_activation_length"] + v["anchor_length"]) > v["span"] * _ROUNDING
            ),
        ),
        Rule(
            IMPOSSIBLE_MEMBER,
            "position",
            "is impossible: it must lie within the span",
            lambda v: v["position"] > v["span"],
        ),
        Rule(
            codes.SHORT_HEATED_LENGTH,
            "half_activation_length",
            f"is too short for beam theory, which needs a heated length of {_SLENDERNESS} heights"
            " or more",
            lambda v: 2 * v["half_activation_length"] < _SLENDERNESS * v["height"],
        ),
        Rule(
            codes.PRESTRESS_REACHES_STRENGTH,
            "elastic_moment_capacity",
            "means that the prestress alone reaches the strength of the beam",
            lambda v: v["elastic_moment_capacity"] == 0,
        ),
        Rule(codes.TAKEN_AS_GLASS, "substrate_modulus", _GLASS, lambda v: _taken_as_glass(v, 0)),
        # No common glass is stronger than toughened glass, at 120 MPa.
        Rule(codes.STRONG_GLASS, "substrate_modulus", _GLASS, lambda v: _taken_as_glass(v, 120)),
        Rule(
            codes.PUBLISHED_CAMBER_DIFFERS,
            "camber_published",
            "is over 5 % above camber. Eq. 22 of the paper lets the moment taper to the supports,"
            " but a self-balanced prestress causes no reactions, so by statics the moment outside"
            " the strip is zero. Use camber in checks. Eq. 22 does fit the eight measured"
            " deflections better (mean error 16 % against 22 %), but all of those tests heated at"
            " least half the span",
            lambda v: v["camber_published"] > 1.05 * v["camber"],
        ),
    ),
    notes=(
        SHORT_TERM,
        (
            "The moment capacity is that of the strengthened section. Sections outside the heated"
            " length, shear and buckling need their own checks."
        ),
    ),
    intact_flag="anchorage_holds",
    functions=[recovery_function()],
    design_steps=DESIGN_STEPS,
).documented(
    {
        "recovery_stress": 300,
        "strip_width": 50,
        "anchor_length": 240,
        "half_activation_length": 1600,
        "span": "5 m",
        "height": 120,
        "second_moment": "328 cm^4",
        "substrate_area": 1420,
        "substrate_modulus": "200 GPa",
    },
    "camber",
    "5.008",
)


def _area(name: str, meaning: str, symbol: str, tested: float) -> Variable:
    return Variable(name, "mm2", meaning, symbol=symbol, default=0, at_least=0, tested=(0, tested))


notched_beam = Member(
    notched_mechanics.notched_beam,
    name="notched_beam",
    title="Notched steel I-beam with a CFRP sheet, SMA wires, both or neither",
    source=(
        "Deng, Fei, Li and Huang (2023), Advances in Structural Engineering, assumptions of"
        " Eqs. 1-4"
    ),
    inputs=(
        size("height", "Height of the section", "h", tested=(120, 120)),
        size("flange_width", "Width of a flange", "b", tested=(74, 74)),
        size("flange_thickness", "Thickness of a flange", "t_f", tested=(8.4, 8.4)),
        size("web_thickness", "Thickness of the web", "t_w", tested=(5, 5)),
        size("notch_depth", "Depth of the notch, from the soffit", "l", tested=(14.4, 14.4)),
        substrate_modulus((200_000, 214_200)),
        strength(
            "yield_strength",
            "Yield strength of the steel",
            "f_y",
            tested=(235, 265),
            plausible=_STRENGTHS,
            kind="material",
        ),
        _area("cfrp_area", "Area of the CFRP sheet on the soffit", "A_c", 12.4),
        modulus(
            "cfrp_modulus",
            "Modulus of the CFRP",
            "E_cfrp",
            default=199_200,
            note="measured: Deng et al. 2023, Table 1",
        ),
        _area("outer_wire_area", "Area of the wires on the soffit", "A_s2", 27.5),
        _area("inner_wire_area", "Area of the wires on top of the cut flange", "A_s1", 23.6),
        modulus(
            "wire_modulus",
            "Modulus of the wires",
            "E_sma",
            default=49_900,
            note="measured on NiTiNb: Deng et al. 2023, Table 1",
        ),
        replace(
            RECOVERY_STRESS,
            default=274,
            tested=(0, 274),
            note="measured on NiTiNb: Deng et al. 2023",
        ),
        Variable(
            "stress_concentration",
            "",
            "Stress concentration at the notch tip",
            symbol="K_t",
            default=1.5,
            at_least=1,
            fitted=True,
            note="fitted to the yield moments of Deng et al. 2023, not measured",
        ),
    ),
    outputs=(
        Variable("yield_moment", "N mm", "Moment at which the notch tip yields", symbol="M_y"),
        Variable(
            "allowable_moment",
            "N mm",
            "Moment at which 0.125 of the remaining height has yielded",
            symbol="M_m",
        ),
    ),
    rules=(
        Rule(
            IMPOSSIBLE_MEMBER,
            "notch_depth",
            "is outside the model: the notch must cut through the bottom flange and end in the web",
            lambda v: (
                (v["notch_depth"] < v["flange_thickness"])
                | (v["notch_depth"] >= v["height"] - v["flange_thickness"])
            ),
        ),
        Rule(
            IMPOSSIBLE_MEMBER,
            "web_thickness",
            "is impossible: the web must not be wider than the flange",
            lambda v: v["web_thickness"] > v["flange_width"],
        ),
        Rule(
            IMPOSSIBLE_MEMBER,
            "notch_depth",
            "leaves too little steel to balance the wires and the CFRP: the top would yield first",
            lambda v: (
                np.isnan(v["allowable_moment"] + v["yield_moment"])
                & (v["notch_depth"] < v["height"] - v["flange_thickness"])
            ),
        ),
    ),
    notes=(
        (
            "The CFRP and the wires are taken to stay bonded and elastic; debonding and rupture"
            " need their own checks."
        ),
    ),
    design_steps=DESIGN_STEPS,
).documented(
    {
        "height": 120,
        "flange_width": 74,
        "flange_thickness": 8.4,
        "web_thickness": 5,
        "notch_depth": 14.4,
        "substrate_modulus": "210 GPa",
        "yield_strength": 235,
    },
    "yield_moment",
    "2.296e+06",
)
