"""Units typed as text, converted to N, mm, MPa and degrees Celsius."""

import math
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fesma_uq.core.arrays import Array
from fesma_uq.core.errors import InputError, about
from fesma_uq.core.numerals import split_number

Number: TypeAlias = float | str
# A number, a quantity as text, or any nesting of them.
Values: TypeAlias = ArrayLike | Sequence[Number]
# Exponents of force, length and temperature.
Dimension: TypeAlias = tuple[float, float, float]
Magnitude = TypeVar("Magnitude", float, Array)

_RATIO, _FORCE, _LENGTH = (0, 0, 0), (1, 0, 0), (0, 1, 0)
_STRESS, _MOMENT, _TEMPERATURE = (1, -2, 0), (1, 1, 0), (0, 0, 1)
_ABSOLUTE_ZERO = -273.15
_COLDEST = -60  # °C; a colder value in kelvin is far more likely meant as a difference


class Unit(NamedTuple):
    factor: float
    dimension: Dimension
    offset: float = 0.0

    def convert(self, number: Magnitude) -> Magnitude:
        converted = number * self.factor + self.offset
        if self.offset == _ABSOLUTE_ZERO and np.any(converted < _COLDEST):
            low = np.min(number)
            raise InputError(
                f"{low:g} K would be {low + self.offset:g} °C. If it is a temperature difference,"
                " write it in °C or as a bare number."
            )
        return converted


class Quantity(NamedTuple):
    """A value in the package's units. A bare number has no dimension and fits any input."""

    value: float
    dimension: Dimension | None


# Loading pint takes longer than most commands, so the everyday units are listed here.
_EVERYDAY = {
    **{
        name: Unit(size, _LENGTH)
        for name, size in {"µm": 1e-3, "mm": 1, "cm": 10, "m": 1e3}.items()
    },
    **{name: Unit(size, _FORCE) for name, size in {"N": 1, "kN": 1e3, "MN": 1e6}.items()},
    **{n: Unit(s, _STRESS) for n, s in {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1, "GPa": 1e3}.items()},
    **{n: Unit(s, _MOMENT) for n, s in {"Nmm": 1, "Nm": 1e3, "kNcm": 1e4, "kNm": 1e6}.items()},
    **{n: Unit(s, _RATIO) for n, s in {"%": 1e-2, "‰": 1e-3, "µε": 1e-6, "strain": 1}.items()},
    "microstrain": Unit(1e-6, _RATIO),
    **dict.fromkeys(("°C", "degC", "C", "celsius"), Unit(1, _TEMPERATURE)),
    **dict.fromkeys(("K", "kelvin"), Unit(1, _TEMPERATURE, _ABSOLUTE_ZERO)),
    **dict.fromkeys(("°F", "degF", "fahrenheit"), Unit(5 / 9, _TEMPERATURE, -160 / 9)),
}
# Nobody in this field means millipascal or megametre. Only mN and nm are really other units.
_ANY_CASE = {name.lower(): unit for name, unit in _EVERYDAY.items() if name not in ("MN", "Nm")}
_OTHER_RATIOS = ("percent", "ppm", "°", "deg", "degree", "degrees", "rad", "mrad")
_SPELLING = str.maketrans(
    {"²": "2", "³": "3", "⁴": "4", "¹": "1", "⁻": "-", "·": " ", "⋅": " ", "μ": "µ", "Μ": "µ"}
    | {"º": "°", "˚": "°", "℃": "°C", "㎜": "mm", "(": "", ")": ""}
)
_FACTOR = re.compile(
    r"\s*([/*.]?)\s*((?:[^\W\d]|[%‰°])+)(?:(?:\^|\*\*)?(1/2|-?[0-9](?:\.[0-9])?))?\s*"
)


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `N/mm2`, `cm^4`, `kN m` or `MPa sqrt(m)`."""
    unknown = InputError(f"'{text[:40]}' is not a known unit. Use one such as mm, kN, MPa or °C.")
    if len(text) > 60:
        raise unknown
    plain = re.sub(r"(?:sqrt|√) ?\(?([A-Za-z]+)\)?", r" \1^0.5", text)
    bracketed_divisor = re.search(r"/\s*\(", plain) is not None
    plain = re.sub(r"° +", "°", plain.translate(_SPELLING)).strip().removeprefix("1/")
    if plain in ("", "-", "–", "1"):
        return Unit(1, _RATIO)
    factor, dimension, position = 1.0, np.zeros(3), 0
    dividing = inverse = text.strip().startswith("1/")
    while position < len(plain):
        match = _FACTOR.match(plain, position)
        unit = _named_unit(match[2]) if match else None
        if match is None or unit is None:
            raise unknown
        if match[0] == plain == match[2] and not inverse:
            return unit
        dividing = match[1] == "/" or (dividing and (bracketed_divisor or position == 0))
        power = (0.5 if match[3] == "1/2" else float(match[3] or 1)) * (-1 if dividing else 1)
        factor *= unit.factor**power
        dimension += power * np.array(unit.dimension)
        position = match.end()
    force, length, temperature = dimension.tolist()
    return Unit(factor, (force, length, temperature))


def _named_unit(name: str) -> Unit | None:
    return _EVERYDAY.get(name) or _ANY_CASE.get(name.lower()) or _unit_from_pint(name)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _unit_from_pint(name: str) -> Unit | None:
    if len(name) == 1 and name != "°":  # a lone B or G labels a series, and is no byte or gauss
        return None
    import pint

    try:
        base = _registry().Quantity(1.0, _registry().get_name(name)).to_base_units()
    except (pint.PintError, ValueError, KeyError):
        return None
    powers = dict(base.dimensionality)
    if not powers and name.lower() not in _OTHER_RATIOS:
        return None
    force = powers.pop("[mass]", 0)
    length = powers.pop("[length]", 0) - force
    if powers.pop("[time]", 0) != -2 * force or powers:
        raise InputError(
            f"'{name}' can't be expressed in N, mm and °C. Give a force, a length, a stress or a "
            "bare number."
        )
    return Unit(base.magnitude * 1000.0**length, (force, length, 0))


def unit_name(dimension: Dimension | None) -> str:
    """The package's own unit for a dimension."""
    if dimension is None:
        return ""
    if dimension == _STRESS:
        return "MPa"
    pairs = list(zip(("N", "mm", "°C"), dimension, strict=True))
    above = [f"{name}{power:g}" if power != 1 else name for name, power in pairs if power > 0]
    below = [
        f"/{name}{-power:g}" if power != -1 else f"/{name}" for name, power in pairs if power < 0
    ]
    return (" ".join(above) or ("1" if below else "")) + "".join(below)


