import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import probfat as pf
from benchmarks.spectral import CURVE, UNIT, mesh_study, simulated_record, two_channels

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
METHODS = "narrow-band", "dirlik", "tovo-benasciutti"
EDGE = 1e-9
SPECTRA = [
    (([45, 55], [250, 250]), (1_087_567, 1_094_398, 1_099_897)),
    (([10, 110], [25, 25]), (818_057, 999_629, 1_079_777)),
    (([10, 20, 20 + EDGE, 100 - EDGE, 100, 120], [200, 200, 0, 0, 25, 25]), (1_065_495, 2_067_485, 2_048_343)),
]


def at_a_point(service, material=None, unit=UNIT, **more):
    rows = [("A", channel, *values) for channel, values in zip("ab", unit, strict=True)]
    component = {"unit_stresses": pd.DataFrame(rows, columns=["hotspot", "channel", "sxx", "syy", "sxy"])}
    rig = {"load_limits": {"a": 10, "b": 10}}
    return pf.Study.from_settings(
        {"component": component, "service": service, "material": material or CURVE, "rig": rig, **more}
    )


def scored(study):
    return study.score(pf.Program(("a", "b"), [1e5], [[3, 2]]))


@pytest.mark.parametrize(("spectrum", "lives"), SPECTRA)
def test_check_values(spectrum, lives):
    assert [1 / pf.spectral_damage(*spectrum, CURVE, method) for method in METHODS] == pytest.approx(lives, rel=2e-6)


@pytest.mark.parametrize("slope", [3, 9, 20])
def test_against_flife(slope):
    flife = pytest.importorskip("FLife")
    frequencies = np.linspace(0, 200, 8001)
    psd = 40 * np.exp(-(((frequencies - 30) / 6) ** 2)) + 5 * np.exp(-(((frequencies - 130) / 15) ** 2))
    data = flife.SpectralData(input={"PSD": psd, "f": frequencies})
    theirs = [
        kind(data).get_life(C=1e6 * 200.0**slope, k=slope)
        for kind in (flife.Narrowband, flife.Dirlik, flife.TovoBenasciutti)
    ]
    ours = [1 / pf.spectral_damage(frequencies, psd, pf.SNCurve(200, 1e6, slope), method) for method in METHODS]
    assert ours == pytest.approx(theirs, rel=2e-4)


def test_a_knee_and_a_cut_off_have_the_incomplete_gamma_function():
    curve, scale, rate = pf.design_curve("eurocode3", 71), 10.0, np.sqrt((55**3 - 45**3) / 30)

    def above(amplitude, slope):
        tail = special.gammaincc(1 + slope / 2, amplitude**2 / (2 * scale**2)) * special.gamma(1 + slope / 2)
        return (2 * scale**2) ** (slope / 2) * tail / (5e6 * curve.knee_stress**slope)

    expected = rate * (above(curve.knee_stress, 3) + above(curve.cut_off, 5) - above(curve.knee_stress, 5))
    assert pf.spectral_damage([45, 55], [10, 10], curve, "narrow-band") == pytest.approx(expected, rel=1e-4)
    spectra = {"file": pf.CrossSpectra(["a"], [45, 55], [10, 10]), "duration": 1}
    study = at_a_point({"spectra": spectra, "method": "narrow-band"}, curve, [(1, 0, 0), (0, 0, 0)])
    assert scored(study).hotspots[0].design_damage == pytest.approx(expected, rel=1e-3)


def test_one_frequency_and_no_load():
    lives = [1 / pf.spectral_damage([50, 50 + 1e-6], [2.5e9] * 2, CURVE, method) for method in METHODS]
    assert lives == pytest.approx([3.2e17 / (50 * 5000**2.5 * special.gamma(3.5))] * 3, rel=1e-5)
    assert pf.spectral_damage([1, 2], [0, 0], CURVE) == 0


def test_the_worst_plane_of_two_channels():
    spectra = two_channels()
    assert spectra.moments[0] == pytest.approx(np.array([[1, 0.178885], [0.178885, 1]]), rel=1e-5)
    result = scored(at_a_point({"spectra": {"file": spectra, "duration": 1000}, "repeats": 2}))
    (spot,) = result.hotspots
    assert (2000 / spot.reference_damage, np.degrees(spot.reference_plane)) == pytest.approx((749_355, 33.37), rel=2e-4)
    assert "33% below" in str(result.basis)


@pytest.mark.parametrize("criterion", ["combined", "findley"])
def test_shear_counts_by_the_ratio(criterion):
    spectra = {"file": pf.CrossSpectra(["a"], [10, 110], [25, 25]), "duration": 1}
    for unit, factor in (((0, 0, 1), 1.5), ((1, 0, 0), 1)):
        study = at_a_point(
            {"spectra": spectra}, {"curve": CURVE, "criterion": criterion, "shear_ratio": 1.5}, [unit, (0, 0, 0)]
        )
        assert scored(study).hotspots[0].reference_damage == pytest.approx(factor**5 / 999_629, rel=1e-4)


