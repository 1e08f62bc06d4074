"""The notices about the built-in members."""

from fesma_uq.core.notices import Code

ANCHORAGE_SLIDES = Code(
    "anchorage-slides",
    "doubt",
    "The anchorage can't hold the prestress, and slides.",
    "Lengthen the anchorage, or lower the recovery stress.",
)
ANCHORAGE_DEBONDS = Code(
    "anchorage-debonds",
    "doubt",
    "The joint comes off during activation, so there is no prestress.",
    "Lengthen the anchorage, or lower the recovery stress.",
)
LINEAR_BOND_CAPACITY = Code(
    "linear-bond-capacity",
    "doubt",
    "The bond capacity is that of a linear strip, about twice that of Fe-SMA.",
    "Give the strip's stress-strain curve.",
)
BAR_BEYOND_LINEAR = Code(
    "bar-beyond-linear",
    "doubt",
    "The bar's stress at pull-out is above what the tests reached, where it is no longer linear.",
    "Check the bar's own strength, and test the bond.",
)
SHORT_HEATED_LENGTH = Code(
    "short-heated-length",
    "doubt",
    "The heated length is too short for beam theory.",
    "Heat at least five times the height of the beam.",
)
PRESTRESS_REACHES_STRENGTH = Code(
    "prestress-reaches-strength",
    "doubt",
    "The prestress alone takes the beam to its strength.",
    "Use less alloy, or check the strength and its unit.",
)
STRONG_GLASS = Code(
    "strong-glass",
    "doubt",
    "A beam with a low modulus is taken as glass, but is stronger than any glass.",
    "For a metal, give `compressive_strength`.",
)
STRIPS_COVER_CRACK = Code(
    "strips-cover-crack",
    "doubt",
    "The strips leave no room beside the crack, which the model assumes.",
    "Use narrower strips.",
)
LAP_SHEAR_LENGTH_ASSUMED = Code(
    "lap-shear-length-assumed",
    "note",
    "Your lap-shear curve has no tested length, so it is taken to hold for this anchorage.",
    "Give `length` with the curve.",
)
TAKEN_AS_GLASS = Code(
    "taken-as-glass",
    "note",
    "A beam with a modulus under 100 GPa is taken as glass, which fails in tension only.",
    "For a metal, give `compressive_strength`.",
    remark=True,
)
BOND_PAST_ELASTIC = Code(
    "bond-past-elastic",
    "note",
    "The bond line is past its elastic limit, where damage builds up.",
    "Check `force` against `bond_elastic_limit`.",
    remark=True,
)
PUBLISHED_CAMBER_DIFFERS = Code(
    "published-camber-differs",
    "note",
    "The paper's formula gives over 5 % more camber than statics.",
    "Use `camber` in checks.",
    remark=True,
)
BOND_LAW_NOT_FOR_CONCRETE = Code(
    "bond-law-not-for-concrete",
    "doubt",
    "The member has the modulus of concrete or timber, but the bond law of an adhesive on steel.",
    "Use the concrete models, `rc_beam` and `nsm_bar`, or give your own joint.",
)
UNLIKELY_SECTION = Code(
    "unlikely-section",
    "doubt",
    "The second moment is too small for the area and the height of any usual section.",
    "Check the three values and their units.",
)
