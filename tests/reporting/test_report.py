from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayesrel as br
from tests import cases
from tests.reference import burr

KEPT = Path(__file__).parents[1] / "files" / "format1"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def intervals_fit():
    return br.LifetimeModel(
        br.LifeData.intervals([0, 1, 10, 100], [2, 10, 100, np.inf], count=[1, 3, 4, 2]),
        "lognormal",
    ).fit(seed=1)


@pytest.mark.filterwarnings("ignore::bayesrel.errors.FitWarning")
@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda: br.load(KEPT / "robust_fit.nc"), "weight in the robust fit"),
        (lambda: br.load(KEPT / "stress_posterior.nc"), "too few effective draws"),
        (lambda: br.load(KEPT / "profiles_fit.nc"), "given, not fitted"),
        (lambda: cases.published()["hplc_scheme1"].fit(seed=1), "Reasons for doubt"),
        (lambda: br.LifetimeModel(br.LifeData([7, 7, 7]), "weibull").fit(seed=1), "no maximum"),
        (
            lambda: br.LifetimeModel(br.LifeData([5], [0], count=[9]), "exponential").sample(
                seed=1
            ),
            "With no failures",
        ),
        (intervals_fit, "interval-censored"),
        (burr.plan, "Hold stress 38.28 until time 7.246,"),
    ],
)
def test_every_kind_of_result(tmp_path, result, words):
    page = br.report(result(), path=tmp_path / "r.html", resamples=50).read_text()
    assert words in page and "<img" in page and "Not drawn" not in page


def test_the_band_is_the_interval(weibull):
    """Given values have Wald bands, which are exact; a profile band comes from a rougher search."""
    given, (_, ax) = weibull.model.at(weibull.params), plt.subplots()
    assert br.plots.survival(given, ax) is ax
    t, fitted = ax.lines[1].get_xydata()[100]
    found, outline = (
        given.interval(br.Reliability(t)),
        ax.collections[0].get_paths()[0].vertices,
    )
    assert [fitted, *sorted(outline[outline[:, 0] == t, 1])] == pytest.approx(
        [found.estimate, found.lower, found.upper]
    )


def test_the_histogram_holds_the_share_that_failed():
    heights, edges, _ = (
        br.plots.density(
            br.LifetimeModel(br.LifeData.type2([1, 2, 4, 7], 10), "weibull").fit(seed=1)
        )
        .patches[0]
        .get_data()
    )
    assert heights @ np.diff(edges) == pytest.approx(0.4)


def test_study_plots(weibull):
    study = br.coverage_study(weibull.model, weibull.params, methods="wald", replicates=300, seed=1)
    ellipse = br.plots.ellipses(study, "scale", "beta").patches[0]
    inside = ellipse.get_path().contains_points(
        np.transpose(study.attrs["estimates"]), ellipse.get_patch_transform()
    )
    assert inside.mean() == pytest.approx(0.95, abs=0.04)
    assert br.plots.coverage(study, "beta").lines[0].get_xdata()[0] == study["coverage"][1]
    assert br.plots.rmse(study).patches[0].get_width() == study["rmse"][0]


def test_a_plot_of_the_wrong_model_says_so(weibull):
    with pytest.raises(TypeError, match="another kind of model"):
        br.plots.intensity(weibull)
