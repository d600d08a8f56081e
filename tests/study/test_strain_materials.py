"""Fields of strain and SWT, and strain-life constants, as the material of a study."""

import pickle

import numpy as np
import pandas as pd
import plain_strain as plain
import pytest
from helpers import ROOT, TESTS, normal
from scipy.special import ndtr
from tiny_parts import plain_text

import probfat as pf
from probfat._compute import silent
from probfat.loading.histories import TimeSeries
from probfat.report.results import rig_report
from probfat.rig.trial import Trial
from probfat.settings.problems import problem_of
from probfat.study.life_case import run_life_case
from probfat.surface.bound import DamageBound
from probfat.surface.job import DAMAGE, scan_job

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::probfat.errors.ProbfatWarning")]

S355 = pf.catalog("S355")
MATERIALS = {
    "swt": {"quantity": "swt", "catalog": "S355"},
    "strain": {"quantity": "strain", "catalog": "S355"},
    "morrow": {"equation": "morrow", "catalog": "S355"},
    "swt equation": {"equation": "swt", "catalog": "S355"},
    "coffin-manson": {"equation": "coffin-manson", "catalog": "S355"},
}
BAR = pf.UnitStresses(("A",), ("f",), np.array([[[1.0, 0, 0]]]))
PLATE = pf.UnitStresses(
    ("A", "B"), ("f", "g"), np.array([[[1.0, 0.1, 0.2], [0.2, 0.5, -0.4]], [[-0.3, 0.4, 0.5], [0.9, 0.0, 0.3]]])
)
PLATE_LOADS = np.random.default_rng(1).normal([120, -60], 170, (60, 2))
REVERSED = pf.Program(["f"], [1000], [[400]])


def study(material, loads=((400,), (-400,)), part=BAR, repeats=1000, **sections):
    signals = loads if isinstance(loads, list) else [loads]
    return pf.Study.from_settings(
        {
            "component": {"unit_stresses": part},
            "service": {
                "loads": [pf.LoadHistory(part.channels, np.array(one, float)) for one in signals],
                "repeats": repeats,
            },
            "material": MATERIALS[material] if isinstance(material, str) else material,
            "rig": {"load_limits": dict.fromkeys(part.channels, 900)},
            **sections,
        }
    )


def signal(*values):
    return np.array(values, float)[:, None]


def service_damage(material, loads=((400,), (-400,)), **sections):
    return study(material, loads, **sections).score(REVERSED).hotspots[0].reference_damage


@pytest.mark.parametrize(
    ("material", "amplitude", "mean", "life"),
    [("swt", 400, 0, 34_259), ("strain", 400, 0, 49_036), ("swt", 350, 200, 52_237)],
)
def test_published_lives_in_service_and_on_the_rig(material, amplitude, mean, life):
    program = pf.Program(["f"], [1000], [[amplitude]], [[mean]])
    spot = study(material, signal(mean + amplitude, mean - amplitude)).score(program).hotspots[0]
    assert 1000 / np.array([spot.reference_damage, spot.test_damage, spot.played_damage]) == pytest.approx(
        life, rel=3e-5
    )


def test_a_peak_leaves_a_residual_stress():
    program = pf.Program(["f"], [1, 1e6], [[0], [350]], [[800], [200]])
    within = signal(800, *[-150, 550] * 1000, -150)
    of_peak = plain.settled_damage([800, -150], "swt")
    spot = study("swt", within, repeats=1).score(program).hotspots[0]
    assert 1e6 / spot.test_damage == pytest.approx(88_112, rel=2e-5)
    assert 1000 / (spot.reference_damage - of_peak) == pytest.approx(88_112, rel=2e-5)
    files = [signal(550, -150), signal(800, 799)]
    for loads in (files, files[::-1]):
        assert 1000 / service_damage("swt", loads) == pytest.approx(88_112, rel=2e-5)


def test_a_peak_after_a_block_helps_only_the_later_passes():
    program = pf.Program(["f"], [4000, 4], [[350], [0]], [[200], [800]])
    for passes in (1, 4):
        found = study("swt", drive={"passes": passes}).score(program).hotspots[0].test_damage
        assert found == pytest.approx(4000 / passes * (1 / 52_237 + (passes - 1) / 88_112), rel=2e-5)


