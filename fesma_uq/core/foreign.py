"""Quantities of other libraries: pint's by their dimensions, and others' by their unit's name."""

import re
from typing import Any

from fesma_uq.core.errors import InputError
from fesma_uq.core.unit_names import Unit, unit_from_pint
from fesma_uq.core.unit_text import parse_unit


def split_foreign(value: Any) -> tuple[object, Unit] | None:
    """Its magnitude and unit; None if it is no quantity."""
    if hasattr(value, "iloc"):  # pandas gives any label as an attribute, so only its dtype tells
        units = getattr(getattr(value, "dtype", None), "units", None)
        return None if units is None else split_foreign(value.values.quantity)
    units = next((u for n in ("units", "unit") if (u := getattr(value, n, None)) is not None), None)
    if units is None:
        return None
    if hasattr(value, "m_as"):
        name = format(units, "D")
        # A temperature scale has an offset, and a cycle is no angle here.
        by_name = dict(value.dimensionality) == {"[temperature]": 1} or "turn" in name
        if by_name:
            return value.magnitude, parse_unit(name.replace("turn", "cycle"))
        return value.magnitude, unit_from_pint(1.0 * units, name)
    for attribute in ("magnitude", "value", "values"):
        if hasattr(value, attribute):
            return getattr(value, attribute), parse_unit(
                re.sub(r"^(1\.0 |dimensionless$)", "", str(units))
            )
    raise InputError(
        f'is a quantity in {units} that can\'t be converted. Give it as text, such as "5 m".'
    )
