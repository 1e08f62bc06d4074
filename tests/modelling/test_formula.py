import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fesma_uq as fq
from fesma_uq.modelling.formula import Formula
from tests.examples import PLATE


def value_of(text, **names):
    return float(Formula(text).evaluate({"a": 2.0, "b": 3.0} | names))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a**2", -4),
        ("a**-1", 0.5),
        ("a**b**2", 512),
        ("a - b - 1", -2),
        ("a / b * 3", 2),
        ("1 + a^2 * b", 13),
        ("a² × b − 1", 11),
        ("min(a, b, 1) + MAX(a,b)", 4),
        ("max(0,1-a)", 0),
        ("abs(cos(pi))", 1),
        ("ln(exp(2))", 2),
        ("1e3 + .5 + 1_000", 2000.5),
        ("recovery_stress_at(140)", 265),
        ("4 cm", 40),
        ("10 %", 0.1),
        ("2e1", 20),
        ("a * [2.5 m] / [1 cm²]", 50),
        ("max([1,5 m], [4 ft 11 in])", 1500),
        ("1/16 in", 1.5875),
    ],
)
def test_formulas(text, expected):
    assert value_of(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,5 * a", "decimals with a point"),
        ("max(1,5, a)", "between two digits"),
        ("sqrt(2,5)", "between two digits"),
        ("__import__('os')", "not a known function"),
        ("a.real", "unexpected"),
        ("a[0]", "unexpected"),
        ("a * [2]", "has no unit"),
        ("[a + b] * 2", "must be a number with its unit"),
        ("a <= b", "resistance - action"),
        ("2 a * b", "for a product"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("min(a)", "two or more"),
        ("(a + b", "ends too early"),
        ("", "ends too early"),
        ("LOG(a)", "not a known"),
        ("(" * 200 + "a" + ")" * 200, "nesting"),
        ("-" * 5000 + "a", "nesting"),
        ("a+" * 20_000 + "a", "characters"),
    ],
    ids=lambda text: text[:20],
)
def test_faulty_formulas_get_their_mend(text, cause):
    with pytest.raises(fq.InputError, match=cause):
        Formula(text)


def test_long_sums_and_huge_powers_are_quick_and_safe():
    assert value_of("+".join(["a"] * 9000)) == 18_000
    assert value_of("9**9**9**9") == math.inf


def _combined(parts):
    return st.one_of(
        st.tuples(parts, st.sampled_from("+-*"), parts).map(
            lambda t: (
                f"({t[0][0]}) {t[1]} ({t[2][0]})",
                {"+": t[0][1] + t[2][1], "-": t[0][1] - t[2][1], "*": t[0][1] * t[2][1]}[t[1]],
            )
        ),
        parts.map(lambda part: (f"tanh({part[0]})", math.tanh(part[1]))),
        st.tuples(parts, parts).map(
            lambda t: (f"max({t[0][0]}, {t[1][0]})", max(t[0][1], t[1][1]))
        ),
    )


@given(
    st.recursive(
        st.sampled_from([("a", 2.0), ("b", 3.0), ("-0.5", -0.5)]), _combined, max_leaves=12
    )
)
def test_a_random_expression_has_its_value(expression):
    assert value_of(expression[0]) == pytest.approx(expression[1])


@settings(max_examples=600)
@given(
    st.lists(
        st.sampled_from(
            [*"ab()+-*/^,.0159e %²'[", "**", "min", "sqrt", "pi", "mm", "\n", "é", "\x00"]
        ),
        max_size=12,
    )
)
def test_fuzzed_text_gives_a_value_or_our_error(pieces):
    try:
        formula = Formula("".join(pieces))
    except fq.InputError:
        return
    assert formula.evaluate(dict.fromkeys(formula.names, np.ones(()))).shape == ()


def test_formulas_feed_and_read_a_model():
    model = fq.formula_model(
        {"total": "2 * force", "recovery_stress": "recovery_stress_at(T)"}, fq.models.plate
    )
    inputs = {name: value for name, value in PLATE.items() if name != "recovery_stress"}
    assert model(**inputs, T="180 °C").total == pytest.approx(2 * fq.models.plate(**PLATE).force)
    with pytest.raises(fq.InputError, match=r"^T: 300 °C is outside the recovery curve"):
        model(**inputs, T=300)


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ({"a": "b", "b": "a"}, "circle"),
        ({"strip_width": "force"}, "circle"),
        ({"force": "1"}, "already an output"),
        ({"pi": "3"}, "reserved"),
    ],
)
def test_formulas_that_clash_are_refused(formulas, cause):
    with pytest.raises(fq.InputError, match=cause):
        fq.formula_model(formulas, fq.models.plate)