@pytest.mark.parametrize("rule", ["neuber", "glinka"])
@pytest.mark.parametrize("material", MATERIALS)
def test_service_against_the_plain_analysis(material, rule):
    result = study(MATERIALS[material] | {"notch_rule": rule}, PLATE_LOADS, PLATE).score(
        pf.Program(PLATE.channels, [1], [[1, 1]])
    )
    for spot, unit in zip(result.hotspots, PLATE.values, strict=True):
        expected = plain.worst_plane(PLATE_LOADS @ unit, lambda s: plain.settled_damage(s, material, rule), 18)[0]
        assert spot.reference_damage == pytest.approx(1000 * expected, rel=1e-3)
    assert f"{rule.capitalize()}'s rule" in str(result.basis)


def assert_drive_does_the_damage(result, passes, material, rule="neuber"):
    """The claim closes the largest loops, which a signal that is played once leaves partly open."""
    loads = np.tile(pf.drive_signal(result.program, passes=passes, samples_per_cycle=128).values, (passes, 1))
    for spot, unit in zip(result.hotspots, PLATE.values, strict=True):
        followed, angle = plain.worst_plane(loads @ unit, lambda s: plain.damage_from_rest(s, material, rule), 12)
        on_plane = normal(loads @ unit, angle)
        largest_loop = plain.settled_damage([on_plane.min(), on_plane.max()], material, rule)
        assert 0.997 * followed < spot.played_damage < 1.003 * followed + largest_loop


@pytest.mark.parametrize(
    ("material", "rule", "passes", "phased"),
    [
        ("swt", "neuber", 1, True),
        ("swt", "glinka", 20, True),
        ("morrow", "neuber", 4, False),
        ("morrow", "glinka", 1, True),
    ],
)
def test_a_drive_signal_does_the_damage_that_is_claimed(material, rule, passes, phased):
    random = np.random.default_rng(passes)
    amplitudes, means = random.uniform(120, 330, (5, 2)), random.uniform(-350, 350, (5, 2))
    phases = random.uniform(-3, 3, (5, 2)) if phased else None
    program = pf.Program(PLATE.channels, [800, 400, 240, 560, 400], amplitudes, means, phases)
    result = study(MATERIALS[material] | {"notch_rule": rule}, PLATE_LOADS, PLATE, drive={"passes": passes}).score(
        program
    )
    assert_drive_does_the_damage(result, passes, material, rule)


@pytest.mark.parametrize(
    ("material", "design", "drive"),
    [
        ("swt", {"goal": "shortest", "means": True}, {"passes": 1}),
        ("morrow", {"blocks": 3, "cycles_per_block": 400, "means": True, "phases": True}, {"passes": 4}),
    ],
)
def test_a_designed_drive_signal_does_the_damage_that_is_claimed(material, design, drive):
    limits = {"load_limits": {"f": 400, "g": 400}, "max_stress": 600}
    result = study(material, PLATE_LOADS, PLATE, 3000, design=design, drive=drive, rig=limits).run()
    assert_drive_does_the_damage(result, drive["passes"], material)


@pytest.mark.parametrize("goal", ["track", "edit"])
def test_a_signal_goal_does_the_damage_that_is_claimed(goal):
    result = study("swt", PLATE_LOADS, PLATE, design={"goal": goal}).run()
    (history,) = result.program.histories
    for spot, unit in zip(result.hotspots, PLATE.values, strict=True):
        expected = plain.worst_plane(history.values @ unit, lambda s: plain.settled_damage(s, "swt"), 18)[0]
        assert spot.test_damage == pytest.approx(history.repeats * expected, rel=1e-3)
        assert 0.9 <= spot.test_damage / spot.reference_damage <= 1.02


@pytest.mark.parametrize("criterion", ["normal", "combined", "findley"])
def test_without_yielding_swt_is_the_elastic_correction(criterion):
    """`SWT = S² / E`, so that a straight line in SWT is one of twice the slope in stress."""
    line = pf.Basquin(np.log(1e6) + 3 * np.log(250**2 / 2e5), 3, 0.3)
    local = {"quantity": "swt", "curve": line, "cyclic_curve": pf.CyclicCurve(2e5, 1e6, 0.1), "rule": "elementary"}
    elastic = {"curve": pf.SNCurve(250, 1e6, 6)} | ({} if criterion == "findley" else {"mean_stress": "swt"})
    program = pf.Program(PLATE.channels, [30, 8], [[300, 200], [100, -250]], [[90, 0], [-200, 300]], [[0, 1], [2, 0]])
    one, other = (
        study(material | {"criterion": criterion}, PLATE_LOADS, PLATE, drive={"passes": 2}).score(program).hotspots
        for material in (local, elastic)
    )
    for name in ("reference_damage", "test_damage", "played_damage"):
        assert [getattr(spot, name) for spot in one] == pytest.approx([getattr(spot, name) for spot in other], rel=3e-3)


