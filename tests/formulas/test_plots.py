import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesrel as br

GLASS = br.datasets.load("glass_capacitors")


@pytest.fixture(scope="module")
def fit():
    formula, use = 'arrhenius(celsius, "C") + log(volts)', {"celsius": 150, "volts": 150}
    return br.LifetimeModel(GLASS, "weibull", formula=formula, use=use).fit(seed=1)


def lines(ax):
    return {line.get_label().strip(): line for line in ax.lines}


def test_life_runs_from_the_use_condition_with_its_interval(fit):
    ax = br.plots.life_against(fit, "volts", Figure().subplots(), p=0.1)
    x, y = lines(ax)["10% failed, weibull fit"].get_data()
    at_use = fit.interval(br.Quantile(0.1))
    assert (x[0], x[-1]) == pytest.approx((150, 350))
    assert (y[0], y[-1]) == pytest.approx(
        (at_use.estimate, fit.estimate(br.Quantile(0.1, at={"volts": 350})))
    )
    corners = ax.collections[0].get_paths()[0].vertices
    ends = corners[corners[:, 0] == x[0], 1]
    assert (ends.min(), ends.max()) == pytest.approx((at_use.lower, at_use.upper), rel=0.01)
    cooler = fit.estimate(br.AccelerationFactor(at={"celsius": GLASS.covariates["celsius"][0]}))
    assert lines(ax)["failures"].get_ydata()[0] == pytest.approx(GLASS.lower[0] * cooler)


def test_each_condition_shows_its_own_failures(fit):
    ax = br.plots.condition_probability(fit, Figure().subplots())
    assert ax.lines[1].get_label().strip() == "celsius = 180, volts = 350"
    own = (GLASS.covariates == [180, 350]).all(axis=1) & (GLASS.upper < np.inf)
    assert ax.lines[0].get_xdata() == pytest.approx(np.unique(GLASS.lower[own]))
    assert "use: celsius = 150, volts = 150" in lines(ax)


def test_residuals_are_normal_scores_of_the_fitted_shares(fit):
    from scipy.stats import norm

    ax = br.plots.residuals(fit, Figure().subplots(), covariate="volts")
    x, y = lines(ax)["failures"].get_data()
    at = GLASS.covariates.iloc[0].to_dict()
    assert x[0] == at["volts"]
    assert norm.sf(y[0]) == pytest.approx(fit.estimate(br.Reliability(GLASS.lower[0], at=at)))


def test_a_report_draws_them_all(fit, tmp_path):
    br.report(fit, path=tmp_path / "glass.html")
    page = (tmp_path / "glass.html").read_text("utf-8")
    for caption in ("each condition should follow", "Residuals:", "Median life against volts"):
        assert caption in page


def test_a_plot_of_no_covariate_is_refused(fit):
    with pytest.raises(ValueError, match="Did you mean 'volts'"):
        br.plots.life_against(fit, "volt")
    plain = br.LifetimeModel(br.LifeData([1, 2, 4]), "weibull").fit(seed=1)
    with pytest.raises(TypeError, match="formula has a covariate"):
        br.plots.residuals(plain)
