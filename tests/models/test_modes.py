"""Recorded failure modes, on simulated data, against SciPy."""

import json

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy import integrate, stats

import bayesrel as br
from bayesrel.cli import arguments, asking, main
from tests import quiet

TRUTH = {"Leak:scale": 300, "Leak:beta": 0.9, "Wear:scale": 100, "Wear:beta": 3}
LEAK, WEAR = stats.weibull_min(0.9, scale=300), stats.weibull_min(3, scale=100)
rng = np.random.default_rng(1)
LOAD = rng.choice([1.0, 2.0], 80)
leak, wear = LEAK.rvs(80, random_state=rng) / LOAD**2, WEAR.rvs(80, random_state=rng) / LOAD
TIME = np.minimum(np.minimum(leak, wear), 90)
FAILED = TIME < 90
MODE = np.where(FAILED, np.where(leak < wear, "Leak", "Wear"), None)
DATA = br.LifeData(TIME, FAILED, mode=MODE)
LOADED = br.LifeData(TIME, FAILED, mode=MODE, covariates={"load": LOAD})


@pytest.fixture(scope="module")
def fit():
    return br.CompetingModel(DATA, "weibull").fit(seed=1)


def with_rare_mode(time, count):
    data = br.LifeData([*TIME, time], [*FAILED, 1], mode=[*MODE, "Rare"], count=[1] * 80 + [count])
    return br.CompetingModel(data, "weibull")


def test_each_mode_is_fitted_as_if_the_others_were_survivors(fit):
    for mode in ("Leak", "Wear"):
        own = stats.CensoredData.right_censored(TIME, mode != MODE)
        beta, _, scale = stats.weibull_min.fit(own, floc=0)
        found = [fit.params[f"{mode}:scale"], fit.params[f"{mode}:beta"]]
        assert found == pytest.approx([scale, beta], rel=1e-4)


def test_failures_of_unknown_mode_count_as_either():
    mode = np.where(np.arange(80) % 3, MODE, None)
    leak, wear = (law.pdf(TIME) / law.sf(TIME) for law in (LEAK, WEAR))
    hazard = np.select([mode == "Leak", mode == "Wear", FAILED], [leak, wear, leak + wear], 1)
    model = br.CompetingModel(br.LifeData(TIME, FAILED, mode=mode), "weibull")
    expected = np.log(hazard * LEAK.sf(TIME) * WEAR.sf(TIME)).sum()
    assert model.loglik(TRUTH) == pytest.approx(expected, rel=1e-12)


def test_the_system_a_mode_alone_and_its_share(fit):
    given = fit.model.at(TRUTH)
    share = integrate.quad(lambda t: LEAK.pdf(t) * WEAR.sf(t), 0, 500)[0]
    assert given.estimate(br.Reliability(50)) == pytest.approx(LEAK.sf(50) * WEAR.sf(50))
    assert given.estimate(br.Mean(modes=["Wear"])) == pytest.approx(WEAR.mean())
    assert given.estimate(br.ModeShare("Leak")) == pytest.approx(share, rel=1e-7)
    assert given.estimate(br.ModeShare("Wear")) == pytest.approx(1 - share, rel=1e-7)
    design = br.LifeData(np.ones(4000), mode=["Leak", "Wear"] * 2000)
    modes = br.CompetingModel(design, "weibull").simulate(TRUTH, seed=1).mode
    assert np.mean(modes == "Leak") == pytest.approx(share, abs=4 * np.sqrt(0.25 / 4000))


def test_a_formula_gives_each_mode_its_own_coefficients(tmp_path):
    options = {"formula": "log(load)", "use": {"load": 1}}
    fit = br.CompetingModel(LOADED, "weibull", **options).fit(seed=1)
    own = br.LifeData(TIME, MODE == "Wear", covariates={"load": LOAD})
    alone = br.LifetimeModel(own, "weibull", **options).fit(seed=1)
    assert fit.params["Wear:log(load)"] == pytest.approx(alone.params["log(load)"], rel=1e-6)
    ours = fit.interval(br.Quantile(0.1, modes=["Wear"], at={"load": 1.5}), method="profile")
    theirs = alone.interval(br.Quantile(0.1, at={"load": 1.5}), method="profile")
    assert [ours.lower, ours.upper] == pytest.approx([theirs.lower, theirs.upper], rel=1e-4)
    with pytest.raises(ValueError, match="name one mode"):
        fit.estimate(br.AccelerationFactor(at={"load": 2}))
    fit.save(tmp_path / "fit.nc")
    assert str(br.load(tmp_path / "fit.nc")) == str(fit)


