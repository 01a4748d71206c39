"""A kind of model that the package does not know: the example of docs/architecture.md."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrel as br
from bayesrel.compiler.tensor import pt
from bayesrel.families.links import LOG
from bayesrel.likelihoods import terms
from bayesrel.likelihoods.lifetime import Lifetimes
from bayesrel.models.base import Model
from bayesrel.parameters.own import OwnParameter


class Survived(terms.Survived):
    def value(self, row):
        return -pt.log1p(-pt.exp(row.own[0]) * super().value(row)) * pt.exp(-row.own[0])


class Failed(terms.Failed):
    def value(self, row):
        return row.log_hazard(row.ages[0]) + (1 + pt.exp(row.own[0])) * Survived().value(row)


class Entered(terms.Entered):
    def value(self, row):
        return -Survived().value(row)


class Frail(Lifetimes):
    """Each unit's hazard is the family's times a gamma variable with mean 1."""

    parameters = (OwnParameter("variance", search=(-9, 5), prior_sd=1.0, link=LOG),)

    def title(self, family):
        return f"{family.name} lifetimes with gamma frailty"

    def parts(self):
        ours = {terms.Failed(): Failed(), terms.Survived(): Survived(), terms.Entered(): Entered()}
        parts = [part for part in super().parts() if len(part.owner)]
        if any(part.term not in ours for part in parts):
            raise br.DataError("The frailty model has no terms for intervals or right truncation.")
        return [part._replace(term=ours[part.term]) for part in parts]

    def time_at(self, life, hazards, rows):
        """Units that lived to enter late are the less frail ones."""
        own, entry = life.take(rows), self.data.entry[rows]
        variance, before = np.exp(own.own[0]), own.hazard_met(np.zeros_like(entry), entry)
        return super().time_at(life, np.expm1(variance * hazards) * (1 / variance + before), rows)


class FrailtyModel(Model, kind="frailty"):
    def __init__(self, data, family, **choices):
        super().__init__(Frail(data), family, **choices)


@pytest.fixture(scope="module")
def model():
    design = FrailtyModel(br.LifeData.type1([1.0], 300, 400), "weibull")
    return FrailtyModel(
        design.simulate({"scale": 100, "beta": 3, "variance": 1}, seed=1), "weibull"
    )


def test_it_fits_as_the_burr_distribution_that_it_is(model):
    frame = model.data.to_frame()

    def minus_loglik(logs):
        scale, beta, variance = np.exp(logs)
        law = stats.burr12(beta, 1 / variance, scale=scale * variance ** (-1 / beta))
        return -np.where(frame["event"], law.logpdf(frame["time"]), law.logsf(frame["time"])).sum()

    best, fit = optimize.minimize(minus_loglik, np.log([100, 3, 1])), model.fit(seed=1)
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.loglik == pytest.approx(-best.fun)


def test_late_entry_is_conditioned_on_and_intervals_are_refused():
    truth, law = {"scale": 100, "beta": 3, "variance": 1}, stats.burr12(3, 1, scale=100)
    design = FrailtyModel(br.LifeData(np.full(500, 200.0), entry=120), "weibull")
    data = design.simulate(truth, seed=1)
    assert stats.kstest(law.sf(data.lower) / law.sf(120), "uniform").pvalue > 0.001
    expected = (law.logpdf(data.lower) - law.logsf(120)).sum()
    assert FrailtyModel(data, "weibull").loglik(truth) == pytest.approx(expected)
    with pytest.raises(br.DataError, match="no terms for intervals"):
        FrailtyModel(br.LifeData.intervals([1, 2], [3, 4]), "weibull").fit()


def test_it_samples_saves_and_reports(model, tmp_path):
    fit, posterior = model.fit(seed=1), model.sample(seed=1)
    ours, theirs = posterior.interval("variance"), fit.interval("variance")
    assert [ours.lower, ours.upper] == pytest.approx([theirs.lower, theirs.upper], rel=0.15)
    posterior.save(tmp_path / "frailty.nc")
    assert repr(br.load(tmp_path / "frailty.nc")) == repr(posterior)
    page = br.report(fit, posterior, path=tmp_path / "frailty.html", resamples=20).read_text(
        "utf-8"
    )
    assert "gamma frailty" in page and "variance" in page and "Not drawn" not in page
