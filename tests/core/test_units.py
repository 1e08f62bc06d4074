import numpy as np
import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fesma_uq import InputError
from fesma_uq.core.roots import find_maximum, find_root
from fesma_uq.core.units import _EVERYDAY, _unit_from_pint, read_number, read_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("200 GPa", "MPa", 200e3),
        ("200GPa", "MPa", 200e3),
        ("200 gpa", "MPa", 200e3),
        ("235 N/mm2", "MPa", 235),
        ("235 N/mm²", "MPa", 235),
        ("23,5 kN/cm^2", "MPa", 235),
        ("5 m", "mm", 5000),
        ("1,5 mm", "mm", 1.5),
        ("328 cm^4", "mm4", 3.28e6),
        ("328 cm⁴", "mm4", 3.28e6),
        ("15 cm**2", "mm2", 1500),
        ("160 °C", "°C", 160),
        ("160℃", "°C", 160),
        ("433.15 K", "°C", 160),
        ("320 degF", "°C", 160),
        ("10 %", "", 0.1),
        ("10%", "", 0.1),
        ("-140 µε", "strain", -140e-6),
        ("140 µm/m", "strain", 140e-6),
        ("2 kN/m", "N/mm", 2),
        ("3 kNm", "N mm", 3e6),
        ("3 kN·m", "N mm", 3e6),
        ("440 N/mm3", "MPa/mm", 440),
        ("440 N/(mm2 mm)", "MPa/mm", 440),
        ("6 MPa sqrt(m)", "MPa sqrt(mm)", 6 * 1000**0.5),
        ("200 MPa*mm^(1/2)", "MPa sqrt(mm)", 200),
        ("200 N/mm^1.5", "MPa sqrt(mm)", 200),
        ("200 000 MPa", "MPa", 200e3),
        ("1'500 mm2", "mm2", 1500),
        ("2e5", "MPa", 2e5),
        ("−5 mm", "mm", -5),
        ("2 inch", "mm", 50.8),
        ("29000 ksi", "MPa", 199_947.96),
    ],
)
def test_quantities_convert(text, unit, value):
    assert read_number(text, "x", unit) == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("200 mm", "MPa", "wrong unit"),
        ("10 %", "mm", "wrong unit"),
        ("5 m", "", "wrong unit"),
        ("5 furlongz", "mm", "not a known unit"),
        ("1,500 mm", "mm", "can mean 1.5 or 1500"),
        ("9**9**9 mm", "mm", "not a known unit"),
        ("5 kg", "N", "can't be expressed"),
        ("nan", None, "not a number"),
        ("1e999", None, "finite"),
        (True, None, "not a number"),
    ],
)
def test_bad_quantities_are_refused(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        read_number(text, "x", unit)


def test_a_temperature_difference_takes_no_offset():
    assert read_quantity("5 K", difference=True).value == 5


def test_the_everyday_units_agree_with_pint():
    registry = pint.UnitRegistry()
    names = [
        name
        for name in ("µm", "mm", "cm", "kN", "MN", "Pa", "kPa", "MPa", "GPa")
        if name in registry
    ]
    assert len(names) == 9
    for name in names:
        assert _EVERYDAY[name].factor == pytest.approx(_unit_from_pint(name).factor)
        assert _EVERYDAY[name].dimension == _unit_from_pint(name).dimension


@given(st.text("0123456789.,' eE+-%°/*^()mNkPa²", max_size=14))
def test_any_text_gives_a_number_or_our_error(text):
    try:
        value = read_quantity(text).value
    except InputError:
        return
    assert np.isfinite(value)


def test_roots_and_maxima_of_many_rows():
    cubes = np.array([1e-6, 2.0, 27.0, 2000.0])
    roots = find_root(lambda x: x**3 - cubes, 0.0, 10.0)
    np.testing.assert_allclose(roots[:3], np.cbrt(cubes[:3]), rtol=1e-10)
    assert np.isnan(roots[3])
    peaks = np.array([0.1, 0.5, 0.99])
    found = find_maximum(lambda x: -((x - peaks) ** 2), np.zeros(3), np.ones(3))
    np.testing.assert_allclose(found, peaks, atol=1e-7)


def test_a_difference_in_kelvin_is_not_read_as_a_temperature():
    with pytest.raises(InputError, match="temperature difference"):
        read_quantity("30 K")
