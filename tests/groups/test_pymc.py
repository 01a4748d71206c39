"""With groups too, the kernels and the PyMC model are one model. All data are simulated."""

import pickle

import numpy as np
import pymc as pm
import pytensor
import pytest

import bayesrel as br
from bayesrel.inference.grouped import GroupedTarget
from bayesrel.models.base import problem_of
from tests.groups.simulated import lots

AS_WRITTEN = pytensor.compile.Mode(linker="py", optimizer=None)
FLEET = br.RepairData([3, 8, 9, 2, 4, 7, 11, 10], system=list("aaabbbbc"), end=12)
MODELS = {
    "default priors": lambda: br.LifetimeModel(lots(4, 5), "weibull", formula="x + (1 | lot)"),
    "two groupings and a support": lambda: br.LifetimeModel(
        lots(4, 5),
        "qweibull",
        formula={"life": "(1 | lot)", "q": "(1 | lot)"},
        fixed={"sd(q:lot)": 1e-4},
        bounds={"sd(lot)": (0.1, 2)},
    ),
    "fleet": lambda: br.RenewalModel(FLEET, "weibull", formula="(1 | system)"),
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_kernels_have_pymcs_density_and_gradient(name):
    model = MODELS[name]()
    problem, plain = problem_of(model), model.to_pymc()
    target, (x,), total = GroupedTarget(problem, 0), plain.value_vars, plain.logp()
    (groups, *_), gaps = problem.groupings, []
    (effects,) = plain.replace_rvs_by_values([plain[f"effect({groups.name})"]])
    theirs = pytensor.function([x], [total, pytensor.grad(total, x), effects], mode=AS_WRITTEN)
    for point in np.random.default_rng(0).normal(size=(3, target.size)):
        (density, gradient, effects), ours = theirs(point), target.expansions(point, 1)[0]
        gaps.append(ours[0] - density)
        np.testing.assert_allclose(ours[1:], gradient, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(target.linked(point)[0, groups.effects], effects, atol=1e-9)
    assert np.ptp(gaps) < 1e-6


def test_the_effects_have_named_dims_and_their_prior():
    plain = MODELS["default priors"]().to_pymc()
    assert plain.named_vars_to_dims["effect(lot)"] == ("lot",)
    assert plain.coords["lot"] == ("L0", "L1", "L2", "L3")
    pickle.dumps(plain.rvs_to_transforms[plain["linked"]])
    wanted = [plain[name] for name in ("sd(lot)", "effect(lot)", "time")]
    sd, effects, times = pm.draw(wanted, 100, random_seed=1, mode=AS_WRITTEN)
    assert (effects / sd[:, None]).std() == pytest.approx(1, abs=0.15)
    assert times.shape == (100, 20)
