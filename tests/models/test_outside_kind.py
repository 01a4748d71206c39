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


class Frail(Lifetimes):
    """Each unit's hazard is the family's times a gamma variable with mean 1."""

    parameters = (OwnParameter("variance", search=(-9, 5), prior_sd=1.0, link=LOG),)

    def title(self, family):
        return f"{family.name} lifetimes with gamma frailty"

    def parts(self):
        ours = {terms.Failed(): Failed(), terms.Survived(): Survived()}
        return [part._replace(term=ours[part.term]) for part in super().parts() if len(part.owner)]

    def time_at(self, life, hazards, rows):
        variance = np.exp(life.take(rows).own[0])
        return super().time_at(life, np.expm1(variance * hazards) / variance, rows)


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