def test_modes_under_stress_share_the_slope_and_say_so():
    model = br.CompetingModel(DATA, "weibull", stress=LOAD, law="power", use_stress=1)
    ages = br.CompetingModel(br.LifeData(TIME * LOAD**1.5, FAILED, mode=MODE), "weibull")
    expected = ages.loglik(TRUTH) + 1.5 * np.log(LOAD[FAILED]).sum()
    assert model.loglik(TRUTH | {"slope": -1.5}) == pytest.approx(expected, rel=1e-12)
    assert "share one slope" in model.at(TRUTH | {"slope": -1.5}).warnings[0]


def test_a_mode_without_failures_leaves_the_others_alone(fit):
    with pytest.warns(br.FitWarning, match="no failures|cannot give"):
        found = with_rare_mode(5, 0).fit(seed=1)
    assert found.params["Wear:beta"] == pytest.approx(fit.params["Wear:beta"], rel=1e-6)
    assert found.estimate(br.Quantile(0.1)) == pytest.approx(fit.estimate(br.Quantile(0.1)))
    with pytest.warns(br.FitWarning, match="stand-in"):
        share = found.interval(br.ModeShare("Rare"))
    assert (share.lower, share.upper) == (0, 1)


def test_a_mode_whose_one_failure_is_the_last_is_no_spike():
    found = quiet.fit(with_rare_mode(95, 1))
    assert found.status == "converged" and "one failure" in found.warnings[-1]
    assert found.params["Rare:beta"] == 1
    assert found.params["Rare:scale"] == pytest.approx(TIME.sum() + 95, rel=1e-5)


def test_only_likelihoods_of_the_same_labels_are_compared(fit):
    with pytest.raises(ValueError, match="leaves the modes out"):
        br.compare_models(fit, br.LifetimeModel(DATA, "weibull").fit(seed=1))
    simpler = br.CompetingModel(DATA, {"Leak": "exponential", "Wear": "weibull"}).fit(seed=1)
    assert len(br.compare_models(fit, simpler)) == 2
    assert br.likelihood_ratio_test(simpler, fit, resamples=0).df == 1


def test_incidence_is_drawn_over_the_shares_that_failed(fit):
    ax = br.plots.incidence(fit.model.at(TRUTH), Figure().subplots())
    curve, steps = ax.lines[:2]
    expected = integrate.quad(lambda t: LEAK.pdf(t) * WEAR.sf(t), 0, 90)[0]
    assert curve.get_ydata()[-1] == pytest.approx(expected, rel=1e-4)
    assert steps.get_ydata()[-1] == pytest.approx(np.mean(MODE == "Leak"))


def test_a_modes_plotted_points_are_its_kaplan_meier_curve(fit):
    points = br.plots.mode_probability(fit, Figure().subplots()).lines[-1]
    curve = stats.ecdf(stats.CensoredData.right_censored(TIME, MODE != "Wear")).cdf
    ages = points.get_xdata()
    middles = (curve.evaluate(ages) + curve.evaluate(ages * (1 - 1e-9))) / 2
    np.testing.assert_allclose(-np.expm1(-np.exp(points.get_ydata())), middles)
    np.testing.assert_allclose(ages, np.sort(TIME[MODE == "Wear"]))


