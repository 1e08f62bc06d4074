"""A beam's section by its name or its plates, and what it can carry as steel."""

from functools import partial

import numpy as np

from fesma_uq.core.arrays import Array, Columns
from fesma_uq.mechanics import i_section
from fesma_uq.mechanics.beam import GLASS_MODULUS_LIMIT
from fesma_uq.modelling.codes import IMPOSSIBLE_MEMBER
from fesma_uq.modelling.links import Derived, Replaces
from fesma_uq.modelling.variable import Rule, Variable
from fesma_uq.models import codes
from fesma_uq.models.common import bare, size

_PLATES = ("flange_width", "flange_thickness", "web_thickness")
_VALUES = ("substrate_area", "second_moment")
_NEEDS = " and ".join(("substrate_strength", *_PLATES))
_TOLERATED = 0.1  # a tapered flange, or fillets that were left out, change less than this

SECTION_INPUTS = (
    Variable(
        "section",
        "",
        "A rolled section",
        symbol="profile",
        optional=True,
        labels=i_section.ROLLED,
        respell=i_section.respell,
    ),
    size("flange_width", "Width of a flange", "b_f", optional=True),
    size("flange_thickness", "Thickness of a flange", "t_f", optional=True),
    size("web_thickness", "Thickness of the web", "t_w", optional=True),
    Variable(
        "root_radius",
        "mm",
        "Radius between web and flange; none if left out",
        symbol="r_root",
        optional=True,
        at_least=0,
    ),
)
FROM_SECTION = (
    Derived(i_section.SIZES, ("section",), i_section.rolled_sizes),
    Derived(_VALUES, ("height", *_PLATES), i_section.section_values, ("root_radius",)),
)
SECTION_REPLACES = Replaces("section", (*i_section.SIZES, *_VALUES))

_PLASTIC = Variable(
    "plastic_moment_capacity",
    "N mm",
    "Moment at which the whole section yields, with the strip at its force",
    symbol="M_pl",
    needs=_NEEDS,
)
STEEL_OUTPUTS = (
    _PLASTIC,
    bare(_PLASTIC),
    Variable("shear_capacity", "N", "Plastic shear force of the web", symbol="V_pl", needs=_NEEDS),
    Variable("section_class", "", "Class of the section by EN 1993-1-1, 1 to 4", needs=_NEEDS),
    Variable(
        "slenderness",
        "",
        "Highest ratio of a plate's slenderness to its limit for class 2",
        symbol="lambda_2",
        needs=_NEEDS,
    ),
)


def _differs(values: Columns, name: str) -> Array:
    sizes = {n: values[n] for n in i_section.SIZES if n != "root_radius" or n in values}
    return np.abs(values[name] / i_section.section_values(**sizes)[name] - 1) > _TOLERATED


def _web_buckles_in_shear(values: Columns) -> Array:
    """EN 1993-1-1, 6.2.6(6), with eta = 1."""
    slenderness = (values["height"] - 2 * values["flange_thickness"]) / values["web_thickness"]
    limit = 72 * np.sqrt(235 / values["substrate_strength"])
    # Past the limit, what the web carries falls about as its slenderness rises (EN 1993-1-5, 5.3).
    return (slenderness > limit) & (
        values["shear"] * slenderness > 0.9 * limit * values["shear_capacity"]
    )


_PLASTIC_NAMES = ("plastic_moment_capacity", "bare_plastic_moment_capacity")
STEEL_RULES = (
    Rule(
        IMPOSSIBLE_MEMBER,
        "strip_width",
        "is impossible: the strip must not be wider than the flange",
        lambda v: v["strip_width"] > v["flange_width"],
    ),
    Rule(
        IMPOSSIBLE_MEMBER,
        "flange_thickness",
        "is impossible: with the root radius, the two flanges leave no web within the height",
        lambda v: 2 * (v["flange_thickness"] + v.get("root_radius", 0)) >= v["height"],
    ),
    Rule(
        IMPOSSIBLE_MEMBER,
        "web_thickness",
        "is impossible: with the root radius, the web must not be wider than the flange",
        lambda v: v["web_thickness"] + 2 * v.get("root_radius", 0) > v["flange_width"],
    ),
    *(
        Rule(
            codes.SECTION_VALUES_DIFFER,
            name,
            "is over 10 % off what the plates give. Check it, or leave it out",
            partial(_differs, name=name),
        )
        for name in _VALUES
    ),
    Rule(
        codes.SECTION_NOT_COMPACT,
        "section_class",
        "is above 2, so the section buckles locally before it reaches its plastic capacity. Use"
        " elastic_moment_capacity",
        lambda v: v["section_class"] > 2,
        concerns=_PLASTIC_NAMES,
    ),
    Rule(
        codes.SECTION_NOT_COMPACT,
        "substrate_modulus",
        "is not that of steel, and only steel has this plastic capacity. Use"
        " elastic_moment_capacity",
        lambda v: (v["substrate_modulus"] < GLASS_MODULUS_LIMIT) & (v["section_class"] > 0),
        concerns=(*_PLASTIC_NAMES, "shear_capacity"),
    ),
    Rule(
        codes.SECTION_BUCKLES_LOCALLY,
        "section_class",
        "means that a plate buckles before the steel yields, so even the elastic capacity is too"
        " high",
        lambda v: v["section_class"] > 3,
        concerns=("elastic_moment_capacity", "top_stress", "bottom_stress"),
    ),
    Rule(
        codes.SECTION_BUCKLES_LOCALLY,
        "shear_capacity",
        "may be too high: the web is slender enough to buckle in shear",
        _web_buckles_in_shear,
        concerns=("shear_capacity",),
    ),
    Rule(
        codes.LATERAL_RESTRAINT_ASSUMED,
        "plastic_moment_capacity",
        "holds only if the beam is restrained against lateral torsional buckling",
        lambda v: v["plastic_moment_capacity"] > 0,
        concerns=_PLASTIC_NAMES,
        always=True,
    ),
)
