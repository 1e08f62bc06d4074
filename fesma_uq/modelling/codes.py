"""The notices about the values of any model."""

from fesma_uq.core.notices import Code

IMPOSSIBLE_VALUE = Code(
    "impossible-value",
    "fault",
    "A value lies outside what its input or function can take.",
    "Correct the value or its unit. In a design search or a sweep, such points are left out.",
)
IMPOSSIBLE_MEMBER = Code(
    "impossible-member",
    "fault",
    "The values are possible one by one, but make no member together.",
    "Correct the one that is named. In a design search or a sweep, such points are left out.",
)
OUTSIDE_TESTED_RANGE = Code(
    "outside-tested-range",
    "note",
    "An input lies outside the range that the papers tested or analysed.",
    "The mechanics still apply, but no test backs them there. Allow for that in the model error.",
    heading="Outside what the papers tested or analysed",
)