def test_the_risk_under_a_spectrum_has_its_closed_form():
    service = {
        "spectra": {"file": pf.CrossSpectra(["a"], [45, 55], [250, 250]), "duration": 4e5},
        "method": "narrow-band",
    }
    material = {"knee_stress": 200, "knee_cycles": 1e6, "slope": 5, "slope_std": 0.5, "life_scatter": 0.2}
    (spot,) = scored(at_a_point(service, material, [(1, 0, 0), (100, 0, 0)])).hotspots

    def damage(slope):
        return 4e5 * np.sqrt((55**3 - 45**3) / 30) * (5000**0.5 / 200) ** slope * special.gamma(1 + slope / 2) / 1e6

    assert spot.reference_damage_interval == pytest.approx(damage(stats.norm(5, 0.5).ppf([0.95, 0.05])), rel=0.01)
    failure = integrate.quad(lambda k: stats.norm.cdf(np.log10(damage(k)) / 0.2) * stats.norm.pdf(k, 5, 0.5), 2, 8)[0]
    assert spot.service_failure_probability == pytest.approx(failure, rel=0.03)


def test_a_scan_and_a_design_on_spectra(tmp_path):
    units = np.random.default_rng(0).normal(size=(40, 2, 3)) * 20
    service = {"spectra": {"file": two_channels(), "duration": 1e4}}
    study = mesh_study(tmp_path, units, service, rig={"load_limits": {"a": 10, "b": 10}}, design={"goal": "shortest"})
    scan, spectra, angles = study.scan(), two_channels(), np.radians(np.arange(0, 180, 1.0))
    weights = np.array([np.cos(angles) ** 2, np.sin(angles) ** 2, np.sin(2 * angles)])
    for row in scan._surface.rows[:2]:
        psds = np.einsum("ca,fcd,da->af", units[row] @ weights, spectra.values.real, units[row] @ weights)
        worst = max(pf.spectral_damage(spectra.frequencies, psd, CURVE) for psd in psds)
        assert scan.damage[row] == pytest.approx(1e4 * worst, rel=1e-3)
    assert [spot.name for spot in study.scan(hotspots_only=True).hotspots] == [spot.name for spot in scan.hotspots]
    result = study.run()
    assert (result.unmet, all(spot.matched for spot in result.hotspots)) == ((), True)
    pf.save_result(result, tmp_path / "out")
    assert pf.load_result(tmp_path / "out" / "result.json").basis == result.basis


def test_a_table_of_spectra_with_units(tmp_path):
    spectra = two_channels()
    cross = spectra.values[:, 1, 0]
    table = {
        "f [Hz]": spectra.frequencies,
        "a [kN²/Hz]": spectra.values[:, 0, 0].real / 1e6,
        "b": spectra.values[:, 1, 1].real,
    }
    pd.DataFrame(table | {"b*a.re": cross.real / 1e3, "b*a.im": cross.imag / 1e3}).to_csv(
        tmp_path / "psd.csv", index=False
    )
    study = at_a_point({"spectra": {"file": tmp_path / "psd.csv", "duration": 1}})
    assert 1 / scored(study).hotspots[0].reference_damage == pytest.approx(749_355, rel=2e-4)
    for change, message in (({"c": 0}, "'c' is no channel"), ({"a*b.re": 1}, "not positive semidefinite at 10 Hz")):
        with pytest.raises(pf.InputError, match=message):
            at_a_point({"spectra": {"file": pd.DataFrame(table | change), "duration": 1}})


def test_what_no_load_can_have_is_refused_with_its_frequency():
    with pytest.raises(pf.InputError, match="negative at 20 Hz"):
        pf.spectral_damage([10, 20, 30], [1, -1e-3, 1], CURVE)
    with pytest.raises(pf.InputError, match="must rise, but do not after 20 Hz"):
        pf.spectral_damage([10, 20, 20], [1, 1, 1], CURVE)
    for cross, quality in (([1.01, 1.01], "positive semidefinite"), ([0.5j, 0.5j], "Hermitian")):
        with pytest.raises(pf.InputError, match=f"not {quality} at 7 Hz"):
            pf.CrossSpectra("ab", [5, 7], [np.eye(2), [[1, cross[0]], [cross[1], 1]]])
    service = {"spectra": {"file": two_channels(), "duration": 1}}
    with pytest.raises(pf.InputError, match="which spectra do not have"):
        at_a_point(service, design={"goal": "track"}).run()
    with pytest.raises(pf.InputError, match="neither their order"):
        at_a_point(service, damage={"model": "damage-curve"})


def test_a_record_gives_its_spectra_and_says_where_they_cannot_stand_for_it():
    record = simulated_record(two_channels(), 256, 512, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for seed in range(10):
            pf.CrossSpectra.from_record("ab", simulated_record(two_channels(), 16, 512, seed), 512)
    service = {"records": {"file": pd.DataFrame(record, columns=["a", "b"]), "sample_rate": 512}}
    assert 256 / scored(at_a_point(service)).hotspots[0].reference_damage == pytest.approx(749_355, rel=0.08)
    signal = record[:, 0]
    cases = {
        "not Gaussian": signal**3,
        "not stationary": signal * np.linspace(0.7, 1.3, len(signal)),
        "has a mean": signal + 1,
    }
    for doubt, values in (*cases.items(), ("not Gaussian", np.sin(np.arange(9999) / 5))):
        with pytest.warns(pf.ProbfatWarning, match=doubt):
            pf.CrossSpectra.from_record("a", values, 512)
