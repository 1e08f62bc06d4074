"""Reference values are EN 1990's recommended ones, worked by hand."""

import pytest

import fesma_uq as fq
from tests.examples import BEAM

ACTIONS = fq.Inputs(G=4000, traffic=4000, thermal=600)
FACTORS = {
    "G": fq.PermanentAction(),
    "traffic": fq.VariableAction(category="road-traffic", psi0=0.75, psi1=0.75, psi2=0),
    "thermal": fq.VariableAction(category="temperature"),
}


def one(action, resistance="20000", inputs=ACTIONS, factors=FACTORS, code=None, **options):
    checks = {"it": fq.Check(action=action, resistance=resistance, **options)}
    return fq.run_checks(None, inputs, checks=checks, factors=factors, eurocode=code)["it"]


@pytest.mark.parametrize(
    ("code", "action", "leading"),
    [
        ({}, 11_340, "traffic"),
        ({"reliability_class": "RC3"}, 12_474, "traffic"),
        ({"reliability_class": "cc1", "k_fi": 1.05}, 11_340 * 1.05, "traffic"),
        ({"combination": "6.10a/b"}, 0.85 * 5400 + 5400 + 540, "traffic"),
        ({"combination": "6.10ab", "xi": 0.7}, 5400 + 0.75 * 5400 + 540, None),
        ({"combination": "EQU"}, 4400 + 5400 + 540, "traffic"),
        ({"combination": "characteristic", "reliability_class": "RC3"}, 8360, "traffic"),
        ({"combination": "frequent"}, 7000, "traffic"),
        ({"combination": "quasi-permanent"}, 4000, None),
    ],
)
def test_combinations(code, action, leading):
    result = one("G + traffic + thermal", code=fq.Eurocode(**code))
    assert (result.action, result.leading) == (pytest.approx(action), leading)


def test_each_variable_action_leads_in_turn():
    result = one("G + traffic + 20 * thermal", "1e5")
    assert (result.action, result.leading) == (
        pytest.approx(5400 + 0.75 * 5400 + 18_000),
        "thermal",
    )


def test_favourable_actions_take_their_own_factor_and_no_k_fi():
    result = one("20 * thermal - G - traffic", code=fq.Eurocode(reliability_class="RC3"))
    assert result.action == pytest.approx(1.1 * 18_000 - 4000)
    assert [value.side for value in result.design_values.values()] == [
        "favourable",
        "favourable",
        "leading",
    ]


def test_prestress_is_taken_low_where_it_helps_and_high_where_it_harms():
    inputs = fq.Inputs(BEAM, recovery_stress=fq.Normal(300, 18))
    checks = {
        "camber": fq.Check(action="2", resistance="camber", gamma_sd=1.1, gamma_rd=1.2),
        "bond": fq.Check(action="force", resistance="bond_elastic_limit"),
    }
    found = fq.run_checks(
        fq.models.beam,
        inputs,
        checks=checks,
        factors={"recovery_stress": fq.Material(gamma=1.15, conversion=0.9)},
    )
    low, high = 0.9 * (300 - 1.644854 * 18) / 1.15, 300 + 1.644854 * 18
    assert [found[name].design_values["recovery_stress"].side for name in checks] == ["low", "high"]
    assert found["camber"].action == pytest.approx(2.2)
    assert found["camber"].resistance == pytest.approx(
        fq.models.beam(**BEAM | {"recovery_stress": low}).camber / 1.2
    )
    assert found["bond"].action == pytest.approx(
        fq.models.beam(**BEAM | {"recovery_stress": high}).force
    )


def test_a_characteristic_value_may_be_given_outright():
    factors = {"f": fq.Material(characteristic="0.235 GPa", gamma=1.25)}
    assert one(
        "100", "f", fq.Inputs(f=fq.Lognormal(280, cov=0.07)), factors
    ).resistance == pytest.approx(188)


def test_without_factors_it_is_eq_29_and_says_so():
    found = fq.run_checks(
        None, fq.Inputs(R=fq.Normal(10, 3)), checks={"it": fq.Check(action="10", resistance="R")}
    )
    assert found.passed and found["it"].utilisation == 1 and "no safety margin" in found.warnings[0]


@pytest.mark.parametrize(
    ("action", "resistance", "passed"),
    [
        ("1", "0", False),
        ("1", "-5", False),
        ("1", "1 / 0", False),
        ("-1 / 0", "1", False),
        ("sqrt(-1)", "1", False),
        ("1", "log(-1)", False),
        ("-1", "-2", False),
        ("0", "-1", False),
        ("-2", "-1", True),
        ("0", "0", True),
        ("-1", "0", True),
    ],
)
def test_values_that_are_not_finite_or_not_positive(action, resistance, passed):
    assert one(action, resistance).passed is passed


def test_a_factor_never_helps_a_negative_value():
    assert not one("-90", "-100", gamma_sd=1.5, gamma_rd=1.5).passed


def test_the_working_puts_the_numbers_in():
    assert one("G - thermal", "2e4").working[0] == "S = G - thermal = 5400 - 0 = 5400"


@pytest.mark.parametrize(
    ("law", "resistance", "action"),
    [(fq.Normal, 69.60, 179.80), (fq.Lognormal, 73.48, 209.13), (fq.Gumbel, 80.62, 216.16)],
)
def test_annex_c_design_values(law, resistance, action):
    assert fq.design_value(law(100, cov=0.1)) == pytest.approx(resistance, abs=0.005)
    assert fq.design_value(law(100, cov=0.3), alpha="action") == pytest.approx(action, abs=0.01)


def test_target_betas():
    assert [
        fq.target_beta(name, years=years) for name in ("RC1", "RC2", "RC3") for years in (1, 50)
    ] == [4.2, 3.3, 4.7, 3.8, 5.2, 4.3]
    assert fq.target_beta(limit_state="serviceability") == 1.5


@pytest.mark.parametrize("mean", [-5, 0, 5])
def test_an_action_that_reverses_is_tried_both_ways(mean):
    inputs, factors = fq.Inputs(W=fq.Normal(mean, 40)), {"W": fq.VariableAction(category="wind")}
    for sign in (1, -1):
        assert one(f"{sign} * W", "1", inputs, factors).action == pytest.approx(
            1.5 * (sign * mean + 2.053749 * 40)
        )


def test_factors_that_ease_a_check_are_refused_or_named():
    with pytest.raises(fq.InputError, match="looks like percent"):
        fq.Material(conversion=90)
    checks = {"it": fq.Check(action="G", resistance="1e5", gamma_rd=0.5)}
    found = fq.run_checks(
        None, fq.Inputs(G=1), checks=checks, factors={"G": fq.PermanentAction(gamma=0.135)}
    )
    assert sum("easier, not safer" in warning for warning in found.warnings) == 2


@pytest.mark.parametrize(
    ("action", "resistance", "doubt"),
    [
        ("-stress", "-5 MPa", "MORE negative"),
        ("stress", "13 kN", "compares MPa with N"),
        ("stress", "1 GPa", None),
    ],
)
def test_doubtful_signs_and_units_are_named(action, resistance, doubt):
    checks = {"it": fq.Check(action=action, resistance=resistance)}
    found = fq.run_checks(
        None,
        fq.Inputs(stress="23 MPa"),
        checks=checks,
        factors={"stress": fq.Material(gamma=1.1, upper_characteristic=25)},
    )
    assert [doubt in text for text in found.warnings] == ([True] if doubt else [])


def test_an_exceedance_probability_is_not_taken_for_a_fractile():
    with pytest.raises(fq.InputError, match=r"write 0\.98"):
        fq.VariableAction(fractile=0.02)
