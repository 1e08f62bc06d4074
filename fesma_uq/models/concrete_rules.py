"""What can be wrong with a concrete member, or must be said about it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.mechanics.concrete_member import concrete_span, whole_loading
from fesma_uq.mechanics.concrete_section import Tendon
from fesma_uq.mechanics.span import NONE
from fesma_uq.modelling.codes import IMPLAUSIBLE_VALUE, IMPOSSIBLE_MEMBER
from fesma_uq.modelling.variable import Rule
from fesma_uq.models import codes
from fesma_uq.models.bars import BAR_LAW_RULE
from fesma_uq.models.common import ANCHORAGE_RULES
from fesma_uq.models.service import ALLOY_RULE, SERVICE_RULES, end_rule

_ROUNDING = 1 + 1e-12
_BELOW_SOFFIT = 3  # mm: half of the thickest strip
_STEEL_RATIOS = 0.0003, 0.08  # of width times depth; EN 1992-1-1 asks for 0.0013 to 0.04
_LIGHTEST_CONCRETE = 12e-6  # N/mm³: half of the usual, which leaves room for voids
_UNDER_LOAD = ("top_stress", "rebar_stress", "net_deflection")


def _impossible(name: str, why: str, applies: Callable[[Columns], Array]) -> Rule:
    return Rule(IMPOSSIBLE_MEMBER, name, f"is impossible: {why}", applies)


def _in_upper_half(values: Columns, name: str) -> Array:
    return 2 * values[name] <= values["height"]


def _unlikely_ratio(values: Columns) -> Array:
    ratio = values["rebar_area"] / (values["width"] * values["rebar_depth"])
    return (ratio < _STEEL_RATIOS[0]) | (ratio > _STEEL_RATIOS[1])


def _lacks_self_weight(values: Columns) -> Array:
    """An existing load of just 0 says that the member is propped."""
    weight = _LIGHTEST_CONCRETE * values["width"] * values["height"]
    existing = values.get("existing_load", NONE)
    return (whole_loading(values).line < weight) | ((existing > 0) & (existing < weight))


def _cracks_top(values: Columns) -> Array:
    """Where the heated length ends, at activation."""
    member = concrete_span(values)
    moment = member.existing.moment_at(values["span"] / 2 - values["half_activation_length"])
    strain = member.uncracked.strain(0.0, moment, Tendon(values["peak_force"], values["sma_depth"]))
    # With no tensile strength the user has taken the soffit as cracked, which says nothing here.
    strength = values["concrete_tensile_strength"]
    return (strain * values["concrete_modulus"] > strength) & (strength > 0)


_SHARED = (
    _impossible(
        "rebar_depth",
        "the rebars must lie within the height",
        lambda v: v["rebar_depth"] >= v["height"],
    ),
    _impossible(
        "top_rebar_depth",
        "the top rebars must lie above the tension rebars. Measure from the top",
        lambda v: v["top_rebar_depth"] >= v["rebar_depth"],
    ),
    _impossible(
        "flange_width",
        "the flange must be at least as wide as the web",
        lambda v: v["flange_width"] < v["width"],
    ),
    _impossible(
        "flange_thickness",
        "the flange must lie within the height",
        lambda v: v["flange_thickness"] > v["height"],
    ),
    _impossible(
        "rebar_area",
        "the rebars and the alloy would fill a fifth of the web. Give the areas in mm²",
        lambda v: 5 * (v["rebar_area"] + v["sma_area"]) > v["width"] * v["height"],
    ),
    _impossible(
        "half_activation_length",
        "twice this, with any bonded length, must lie within the span",
        lambda v: (
            2 * (v["half_activation_length"] + v.get("bond_length", 0)) > v["span"] * _ROUNDING
        ),
    ),
    _impossible(
        "sma_area",
        "the whole depth of the concrete can't balance the alloy's force",
        lambda v: (
            np.isnan(v["neutral_axis_depth"]) & np.isfinite(v["force"] + v["bare_moment_capacity"])
        ),
    ),
    *(
        Rule(
            codes.DEPTH_FROM_WRONG_FACE,
            name,
            "is in the upper half of the section. Is it measured from the top?",
            partial(_in_upper_half, name=name),
        )
        for name in ("rebar_depth", "sma_depth")
    ),
    Rule(
        IMPLAUSIBLE_VALUE,
        "rebar_area",
        "is outside what real members have (0.03 to 8 % of width times depth). Give the area of"
        " all bars within the width, in mm²",
        _unlikely_ratio,
    ),
    Rule(
        codes.SHORT_HEATED_LENGTH,
        "half_activation_length",
        "is too short for beam theory, which needs a heated length of 5 heights or more",
        lambda v: 2 * v["half_activation_length"] < 5 * v["height"],
    ),
    Rule(
        codes.PRESTRESS_CRACKS_TOP,
        "peak_force",
        "cracks the top face where the heated length ends, which the model leaves out",
        _cracks_top,
    ),
    Rule(
        codes.REBARS_DO_NOT_YIELD,
        "rebars_yield",
        "is false: the section fails before its rebars yield, and so without warning",
        lambda v: ~v["rebars_yield"],
        concerns=("moment_capacity",),
    ),
    Rule(
        codes.REBARS_YIELD_IN_SERVICE,
        "rebar_stress",
        "is past rebar_strength, so the elastic stresses and the deflection don't hold",
        lambda v: v["rebar_stress"] > v["rebar_strength"],
        concerns=_UNDER_LOAD,
    ),
    Rule(
        codes.CRACKED_AT_ACTIVATION,
        "existing_load",
        "has cracked the concrete already, so the loss at activation is that of the cracked"
        " section",
        lambda v: v["cracked_at_activation"],
        always=True,
    ),
    Rule(
        codes.ALREADY_CRACKED,
        "cracking_moment",
        "is that of whole concrete, but existing_load has cracked it already. Use"
        " decompression_moment",
        lambda v: v["cracked_at_activation"],
        concerns=("cracking_moment",),
        unless_read=("decompression_moment",),
    ),
    Rule(
        codes.NEAR_CRACKING,
        "net_deflection",
        "is that of uncracked concrete. If a higher load at another time cracks it, it may be"
        " several times as much: give highest_moment",
        lambda v: (
            ("highest_moment" not in v)
            & ~v["cracked_at_activation"]
            & (v["moment"] <= v["cracking_moment"])
            & (2 * v["moment"] > v["cracking_moment"])
        ),
        concerns=("net_deflection",),
        always=True,
    ),
    Rule(
        codes.SELF_WEIGHT_MISSING,
        "moment",
        "seems to lack the member's own weight, which belongs in existing_load",
        _lacks_self_weight,
        concerns=("moment", *_UNDER_LOAD),
        when_asked=True,
    ),
    end_rule("moment_capacity", "bare_moment_capacity"),
    end_rule("cracking_moment", "bare_cracking_moment"),
    Rule(
        codes.BARE_END_GOVERNS,
        "rebar_stress",
        "is that at midspan, but it is higher where the heated length ends. Heat a greater length",
        lambda v: (
            (v["end_moment"] > v["bare_cracking_moment"])
            & (v["bare_rebar_stress"] * v["end_moment"] > v["rebar_stress"] * v["moment"])
        ),
        concerns=("rebar_stress", "top_stress"),
        unless_read=("bare_rebar_stress",),
    ),
    Rule(
        codes.SHEAR_NOT_CHECKED,
        "moment_capacity",
        "is for bending alone. Shear is not checked",
        lambda v: v["moment_capacity"] > 0,
        concerns=("moment_capacity",),
        always=True,
    ),
    Rule(
        codes.ANCHORAGE_NOT_CHECKED,
        "peak_force",
        "is taken to be held at the ends, since neither anchor_capacity nor a bond is given",
        lambda v: np.asarray("anchor_capacity" not in v and "bond_length" not in v),
        always=True,
    ),
    Rule(
        codes.ANCHORAGE_SLIDES,
        "peak_force",
        "is past anchor_capacity: the anchors have FAILED. The prestress shown is only what they"
        " hold, and must not be relied on",
        lambda v: v["peak_force"] > v["anchor_capacity"],
    ),
    *SERVICE_RULES,
)
ANCHORED_RULES = (
    _impossible(
        "sma_depth",
        "the strips lie on the section, so it is at most the height",
        lambda v: v["sma_depth"] > v["height"] + _BELOW_SOFFIT,
    ),
    *_SHARED,
)
EMBEDDED_RULES = (
    _impossible(
        "sma_depth",
        "the bars must lie within the section. Count a new layer of mortar in the height",
        lambda v: v["sma_depth"] >= v["height"],
    ),
    *_SHARED,
    BAR_LAW_RULE,
    *ANCHORAGE_RULES,
    ALLOY_RULE,
    Rule(
        codes.BARS_TAKEN_NOT_TO_BREAK,
        "sma_strain",
        "is what the bars must gain without breaking. Give sma_strain_limit to check that",
        lambda v: np.asarray("sma_strain_limit" not in v),
        concerns=("moment_capacity",),
        always=True,
    ),
)
