"""`observe()` gives a PyMC variable like any other, or says why it cannot."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.distributions.shape_utils import change_dist_size
from scipy import stats

import bayesrel as br
from tests import cases

TIMES, EVENTS = np.array([1.0, 2.0, 3.0, 4.0]), np.array([1, 1, 0, 1])
LAW = stats.weibull_min(1.5, scale=3)


@pytest.fixture(autouse=True)
def uncompiled():
    with pytensor.config.change_flags(mode="FAST_COMPILE"), np.errstate(all="ignore"):
        yield


def observed(data, **options):
    return br.LifetimeModel(data, "weibull").observe("t", **({"scale": 3, "beta": 1.5} | options))


@pytest.mark.parametrize("events", [np.ones(4), EVENTS])
def test_logp_is_of_the_value_given(events):
    with pm.Model():
        variable, symbol = observed(br.LifeData(TIMES, events)), pt.dvector()
    for times in (TIMES, 2.5 * TIMES[::-1], -TIMES):
        expected = np.where(events, LAW.logpdf(times), LAW.logsf(times))
        expected[times < 0] = -np.inf
        np.testing.assert_allclose(pm.logp(variable, times).eval(), expected)
        np.testing.assert_allclose(pm.logp(variable, symbol).eval({symbol: times}), expected)
    both = pm.logp(variable, np.array([TIMES, 2 * TIMES])).eval()
    np.testing.assert_allclose(both[1], pm.logp(variable, 2 * TIMES).eval())


def test_a_unit_keeps_its_entry_and_the_start_of_its_interval():
    data = br.LifeData.intervals([1, 2], [1, 3], count=[2, 1], entry=[0.5, 0])
    with pm.Model():
        variable, symbol = observed(data), pt.dvector()
    times = np.array([2.0, 0.4, 5.0])
    expected = [LAW.logpdf(2) - LAW.logsf(0.5), -np.inf, np.log(LAW.cdf(5) - LAW.cdf(2))]
    np.testing.assert_allclose(pm.logp(variable, times).eval(), expected)
    np.testing.assert_allclose(pm.logp(variable, symbol).eval({symbol: times}), expected)


def test_pm_observe_replaces_the_data():
    with pm.Model() as model:
        observed(br.LifeData(TIMES, EVENTS), scale=pm.Flat("scale"))
    found = pm.observe(model, {"t": 2 * TIMES}).compile_logp()({"scale": 3.0})
    assert found == pytest.approx(
        np.where(EVENTS, LAW.logpdf(2 * TIMES), LAW.logsf(2 * TIMES)).sum()
    )


def test_complete_data_take_any_length_and_censored_data_refuse():
    for events in (None, EVENTS):
        with pm.Model(coords={"unit": range(4)}) as model:
            times = pm.Data("times", TIMES, dims="unit")
            variable = observed(br.LifeData(TIMES, events), observed=times, dims="unit")
            assert model.named_vars_to_dims["t"] == ("unit",)
            pm.set_data({"times": [5.0, 6.0]}, coords={"unit": range(2)})
        if events is None:
            assert model.compile_logp()({}) == pytest.approx(LAW.logpdf([5, 6]).sum())
            assert pm.draw(variable).shape == (2,)
        else:
            with pytest.raises(ValueError, match="are for 4 observations"):
                model.compile_logp()({})


def test_a_stress_model_takes_other_times_and_a_history_refuses_them():
    params = {"scale": 3.0, "beta": 1.5}
    models = [cases.build("stress", "weibull", br.LifeData(x, EVENTS)) for x in (TIMES, TIMES / 2)]
    renewal = br.RenewalModel(br.RepairData(TIMES), "weibull")
    with pm.Model():
        stressed, gaps = (
            models[0].observe("t", **params, slope=-1),
            renewal.observe("g", **params, r=0.5),
        )
    found = pm.logp(stressed, TIMES / 2).eval().sum()
    assert found == pytest.approx(models[1].loglik(params | {"slope": -1}))
    with pytest.raises(ValueError, match="takes no others"):
        pm.logp(gaps, TIMES)


def test_draws_keep_their_batch_shape():
    with pm.Model():
        variable = observed(br.LifeData.type1([1.0, 2.0], 3, 3.0))
    draws = pm.draw(change_dist_size(variable, (500, 2), expand=True), random_seed=1)
    assert draws.shape == (500, 2, 3)
    assert (draws == 3).mean() == pytest.approx(LAW.sf(3), abs=0.03)


def test_a_value_per_system():
    model, params = cases.typical("renewal", "weibull")
    scales, shares = np.linspace(2, 4, 6), np.linspace(0.1, 0.9, 6)
    with pm.Model() as own:
        model.observe("gaps", scale=pm.Flat("scale", shape=6), beta=1.7, r=pm.Flat("r", shape=6))
    point, expected = {"scale": scales, "r": shares}, 0
    for (_, rows), scale, r in zip(model.data.to_frame().groupby("system"), scales, shares):
        one = br.RenewalModel(br.RepairData(rows["time"], event=rows["event"]), "weibull", kijima=2)
        expected += one.loglik(params | {"scale": scale, "r": r})
    assert own.compile_logp()(point) == pytest.approx(expected)


def test_it_names_what_is_wrong(weibull):
    with pm.Model():
        with pytest.raises(ValueError, match="needs beta"):
            weibull.model.observe("t", scale=1.0)
        with pytest.raises(ValueError, match="one per data row"):
            weibull.model.observe("t", scale=np.ones(3), beta=1.0)


def test_a_clock_refuses_other_times_in_pm_data():
    stressed = cases.build("stress", "weibull", br.LifeData(TIMES, EVENTS))
    renewal = br.RenewalModel(br.RepairData(TIMES), "weibull")
    for model, own, recorded in [
        (stressed, {"slope": -1}, TIMES),
        (renewal, {"r": 0.5}, [1.0] * 4),
    ]:
        params = {"scale": 3.0, "beta": 1.5} | own
        with pm.Model() as whole:
            model.observe("t", **params, observed=pm.Data("times", np.array(recorded)))
            logp = whole.compile_logp()
            assert logp({}) == pytest.approx(model.loglik(params))
            for other in (TIMES / 2, TIMES[:1]):
                pm.set_data({"times": other})
                with pytest.raises(ValueError, match="Build a model of the other data"):
                    logp({})


@pytest.mark.parametrize("times", [[1, np.nan, 3, 4], np.ma.masked_equal(TIMES, 2)])
def test_a_missing_time_is_refused(times):
    with pm.Model(), pytest.raises(ValueError, match="time 2 is missing"):
        observed(br.LifeData(TIMES), observed=times)
