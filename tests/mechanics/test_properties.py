import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fesma_uq as fq

plates = st.fixed_dictionaries(
    {
        "recovery_stress": st.one_of(st.just(0.0), st.floats(1, 800)),
        "strip_width": st.floats(5, 300),
        "strip_thickness": st.floats(0.3, 5),
        "anchor_length": st.floats(5, 5000),
        "half_activation_length": st.floats(10, 3000),
        "bond_stiffness": st.floats(10, 5000),
        "bond_strength": st.floats(2, 40),
        "substrate_area": st.floats(300, 50_000),
        "substrate_modulus": st.floats(30_000, 220_000),
    }
)


@given(plates)
def test_equilibrium_and_compatibility(case):
    result = fq.models.plate(**case)
    assert 2 * result.force == pytest.approx(-result.substrate_stress * case["substrate_area"])
    lost = 153_000 * (result.joint_slip / case["half_activation_length"] - result.substrate_strain)
    assert result.prestress + lost == pytest.approx(case["recovery_stress"], rel=1e-10)
    assert 0 <= result.prestress <= case["recovery_stress"]
    assert 0 < result.loss_fraction < 1


@given(plates, st.sampled_from(["anchor_length", "half_activation_length"]))
def test_prestress_never_falls_with_length(case, name):
    prestress = fq.models.plate(**case | {name: np.geomspace(5, 5000, 60)}).prestress
    assert (np.diff(prestress) >= -1e-10 * prestress.max()).all()


@given(plates)
def test_the_limit_of_eq_25(case):
    strips = 2 * 153_000 * case["strip_width"] * case["strip_thickness"]
    ratio = strips / (strips + case["substrate_modulus"] * case["substrate_area"])
    result = fq.models.plate(**case | {"half_activation_length": 1e13, "anchor_length": 5000})
    assert result.prestress == pytest.approx(case["recovery_stress"] * (1 - ratio), rel=1e-6)


@given(st.lists(plates, min_size=2, max_size=8))
def test_a_row_alone_equals_that_row_in_a_batch(cases):
    batch = fq.models.plate(**{name: [case[name] for case in cases] for name in cases[0]})
    assert [fq.models.plate(**case).prestress for case in cases] == pytest.approx(
        list(batch.prestress), rel=1e-14
    )