def test_findley_takes_the_local_mean():
    mean = plain.first_loading(550)[0] - plain.first_loading(350)[0]
    amplitude = pf.Findley(1.6).equivalent_amplitude(350, 0, mean)
    notch = study(MATERIALS["strain"] | {"criterion": "findley"}, signal(550, -150))._contents.material
    rule = notch.rule(notch.resolve(0, silent)[0].curve)[0]
    local_mean = rule.notch.block_means([350], 0, [200])[0]
    assert rule.local_amplitudes(np.array([350.0]), np.zeros(1), local_mean) == pytest.approx(amplitude)


def test_the_percentile_whose_sum_is_one_is_the_failure_probability():
    cycles = plain.field_life(np.prod(plain.first_loading(400)), "swt", 0.1)
    spot = study("swt", repeats=cycles).score(REVERSED).hotspots[0]
    assert spot.service_failure_probability == pytest.approx(0.1, rel=0.01)
    cycles = plain.loop_life(340.368, 0, 0.00222155, "morrow") / 10**0.2
    spot = study(MATERIALS["morrow"] | {"life_scatter": 0.2}, repeats=cycles).score(REVERSED).hotspots[0]
    assert spot.service_failure_probability == pytest.approx(ndtr(-1), rel=0.01)


def test_the_uncertainty_of_given_constants():
    """Coffin and Manson's life goes as `εf^(-1/c)`."""
    spot = study(MATERIALS["coffin-manson"] | {"ductility_cov": 0.2}).score(REVERSED).hotspots[0]
    factor = np.exp(1.645 * np.sqrt(np.log1p(0.2**2)) / -plain.C)
    assert spot.reference_damage_interval == pytest.approx(
        spot.reference_damage * np.array([1 / factor, factor]), rel=0.04
    )


def test_the_highest_level_sets_the_slope_past_the_knee():
    knee, level = S355.swt_field.strength(1e6), np.prod(plain.first_loading(200))
    slope = np.log(1e6 / S355.swt_field.life(1.0)) / np.log(1 / knee)
    found = service_damage(MATERIALS["swt"] | {"highest_level": 1.0}, signal(200, -200))
    assert found == pytest.approx(1e-3 * (level / knee) ** (2 * slope - 1), rel=1e-5)


@pytest.fixture(scope="module")
def strain_tests():
    table = pd.read_csv(TESTS / "s355.csv")
    return table["level"].to_numpy(), table["stress_range_mpa"].to_numpy() / 2, table["cycles"].to_numpy()


@pytest.mark.parametrize("quantity", ["swt", "strain"])
def test_a_fitted_field(quantity, strain_tests, tmp_path):
    strains, stresses, _ = strain_tests
    result = study({"quantity": quantity, "tests": TESTS / "s355.csv", "catalog": "S355"}, signal(950, -950)).score(
        REVERSED
    )
    assert result.fit.tests.level == pytest.approx(strains * (stresses if quantity == "swt" else 1))
    stress, strain = plain.first_loading(400)
    spot = result.hotspots[0]
    assert 1000 / spot.test_damage == pytest.approx(
        result.fit.material.life(strain * (stress if quantity == "swt" else 1))
    )
    assert spot.test_damage_interval[0] < 0.9 * spot.test_damage < 0.8 * spot.test_damage_interval[1]
    extrapolated = [text for text in result.warnings if "highest tested" in text]
    assert len(extrapolated) == 1
    assert (
        "SWT in service reaches 4.27 MPa" if quantity == "swt" else "amplitude in service reaches 0.0103"
    ) in extrapolated[0]

    pf.save_fit(result.fit, tmp_path / "fit.json")
    for material in ({"fit": result.fit}, {"fit": tmp_path / "fit.json", "quantity": quantity}):
        assert service_damage(material | {"cyclic_curve": S355.cyclic_curve}) == pytest.approx(spot.test_damage)


def test_fitted_constants_and_a_fitted_cyclic_curve(strain_tests):
    fit = pf.fit_strain_life(*strain_tests, plain.MODULUS)
    strain = fit.cyclic_curve.strain(fit.cyclic_curve.notch_stress(400))
    keys = {"tests": TESTS / "s355.csv", "modulus": plain.MODULUS}
    for material in (fit, keys | {"equation": "morrow"}):
        spot = study(material).score(REVERSED).hotspots[0]
        assert 1000 / spot.test_damage == pytest.approx(fit.life(strain), rel=1e-5)
        assert 1000 / spot.test_damage_interval[1] == pytest.approx(fit.life(strain, 0.5, 0.95), rel=0.1)
    result = study(keys | {"quantity": "strain", "method": "pwm"}).score(REVERSED)
    assert 1000 / result.hotspots[0].test_damage == pytest.approx(result.fit.life(strain), rel=1e-5)