def test_labels_that_may_not_be_modes_are_doubted():
    data = br.LifeData([1, 2, 3, 4, 5, 6], mode=["Wear", "Wear", "wear", "wear", "?", "?"])
    doubts = " ".join(quiet.fit(br.CompetingModel(data, "weibull")).warnings)
    assert "spell them alike" in doubts and "'?' is taken for a mode" in doubts


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: br.LifeData([1, 2], [1, 0], mode=["A", "B"]), "survivor has the mode 'B'"),
        (lambda: br.CompetingModel(br.LifeData([1, 2]), "weibull"), "No failure has a mode"),
        (lambda: br.CompetingModel(DATA, {"Rust": "weibull"}), "not in the data.*'Rust'"),
        (lambda: br.CompetingModel(DATA, {"Wear": "weibull"}), "No family .* Leak"),
        (lambda: br.CompetingModel(DATA, "weibull", stress=LOAD), "law and use_stress"),
        (lambda: br.CompetingModel(DATA, "weibull").fit_robust(0.5), "Fit one mode"),
        (
            lambda: br.CompetingModel(
                br.LifeData.intervals([1, 2], [1, 3], mode=[*"AB"]), "weibull"
            ),
            "a mode needs a time",
        ),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@pytest.mark.parametrize(
    "asked",
    [
        br.Quantile(0.1, modes=["Leak", "Wear out"]),
        br.Reliability(5, modes=["2"], at={"load": 2}),
        br.ModeShare("Wear out"),
    ],
)
def test_the_command_line_reads_modes_as_they_are_printed(asked):
    assert asking.quantity(str(asked)) == asked
    assert asking.quantity(str(asked).replace("'Wear out'", "Wear out")) == asked


def test_a_formula_from_the_command_line_gives_each_mode_its_own_slope():
    given = arguments.parse(["fit", "a.csv", "--modes", "--formula", "log(load)"])
    found = br.CompetingModel(LOADED, "weibull", formula=given.formula).fit(seed=1).params
    for mode in ("Leak", "Wear"):
        alone = br.LifeData(TIME, mode == MODE, covariates={"load": LOAD})
        own = br.LifetimeModel(alone, "weibull", formula="log(load)").fit(seed=1).params
        assert found[f"{mode}:log(load)"] == pytest.approx(own["log(load)"], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("ModeShare('Bearing, outer')", br.ModeShare("Bearing, outer")),
        ('ModeShare("gap=0")', br.ModeShare("gap=0")),
        ("R(5, modes=['a, [b]', c])", br.Reliability(5, modes=["a, [b]", "c"])),
        ("MTTF(modes='a, b', lot='x, y')", br.Mean(modes=["a, b"], at={"lot": "x, y"})),
        ("MTTF(modes=[user's, maker's])", br.Mean(modes=["user's", "maker's"])),
    ],
)
def test_quotes_keep_a_name_whole(text, meant):
    assert asking.quantity(text) == meant


def test_modes_that_would_share_a_name_are_refused():
    with pytest.raises(br.DataError, match="'a/b' and 'a_b'"):
        br.CompetingModel(br.LifeData([1, 2, 3, 4], mode=["a/b", "a_b"] * 2), "weibull")


def test_a_mode_keeps_its_colour_and_the_age_its_unit():
    data = br.LifeData(TIME, FAILED, mode=MODE)
    data.unit = "days"
    fit, colours = br.CompetingModel(data, "weibull").fit(seed=1), []
    for plot in (br.plots.mode_probability, br.plots.incidence):
        ax = plot(fit, Figure().subplots())
        lines = {line.get_label().strip(): to_hex(line.get_color()) for line in ax.lines}
        colours.append((lines["Leak"], lines["Wear"]))
        assert ax.get_xlabel() == "age (days)"
    assert colours[0] == colours[1]
    assert colours[0][0] != colours[0][1]


def test_a_model_file_sets_the_resamples_of_its_test(tmp_path, capsys):
    path = tmp_path / "model.toml"
    path.write_text(
        f"[data]\ntime = {TIME.tolist()}\nevent = {FAILED.astype(int).tolist()}\n[model]\n"
        'family = "limited(weibull)"\n[posterior]\nenabled = false\n[intervals]\n'
        'methods = ["wald"]\n[likelihood_ratio]\nfamily = "weibull"\nresamples = 39\n'
    )
    assert main(["run", str(path), "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["likelihood_ratio"]
    assert "from 39 simulated data sets" in row["note"]
