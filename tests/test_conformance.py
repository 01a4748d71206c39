"""What must hold for every family in every model."""

import pickle

import mpmath as mp
import numpy as np
import pytest

import bayesrel as br
from bayesrel.engine.binding import log_likelihood
from bayesrel.families import FAMILIES
from bayesrel.models.base import problem_of
from tests import cases, exact

pytestmark = [
    pytest.mark.parametrize("family", FAMILIES),
    pytest.mark.parametrize("kind", cases.KINDS),
    pytest.mark.filterwarnings("ignore::bayesrel.errors.FitWarning"),
]


def rebuilt(kind, family, frame, unit=1.0):
    if kind == "renewal":
        data = br.RepairData(frame["time"] * unit, system=frame["system"], event=frame["event"])
    else:
        data = br.LifeData(frame["time"] * unit, frame["event"], count=frame["count"])
    return cases.build(kind, family, data, unit)


def exact_loglik(kind, model, params):
    frame, own = model.data.to_frame(), exact.TYPICAL[model.family]
    if kind == "renewal":
        systems = (rows["gap"].tolist() for _, rows in frame.groupby("system"))
        return sum(exact.renewal_loglik(model.family, 2, g[:-1], params, g[-1]) for g in systems)
    total = 0
    for t, failed in zip(frame["time"], frame["event"]):
        age, pace = t, 1
        if kind == "stress":
            cuts = [x for x in (0, 1.5, 2, 2.5) if x < t] + [t]
            age = mp.quad(
                lambda y: float(model.stress(float(y))) ** 1.2,
                cuts,
                method="gauss-legendre",
                maxdegree=3,
            )
            pace = float(model.stress(t)) ** 1.2
        total += mp.log(
            pace * exact.pdf(model.family, age, own) if failed else exact.sf(model.family, age, own)
        )
    return total


def test_loglik_is_the_definition(kind, family):
    model, params = cases.typical(kind, family)
    assert model.loglik(params) == pytest.approx(float(exact_loglik(kind, model, params)), rel=1e-9)


def test_fit_beats_the_truth_and_repeats(kind, family):
    model, params = cases.typical(kind, family)
    fit = model.fit(seed=1)
    assert fit.status != "failed"
    assert fit.loglik >= model.loglik(params)
    assert pickle.loads(pickle.dumps(model)).fit(seed=1).params == fit.params
    assert bool(fit.warnings) == (fit.status == "no_maximum")


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_time_unit_does_not_matter(kind, family, unit):
    model, _ = cases.typical(kind, family)
    fit, scaled = model.fit(seed=1), rebuilt(kind, family, model.data.to_frame(), unit).fit(seed=1)
    assert scaled.status == fit.status
    shift = model.data.n_failures * np.log(unit)
    assert scaled.loglik + shift == pytest.approx(fit.loglik, abs=1e-3)
    if fit.status != "no_maximum":
        ours, theirs = (x.interval(br.Quantile(0.1), method="wald") for x in (fit, scaled))
        np.testing.assert_allclose(
            [theirs.lower, theirs.upper], [ours.lower * unit, ours.upper * unit], rtol=1e-3
        )


def test_row_order_and_counts_do_not_matter(kind, family):
    model, params = cases.typical(kind, family)
    frame = model.data.to_frame().sample(frac=1, random_state=0)
    if kind != "renewal":
        frame = frame.groupby(["time", "event"], sort=False, as_index=False).sum()
    other = rebuilt(kind, family, frame)
    assert other.loglik(params) == pytest.approx(model.loglik(params), rel=1e-12)
    assert other.fit(seed=1).loglik == pytest.approx(model.fit(seed=1).loglik, abs=1e-3)


def test_simulated_scores_average_zero(kind, family):
    """The simulator and the likelihood describe the same process."""
    model, params = cases.typical(kind, family)
    problem = problem_of(model)
    linked, step = problem.space.linked(params), 1e-5 * np.eye(len(params))
    repeats = problem.repeats(linked, np.random.default_rng(2), 200)
    scores = np.array(
        [
            (log_likelihood(m, linked + step) - log_likelihood(m, linked - step)) / 2e-5
            for m in repeats
        ]
    )
    assert (np.abs(scores.mean(axis=0)) < 4 * scores.std(axis=0) / np.sqrt(200) + 1e-7).all()


def test_every_interval_holds_its_estimate(kind, family):
    model, _ = cases.typical(kind, family)
    fit, posterior = model.fit(seed=1), model.sample(draws=200, tune=300, chains=2, seed=1)
    table = br.compare_intervals(fit, posterior, [br.Quantile(0.1)], resamples=40)
    given = table.dropna()
    assert {"profile_t", "bootstrap", "posterior"} <= set(given["method"])
    assert ((given["lower"] <= given["estimate"]) & (given["estimate"] <= given["upper"])).all()
    assert (table["note"][table["lower"].isna()] != "").all()
