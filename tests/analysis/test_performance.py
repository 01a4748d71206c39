import re

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from tests.reference import stacy


def test_the_papers_test():
    test = br.performance_test(stacy.fibre(), 0.39, conforming_rate=0.8)
    assert test.critical_value == pytest.approx(0.8780 + 1.644854 * np.sqrt(0.2883), abs=2e-4)
    assert test.passed and "show that it is above" in str(test)
    assert br.performance_test(stacy.fibre(), 0.39, target=2).passed is False


def test_a_narrow_pass_is_checked_against_the_profile():
    with pytest.warns(br.FitWarning, match="profile bound.*unproven"):
        br.performance_test(stacy.fibre(), 0.39, target=1.84)


@pytest.mark.filterwarnings("ignore:The likelihood has no maximum")
def test_no_verdict_without_a_maximum():
    for result in (stacy.model("hplc_scheme1").fit(seed=1), stacy.published("hplc_scheme1")):
        with pytest.warns(br.FitWarning, match="No verdict.*no maximum"):
            test = br.performance_test(result, 35, target=0.8)
        assert test.passed is None and np.isnan(test.lower_bound)


def test_the_posterior_probability(posterior_of):
    posterior = posterior_of("hplc_scheme1")
    draws = posterior.datatree.posterior
    law = stats.gengamma(draws["alpha"].values, draws["beta"].values, scale=draws["scale"].values)
    by_index = br.performance_test(posterior, 35, target=2)
    assert by_index.probability == pytest.approx(
        np.mean((law.mean() - 35) / law.std() > 2), abs=1e-3
    )
    by_rate = br.performance_test(posterior, 35, conforming_rate=0.995)
    assert by_rate.probability == pytest.approx(np.mean(law.sf(35) > 0.995), abs=1e-3)


def test_conversion_goes_both_ways(weibull):
    table = br.performance_table(weibull)
    law = stats.weibull_min(weibull.params["beta"], scale=weibull.params["scale"])
    np.testing.assert_allclose(
        law.sf(law.mean() - table["performance_index"] * law.std()), table["conforming_rate"]
    )
    np.testing.assert_allclose(br.performance_table(weibull, table["performance_index"]), table)


@pytest.mark.parametrize("kind", ["fit", "sample"])
def test_a_conforming_rate_is_judged_on_the_figures_that_are_printed(kind):
    data = br.LifeData(1000 * np.random.default_rng(1).weibull(1.2, 30))
    result = getattr(br.LifetimeModel(data, "weibull"), kind)(seed=1)
    bound = result.interval(br.Reliability(2), side="lower").lower
    for rate, passed in [(0.95, True), ((1 + bound) / 2, False)]:
        test = br.performance_test(result, 2, conforming_rate=rate)
        printed = re.search(r"lower bound ([\d.]+) .* target, ([\d.]+\d)", test.verdict)
        assert test.passed is passed is (float(printed[1]) > float(printed[2]))
        assert float(printed[1]) == pytest.approx(bound, abs=2e-4)
        assert ("do not show" in test.verdict) is not passed


def test_a_posterior_passes_just_when_its_bound_does(posterior_of):
    posterior = posterior_of("hplc_scheme1")
    bound = br.performance_test(posterior, 35).lower_bound
    below, above = (br.performance_test(posterior, 35, target=bound + x) for x in (-1e-9, 1e-9))
    assert below.passed and below.probability >= 0.95 > above.probability and not above.passed
