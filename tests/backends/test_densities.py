"""The fitting kernel, the sampler's density and the PyMC model are one model."""

import numpy as np
import pymc as pm
import pytensor
import pytest

import bayesrel as br
from bayesrel.inference import pymc_chains
from bayesrel.inference.target import Target
from bayesrel.models.base import problem_of
from bayesrel.pymc_model import whole
from bayesrel.pymc_model.transport import Transport
from tests import cases
from tests.exact import TYPICAL
from tests.families import test_composed as composed
from tests.models import test_modes as modes

AS_WRITTEN = pytensor.compile.Mode(linker="py", optimizer=None)
PRIORS = {"beta": br.Prior("Gamma", alpha=4, beta=2), "scale": pm.LogNormal.dist(1, 0.7)}
MODELS = {
    **{
        name: (lambda name=name: cases.published()[name])
        for name in ("bus", "transceiver_double", "burr", "solar")
    },
    "fleet": lambda: cases.build(
        "renewal",
        "weibull",
        cases.typical("renewal", "weibull")[0].data,
        priors=PRIORS | {"r": br.Prior("Beta", alpha=2, beta=3)},
    ),
    "bounded": lambda: br.RenewalModel(
        cases.load("propulsion_motor"),
        "qweibull",
        bounds={"q": (0.5, 1.8), "beta": (1, None), "r": (0, 2)},
    ),
    "worsening": lambda: br.RenewalModel(
        cases.load("nc_machine"), "weibull", kijima=2, bounds={"r": (3, 5)}
    ),
    "preventive": lambda: br.RenewalModel(
        br.RepairData([3, 5, 8, 10, 11, 14], preventive=[0, 1, 0, 1, 0, 0], end=16),
        "weibull",
        kijima_pm=2,
    ),
    "truncated": lambda: br.LifetimeModel(
        br.LifeData.intervals(
            [0, 2, 3, 5, 4], [2, 4, 3, np.inf, 4], count=[2, 1, 3, 2, 1], entry=[0, 1, 2, 1, 0]
        ),
        "lognormal",
    ),
    "covariates": lambda: br.LifetimeModel(
        cases.load("glass_capacitors"),
        "qweibull",
        formula={"life": 'arrhenius(celsius, "C") + log(volts)', "beta": "log(volts)"},
    ),
    **{
        family: (lambda family=family: br.LifetimeModel(composed.simulated(family), family))
        for family in composed.CASES
    },
    "modes": lambda: br.CompetingModel(modes.LOADED, "weibull", formula={"Wear": "log(load)"}),
    **{
        f"{kind}-{family}": (lambda kind=kind, family=family: cases.typical(kind, family)[0])
        for kind in cases.KINDS
        for family in TYPICAL
    },
}


def jacobian(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([function(point + step) - function(point - step) for step in steps]).T / 2e-6


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_kernels_have_pymcs_density_and_gradient(name):
    """The Jacobian is taken numerically, so a wrong change of variable shows."""
    model = MODELS[name]()
    problem = problem_of(model)
    plain, target = pymc_chains.model_of(problem, piloted=False), Target(problem, 0)
    (x,), free = plain.value_vars, [key in problem.space.free for key in problem.space.names]
    variable = plain["linked"]
    transform, (prior, likelihood) = plain.rvs_to_transforms[variable], plain.logp(sum=False)
    total = prior + likelihood.sum()
    outputs = [total, pytensor.grad(total, x), likelihood.sum()]
    outputs += [transform.backward(x), transform.log_jac_det(x)]
    theirs, gaps = pytensor.function([x], outputs, mode=AS_WRITTEN), []
    for point in np.random.default_rng(0).normal(size=(3, target.size)):
        density, gradient, loglik, linked, log_jacobian = theirs(point)
        ours = target.objective.expansions(target.coordinates(point), 1)[0]
        gaps.append(ours[0] - density)
        np.testing.assert_allclose(target.root @ ours[1:], gradient, rtol=1e-6, atol=1e-6)
        linked = whole.all_linked(problem, linked[None])[0][free]  # with its parts in order
        np.testing.assert_allclose(target.linked(point)[0][free], linked, rtol=1e-8, atol=1e-8)
        params = problem.space.values(target.linked(point)[0])
        assert loglik == pytest.approx(model.loglik(params), rel=1e-7)
        moves = jacobian(lambda near: target.linked(near)[0][free], point)
        assert log_jacobian == pytest.approx(np.linalg.slogdet(moves)[1], abs=1e-5)
    assert np.ptp(gaps) < 1e-6


def test_a_fitted_transport_straightens_draws_and_knows_its_jacobian():
    normal = np.random.default_rng(0).normal(size=(2, 4000))
    points = np.column_stack([normal[0], normal[0] ** 2 + 0.5 * normal[1]])
    transport, x = Transport.of_draws(points, bent=True), pytensor.tensor.dvector()
    mapped = pytensor.function([x], list(transport.apply(x)), mode=AS_WRITTEN)
    first, second = np.array([mapped(point)[0] for point in normal.T[:300]]).T
    unbent = np.sqrt(np.var(second) + np.var(first**2))
    assert np.std(second - first**2) < unbent / 2
    moves = jacobian(lambda point: mapped(point)[0], normal[:, 0])
    assert mapped(normal[:, 0])[1] == pytest.approx(np.linalg.slogdet(moves)[1], abs=1e-6)
