"""The notices about how a file was read."""

from fesma_uq.core.notices import Code

GUESSED_ENCODING = Code(
    "guessed-encoding",
    "note",
    "The file is not UTF-8, so its code page was guessed.",
    "If its labels look wrong, save it as UTF-8 or name the encoding.",
)
ROW_ABOVE_HEADER = Code(
    "row-above-header",
    "doubt",
    "A row of numbers stands above the header, and is left out.",
    "Move it below the header, or delete it.",
)
UNITS_ROW_ASSUMED = Code(
    "units-row-assumed",
    "note",
    "A row of dashes and units is taken as the units, not as data.",
    "If it is data, fill it in.",
)
EMPTY_ROWS_SKIPPED = Code(
    "empty-rows-skipped",
    "note",
    "A single column has empty rows between its values.",
    "Check that no value is missing.",
)
DECIMAL_POINT_ASSUMED = Code(
    "decimal-point-assumed",
    "doubt",
    "Every value could have a point as its thousands separator.",
    "Say which decimal mark the file uses.",
)
POSSIBLE_SUMMARY_ROW = Code(
    "possible-summary-row",
    "doubt",
    "The last row looks like a mean or a sum, and counts as data.",
    "If it is one, delete it.",
)
UNKNOWN_COLUMN_UNIT = Code(
    "unknown-column-unit",
    "doubt",
    "A column's unit is not known, so its numbers are not converted.",
    "Write a known unit, or convert the numbers yourself.",
)
PARTLY_WITHOUT_UNIT = Code(
    "partly-without-unit",
    "doubt",
    "Only some cells of a column have a unit.",
    "Put the unit in the header, or in every cell.",
)
NUMERIC_LABEL = Code(
    "numeric-label",
    "note",
    "A column of numbers matches no input, so it only passes through.",
    "If it is an input, correct its header.",
)
FITTED_DEFAULT = Code(
    "fitted-default",
    "note",
    "A default that is in use was fitted, not measured.",
    "Give your own value if you have one.",
    remark=True,
)
