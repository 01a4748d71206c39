"""The q-Weibull renewal process in bayesrel and in plain PyMC, with the same priors.

`python -m benchmarks.posteriors TOOL TASK DATASET`, where TASK is map, summary or rate.
"""

import json
import sys
import time
import warnings

import numpy as np

from benchmarks.timing import ROOT

KIJIMA = {"bus_powertrain": 1, "nc_machine": 2}


def plain_model(name):
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    gaps = np.loadtxt(ROOT / "bayesrel" / "datasets" / f"{name}.csv", skiprows=1)
    with pm.Model() as model:
        beta = pm.Deterministic("beta", pt.exp(pm.StudentT("log_beta", 7, mu=0, sigma=1.5)))
        median = pm.StudentT("log_median", 7, mu=np.log(gaps).mean(), sigma=5)
        scale = pm.Deterministic("scale", pt.exp(median - np.log(np.log(2)) / beta))
        log_rest = pm.StudentT("log_two_minus_q", 7, mu=0, sigma=0.75, initval=np.log(0.7))
        q = pm.Deterministic("q", 2 - pt.exp(log_rest))
        r = pm.Uniform("r", 0, 1)
        if KIJIMA[name] == 1:
            after = r * np.cumsum(gaps[:-1])
        else:
            step = {
                "sequences": pt.as_tensor(gaps[:-1]),
                "outputs_info": pt.zeros(()),
                "non_sequences": r,
            }
            after = pytensor.scan(lambda x, v, r: r * (v + x), **step, return_updates=False)
        ages = pt.concatenate([[0.0], after]) + gaps

        def bent(t):
            return pt.log1p((q - 1) * (t / scale) ** beta) / (1 - q)

        density = pt.log((2 - q) * beta / scale) + (beta - 1) * pt.log(ages / scale) + bent(ages)
        total = density.sum() - (2 - q) * bent(after).sum()
        pm.Potential("gaps", pt.switch(pt.isnan(total), -np.inf, total))
    return model


def pymc(name):
    import pymc as pm

    model, quiet = plain_model(name), {"progressbar": False}
    return (
        lambda: pm.find_MAP(model=model, **quiet),
        lambda seed: pm.sample(
            1000, tune=1000, chains=4, target_accept=0.95, random_seed=seed, model=model, **quiet
        ),
    )


def bayesrel(name):
    import bayesrel as br

    model = br.RenewalModel(br.datasets.load(name), "qweibull", kijima=KIJIMA[name])
    return lambda: model.fit(seed=1), lambda seed: model.sample(seed=seed)


def rate(sample):
    """The least bulk ESS per second of the call, as the median of three seeds after a warm-up."""
    import arviz as az

    rows = []
    for seed in range(4):
        started = time.perf_counter()
        found = sample(seed)
        seconds, tree = time.perf_counter() - started, getattr(found, "datatree", found)
        ess = float(
            az.ess(tree, var_names=["scale", "beta", "q", "r"]).dataset.to_dataarray().min()
        )
        rows.append((ess / seconds, int(tree["sample_stats"]["diverging"].sum())))
    return dict(zip(("rate", "divergences"), np.median(rows[1:], axis=0).tolist()))


def summary(found):
    if hasattr(found, "diagnose"):
        return found.summary()
    import arviz as az

    return az.summary(found)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tool, task, name = sys.argv[1:]
    fit, sample = globals()[tool](name)
    print(
        fit()
        if task == "map"
        else summary(sample(1))
        if task == "summary"
        else json.dumps(rate(sample))
    )
