"""A testing machine's raw record gives what the curve behind it gives."""

import json
import pickle

import numpy as np
import pytest

import fesma_uq as fq
from tests.examples import PLATE, toml_inputs

KINDS = {
    "lap-shear": (
        lambda x, y, **more: fq.LapShearCurve(slip=x, force=y, width=50, **more),
        [0, 0.1, 0.3, 1, 1.001, 1.2],
        [0, 30e3, 48e3, 55e3, 0, 0],
    ),
    "law": (
        lambda x, y, **more: fq.BondSlipLaw(slip=x, stress=y, **more),
        [0, 0.05, 0.4, 0.9, 1.2],
        [0, 20, 20, 0, 0],
    ),
    "strip": (
        lambda x, y, **more: fq.StressStrainCurve(strain=x, stress=y, **more),
        [0, 0.0025, 0.02, 0.1, 0.11],
        [0, 400, 650, 900, 700],
    ),
}


def record(kind, count=22_000, noise=1e-3):
    _, corners_x, corners_y = KINDS[kind]
    rng, x = np.random.default_rng(3), np.linspace(0, corners_x[-1], count)
    y = np.interp(x, corners_x, corners_y)
    return (
        x + x[-1] * (-0.0025 + noise / 3 * rng.standard_normal(count)),
        y + y.max() * noise * rng.standard_normal(count),
    )


def effect(curve):
    if isinstance(curve, fq.StressStrainCurve):
        return fq.mechanics.bond_capacity(
            strip_width=50, strip_thickness=1.5, fracture_energy=[1, 12], strip_curve=curve
        )
    return fq.models.plate.with_joint(curve)(**PLATE).prestress


def codes(curve):
    return [notice.code for notice in curve.notices]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("count", "noise"), [(22_000, 2e-3), (22_000, 0), (800, 1e-3)])
def test_a_record_is_zeroed_and_thinned(kind, count, noise):
    make, x, y = KINDS[kind]
    raw, clean = make(*record(kind, count, noise)), make(x[:4], y[:4])
    assert (codes(raw), codes(clean)) == (["raw-curve"], [])
    assert len(raw.record.used[0]) <= 60
    np.testing.assert_allclose(effect(raw), effect(clean), rtol=5e-3)
    assert kind != "law" or raw.fracture_energy == pytest.approx(12.5, rel=5e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_reversal_is_refused_with_its_row(kind):
    x, y = record(kind, noise=1e-4)
    x[9001:9500] -= 0.05 * x[-1]
    with pytest.raises(fq.InputError, match=r"turns back.* at point 9002"):
        KINDS[kind][0](x, y)
    with pytest.raises(fq.InputError, match="at row 9005"):
        KINDS[kind][0](x, y, rows=range(4, len(x) + 4))


@pytest.mark.parametrize("kind", KINDS)
def test_a_slip_of_the_hand_is_no_noise(kind):
    with pytest.raises(fq.InputError, match="point 3"):
        KINDS[kind][0]([0.001, 0.002, 0.0015, 0.05, 0.1], [300, 400, 500, 600, 700])


def test_a_clean_curve_keeps_every_point():
    slip = np.linspace(0.001, 1, 5000)
    force = 5e4 * np.tanh(slip) + 100 * np.sin(900 * slip) * (slip < 0.9)
    curve = fq.LapShearCurve(slip=slip, force=force, width=50)
    assert curve.slip.tolist() == [0, *slip] and curve.force.tolist() == [0, *force]
    assert curve.notices == ()


def test_a_few_points_are_only_zeroed():
    curve = fq.LapShearCurve(slip=[-0.003, 0.097, 0.497, 0.997], force=[0, 3e4, 5e4, 6e4], width=50)
    assert curve.slip == pytest.approx([0, 0.1, 0.5, 1]) and codes(curve) == ["raw-curve"]


def test_a_tare_a_preload_a_spike_and_the_return_stroke_change_nothing():
    make = KINDS["lap-shear"][0]
    x, y = record("lap-shear")
    spiked = np.where(np.arange(len(y)) == 5000, 9e4, y)
    for slip, force in (
        (x, y - 800),
        (x[200:] + 12, y[200:]),
        (x, spiked),
        (np.r_[x, x[::-1]], np.r_[y, 0 * y]),
        (np.r_[x[0] + 0 * x[:900], x], np.r_[y[-900:], y]),
    ):
        curve = make(slip, force)
        assert codes(curve) == ["raw-curve"]
        assert curve.force.max() == pytest.approx(55e3, rel=3e-3)
        assert effect(curve) == pytest.approx(effect(make(x, y)), rel=5e-3)


def test_much_slack_is_a_doubt():
    x, y = record("lap-shear")
    with pytest.warns(fq.FesmaWarning, match="before any load"):
        KINDS["lap-shear"][0](np.r_[np.linspace(-0.4, x[0], 3000), x], np.r_[y[-3000:], y])


def test_a_record_with_the_wrong_sign_is_refused():
    x, y = record("lap-shear")
    for slip, force in ((-x, y), (x, -y), (-x, -y)):
        with pytest.raises(fq.InputError, match="negative"):
            KINDS["lap-shear"][0](slip, force)


def test_a_study_reads_a_record_and_draws_it(study, command, tmp_path):
    x, y = record("lap-shear", 3000)

    def run():
        rows = "".join(f"{i / 10},{x[i]:.4f},{y[i] / 1000:.3f}\n" for i in range(len(x)))
        study(f"Time,Displacement,Force\n(s),(mm),(kN)\n{rows}", "test.csv")
        joint = '[joint]\ndata = "test.csv"\nwidth = 50\nlength = 50\n'
        path = study(f'model = "plate"\n{toml_inputs(PLATE)}\n{joint}')
        return command("run", path, "--strict", "--out", "out")

    assert run().status == 0
    notices = json.loads((tmp_path / "out" / "results.json").read_text())["notices"]
    assert ("raw-curve", "note") in [(notice["code"], notice["severity"]) for notice in notices]
    assert "the points that are used" in (tmp_path / "out" / "report.html").read_text("utf-8")
    x[1000:1100] -= 0.1
    refused = run()
    assert refused.status == 2 and "row 1003" in " ".join(refused.err.split())


def test_a_curve_pickles_and_draws_both_lines():
    curve = pickle.loads(pickle.dumps(KINDS["law"][0](*record("law"))))
    raw, used = curve.plot().lines
    assert len(used.get_xdata()) == len(curve.slip) < len(raw.get_xdata()) < 5000