def test_constants_as_an_object():
    material = {"strain_life": S355.strain_life, "cyclic_curve": S355.cyclic_curve}
    assert service_damage(material) == pytest.approx(service_damage("morrow"))
    curve = S355.strain_life.cyclic_curve
    life = S355.strain_life.life(curve.strain(curve.notch_stress(400)))
    assert service_damage(S355.strain_life) == pytest.approx(1000 / life, rel=1e-5)
    without_means = MATERIALS["morrow"] | {"mean_stress": "none"}
    assert service_damage(without_means, signal(600, -200)) == pytest.approx(service_damage("morrow"))


@pytest.mark.parametrize(
    ("material", "reason"),
    [
        (MATERIALS["swt"] | {"ultimate_strength": 500}, "would count twice"),
        (MATERIALS["morrow"] | {"mean_stress": "goodman", "ultimate_strength": 500}, "would count twice"),
        (MATERIALS["strain"] | {"mean_stress": "swt"}, "yielding relaxes"),
        (MATERIALS["swt"] | {"mean_stress": "none"}, "by its definition"),
        (MATERIALS["swt"] | {"life_scatter": 0.2}, "its own scatter"),
        (MATERIALS["swt"] | {"equation": "morrow"}, "is not in quantity"),
        ({"quantity": "swt", "tests": TESTS / "s355.csv"}, "through a cyclic curve"),
        ({"quantity": "swt", "catalog": "AISI 4340"}, "no field for AISI 4340"),
        ({"equation": "swt", "catalog": "30CrNiMo8"}, "no cyclic curve"),
        ({"catalog": "S355"}, "Set quantity"),
        ({"quantity": "strain", "catalog": "S355", "tests": pf.FatigueTests([1, 0.5], [1e3, 1e4], [0, 0])}, "percent"),
        ({"strain_life": pf.StrainLife(2e5, 900, -0.6, 0.7, -0.09), "catalog": "S355"}, "swapped"),
    ],
)
def test_refusals_give_the_reason(material, reason):
    with pytest.raises(pf.InputError, match=reason):
        service_damage(material)


def test_warnings_of_large_strains_and_dropped_means():
    assert not [text for text in study("swt", signal(900, -900)).score(REVERSED).warnings if "confined" in text]
    (warning,) = [text for text in study("swt", signal(1500, 0)).score(REVERSED).warnings if "confined" in text]
    assert f"in service reaches 1500 MPa, for a local strain of {plain.first_loading(1500)[1]:.1%}" in warning
    assert "Use quantity = 'swt'" in " ".join(study("strain", signal(400, 0), repeats=1e5).score(REVERSED).verdict)


def test_the_report_names_the_level_and_the_notch_rule():
    text = plain_text(rig_report(pickle.loads(pickle.dumps(study("swt").score(REVERSED)))))
    assert "The published p-SWT-N field of S355. The level is the local SWT, by Neuber's rule" in text
    assert f"cycles, {S355.swt_field.strength(1e6):.3g} MPa) the median is continued by the haibach rule" in text


def life_of(folder, model, loading, material='quantity = "swt"\ncatalog = "S355"'):
    blocks = "".join(f"[[loading]]\namplitude = {a}\nmean = {mean}\ncycles = {n}\n" for a, mean, n in loading)
    (folder / "case.toml").write_text(f'[material]\n{material}\n[damage]\nmodel = "{model}"\n{blocks}')
    return {one.probability: one.cycles for one in run_life_case(folder / "case.toml").percentiles}


@pytest.mark.parametrize("model", ["miner", "damage-curve", "castillo", "chain"])
def test_the_damage_models_have_the_memory(model, tmp_path):
    assert life_of(tmp_path, model, [(350, 200, 1e7)])[0.5] == pytest.approx(52_237, rel=1e-4)
    lives = life_of(tmp_path, model, [(0, 800, 1), (350, 200, 1e7)])
    assert lives[0.5] == pytest.approx(88_112, rel=1e-4)
    assert lives[0.1] == pytest.approx(
        S355.swt_field.life(325.671 * 0.00180254, 0.1), rel=0.15 if model == "chain" else 1e-4
    )