def read_quantity(value: object, *, difference: bool = False) -> Quantity:
    """A number or a text such as "200 GPa". A temperature difference takes no offset."""
    dimension = None
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str):
        number, unit_text = split_number(value)
        if unit_text:
            unit = parse_unit(unit_text)
            number = number * unit.factor if difference else unit.convert(number)
            dimension = unit.dimension
    elif isinstance(value, Real) and not isinstance(value, bool):
        too_large = isinstance(value, int) and abs(value) > 10**308
        number = math.inf if too_large else float(value)
    else:
        raise InputError(
            f'{str(value)[:60]} is not a number. Write, for example, 1.5 or "200 GPa".'
        )
    if not math.isfinite(number):
        raise InputError("must be a finite number.")
    return Quantity(number, dimension)


def require_dimension(dimension: Dimension | None, unit: str | None) -> None:
    """Refuse a typed unit that does not convert to `unit`."""
    if dimension is None or unit is None or dimension == parse_unit(unit).dimension:
        return
    wanted = f"a unit that converts to {unit}" if unit else "a bare number or a percentage"
    given = unit_name(dimension) or "a ratio"
    raise InputError(f"has the wrong unit (it converts to {given}). Give {wanted}.")


def read_number(value: object, key: str, unit: str | None = None) -> float:
    with about(key):
        quantity = read_quantity(value)
        require_dimension(quantity.dimension, unit)
    return quantity.value


def read_positive(value: object, key: str, unit: str | None = "") -> float:
    number = read_number(value, key, unit)
    if number <= 0:
        raise InputError(f"must be above 0, not {number:g}.", key)
    return number


def read_probability(value: object, key: str) -> float:
    number = read_number(value, key, "")
    if not 0 < number < 1:
        raise InputError(f'must lie between 0 and 1, not {number:g}. Write 0.05 or "5 %".', key)
    return number


def read_count(value: object, key: str, least: int = 1) -> int:
    number = read_number(value, key, "")
    if number != int(number) or number < least:
        raise InputError(f"must be a whole number of at least {least}, not {number:g}.", key)
    return value if isinstance(value, int) else int(number)


def read_array(values: Values, key: str, unit: str | None = None) -> Array:
    """Numbers or quantities as text, of any shape."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("its rows differ in length.", key) from None
    if array.dtype.kind in "fiu":
        return array.astype(float, copy=False)
    items = np.asarray(values, dtype=object)
    return np.array([read_number(item, key, unit) for item in items.flat]).reshape(items.shape)
