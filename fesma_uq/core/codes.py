"""The notices about how a number was read."""

from fesma_uq.core.notices import Code

MASS_AS_WEIGHT = Code(
    "mass-as-weight",
    "note",
    "A value was given as a mass, and is taken as its weight.",
    "Don't multiply it by g again.",
)