@pytest.mark.parametrize("criterion", ["normal", "combined", "findley"])
def test_the_damage_models_play_blocks_as_the_rig_does(criterion):
    random = np.random.default_rng(3)
    loads = random.uniform(100, 300, (6, 2)), random.uniform(-400, 400, (6, 2)), random.uniform(-3, 3, (6, 2))
    program = pf.Program(PLATE.channels, np.full(6, 100), *loads)
    scored = study(MATERIALS["swt"] | {"criterion": criterion}, PLATE_LOADS, PLATE)
    source = scored._contents.material
    curve = source.resolve(0, silent)[0].curve
    rule = source.rule(curve)[0]
    model = pf.CurveDamage(curve, rule.mean_stress, criterion=rule.criterion)
    for spot, unit in zip(scored.score(program).hotspots, PLATE.values, strict=True):
        assert pf.damage_after(model, program.segments(unit)) == pytest.approx(spot.test_damage, rel=5e-3)


def mesh_study(folder, material, points=150, **sections):
    random = np.random.default_rng(5)
    units = random.normal(size=(points, 2, 3)) * random.uniform(0.1, 0.6, (points, 1, 1))
    rows = [(i + 1, name, i, 0, 0, *units[i, c]) for c, name in enumerate("fg") for i in range(points)]
    columns = ["node", "channel", "x", "y", "z", "sxx", "syy", "sxy"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "fe.csv", index=False)
    mesh = {"mesh": {"file": folder / "fe.csv", "hotspots": 3, "spacing": 0.5}}
    return study(material, PLATE_LOADS, PLATE, component=mesh, **sections), units


@pytest.mark.parametrize("material", ["swt", "morrow"])
def test_a_scan_against_the_plain_analysis(material, tmp_path):
    scanned, units = mesh_study(tmp_path, material, 12)
    scan = scanned.scan(checkpoints=tmp_path)
    for damage, unit in zip(scan.damage[:5], units, strict=False):
        expected = plain.worst_plane(PLATE_LOADS @ unit, lambda s: plain.settled_damage(s, material), 18)[0]
        assert damage == pytest.approx(1000 * expected, rel=2e-3)
    other_rule = mesh_study(tmp_path, MATERIALS[material] | {"notch_rule": "glinka"}, 12)[0].scan(checkpoints=tmp_path)
    assert other_rule.damage.max() < 0.9 * scan.damage.max()


@pytest.mark.parametrize("criterion", ["normal", "combined", "findley"])
@pytest.mark.parametrize(("material", "rule"), [("swt", "neuber"), ("swt", "glinka"), ("morrow", "neuber")])
def test_the_bound_of_a_scan_holds(material, rule, criterion, tmp_path):
    scanned, units = mesh_study(tmp_path, MATERIALS[material] | {"notch_rule": rule, "criterion": criterion})
    source = scanned._contents.material
    curve = source.resolve(0, silent)[0].curve
    loads = TimeSeries((pf.LoadHistory(PLATE.channels, PLATE_LOADS + np.array([300, 0])),))
    job = pickle.loads(pickle.dumps(scan_job(units, PLATE.channels, loads, source.rule(curve)[0], curve)))
    bound, points = DamageBound(job, units), np.arange(len(units))
    for _ in range(bound.COMPONENTS):
        bound.tighten(points)
    assert (bound.values(points) >= job(units)[:, DAMAGE]).all()


def test_hotspots_only_finds_the_same_hotspots(tmp_path):
    scanned = mesh_study(tmp_path, "swt", 3000)[0]
    whole, quick = scanned.scan(), scanned.scan(hotspots_only=True)
    assert [spot.place for spot in quick.hotspots] == [spot.place for spot in whole.hotspots]
    assert quick.searched < whole.searched


def test_the_whole_surface_has_the_damage_of_its_hotspots(tmp_path):
    program = pf.Program(PLATE.channels, [50, 20], [[300, 200], [100, -250]], [[90, 0], [-200, 300]], [[0, 1], [2, 0]])
    contents = mesh_study(tmp_path, "swt", 40, drive={"passes": 5})[0]._with_hotspots(0, silent)[0]
    trial, rows = Trial(problem_of(contents, 0, silent)[0], program), contents.scan.rows
    assert trial.block_damage[rows] == pytest.approx(trial.blocks.damage, rel=1e-3)
    worst = trial.played.argmax()
    assert trial.played_damage[rows[worst]] == pytest.approx(trial.played[worst], rel=1e-3)


def test_the_example_life_case():
    result = run_life_case(ROOT / "data" / "life" / "s355.toml")
    assert {one.probability: one.cycles for one in result.percentiles}[0.5] == pytest.approx(88_112, rel=0.02)


def test_a_life_case_warns_beyond_the_notch_rule(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text('[material]\nquantity = "swt"\ncatalog = "S355"\n[[loading]]\namplitude = 1200\ncycles = 1\n')
    assert any("reaches 1200 MPa, for a local strain of 1.6%" in text for text in run_life_case(case).warnings)
