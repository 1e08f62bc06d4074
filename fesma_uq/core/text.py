"""Numbers and names as they are shown to people."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

_NO_CHARACTERS = "\ufdd0-\ufdef" + "".join(
    chr(plane << 16 | last) for plane in range(17) for last in (0xFFFE, 0xFFFF)
)
_CONTROL = re.compile(
    f"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff{_NO_CHARACTERS}]"
)
_POWERS = {"mm2": "mm²", "mm3": "mm³", "mm4": "mm⁴", "sqrt(mm)": "√mm"}
_POWER = re.compile(r"mm[234](?![\d.])|sqrt\(mm\)")
MISSING = "n/a"


def printable(text: str) -> str:
    """`text` without the characters that would steer a terminal or break a file."""
    return _CONTROL.sub("?", text)


def show(value: Any, digits: int = 4) -> str:
    """A table cell or a number in a sentence."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or not math.isfinite(value):
        return MISSING
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.0f}"
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value + 0:.{digits}g}")


def display_unit(unit: str | None) -> tuple[float, str]:
    """The factor and label with which a unit is shown."""
    if unit == "strain":
        return 1e6, "microstrain"
    if unit == "N mm":
        return 1e-6, "kN m"
    return 1.0, typeset(unit or "")


def typeset(unit: str) -> str:
    return _POWER.sub(lambda match: _POWERS[match[0]], unit)


def show_quantity(value: float | str | None, unit: str | None, digits: int = 4) -> str:
    if isinstance(value, str):
        return value
    if value is None or not math.isfinite(value):
        return MISSING
    factor, label = display_unit(unit)
    return f"{show(value * factor, digits)} {label}".strip()


def with_unit(name: str, unit: str | None) -> str:
    label = display_unit(unit)[1]
    return f"{name} [{label}]" if label else name


def percent(share: float) -> str:
    return (
        f"{show(100 * share, 3 if share >= 0.995 else 2)} %"
        if share < 0.1 or share >= 0.995
        else f"{100 * share:.0f} %"
    )


def listing(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def unique(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))
