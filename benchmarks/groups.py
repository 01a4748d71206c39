"""A censored Weibull regression with groups, in bayesrel and in plain PyMC, with the same priors.

`python -m benchmarks.groups` times each tool in a new process with empty caches, from its import
to its draws. `python -m benchmarks.groups TOOL` runs one in this process. The data are simulated.
"""

import argparse
import json
import sys
import tempfile
import time

import numpy as np

from benchmarks import pages, timing

ROWS, COVARIATES, GROUPS = 10_000, 20, 200
MOST_SECONDS, LEAD = 60, 3
NAMES = [f"x{k}" for k in range(COVARIATES)]


def simulated():
    """Times, whether each is a failure, covariates and groups. About 30% are censored."""
    rng = np.random.default_rng(0)
    x, lot = rng.standard_normal((ROWS, COVARIATES)), rng.integers(GROUPS, size=ROWS)
    log_scale = np.log(1000) + x @ rng.normal(0, 0.1, COVARIATES) + rng.normal(0, 0.3, GROUPS)[lot]
    life = np.exp(log_scale) * rng.weibull(2, ROWS)
    return np.minimum(life, 1200), life <= 1200, x, lot


def bayesrel(times, failed, x, lot):
    import bayesrel as br

    priors = dict.fromkeys(NAMES, br.Prior("Normal", mu=0, sigma=1)) | {
        "scale": br.Prior("LogNormal", mu=7, sigma=3),
        "beta": br.Prior("LogNormal", mu=0, sigma=1.5),
    }
    data = br.LifeData(times, failed, covariates=dict(zip(NAMES, x.T), lot=lot))
    formula, use = " + ".join([*NAMES, "(1 | lot)"]), dict.fromkeys(NAMES, 0)
    model = br.LifetimeModel(data, "weibull", formula=formula, use=use, priors=priors)
    posterior = model.sample(seed=1)
    return lambda: posterior.datatree


def _pymc(times, failed, x, lot, centred):
    """In log space, which is faster than `pm.Censored`, and with PyMC's default sampler."""
    import pymc as pm

    with pm.Model():
        scale, beta = pm.LogNormal("scale", 7, 3), pm.LogNormal("beta", 0, 1.5)
        slopes, sd = pm.Normal("slopes", shape=COVARIATES), pm.Exponential("sd", 1)
        if centred:
            levels = pm.Normal("levels", pm.math.log(scale), sd, shape=GROUPS)
        else:
            levels = pm.math.log(scale) + sd * pm.Normal("levels", shape=GROUPS)
        pm.Deterministic("effects", levels - pm.math.log(scale))
        z = beta * (np.log(times) - pm.math.dot(x, slopes) - levels[lot])
        pm.Potential("lives", (failed * (pm.math.log(beta) + z) - pm.math.exp(z)).sum())
        tree = pm.sample(1000, tune=1000, chains=4, random_seed=1, progressbar=False)
    return lambda: tree


TOOLS = {
    "bayesrel": bayesrel,
    "pymc_centred": lambda *data: _pymc(*data, centred=True),
    "pymc_non_centred": lambda *data: _pymc(*data, centred=False),
}


def measured(tool):
    """`ess` is the least bulk ESS of any parameter or effect."""
    data = simulated()
    started, used = time.perf_counter(), time.process_time()
    tree_of = TOOLS[tool](*data)
    seconds, used = time.perf_counter() - started, time.process_time() - used
    import arviz as az

    tree = tree_of()
    draws = tree["posterior"].to_dataset().drop_vars("levels", errors="ignore")
    ess = min(float(x.min()) for x in az.ess(draws).values())
    return {
        "seconds": round(seconds, 1),
        "processor seconds": round(used, 1),
        "ess": round(ess),
        "ess a second": round(ess / seconds, 1),
        "divergences": int(tree["sample_stats"]["diverging"].sum()),
        "mean beta": round(float(draws["beta"].mean()), 3),
    }


def cold(tool):
    with tempfile.TemporaryDirectory() as folder:
        caches = {"BAYESREL_CACHE": folder, "NUMBA_CACHE_DIR": folder}
        command = [sys.executable, "-m", "benchmarks.groups", tool]
        run = timing.process(command, PYTENSOR_FLAGS=f"base_compiledir={folder}", **caches)
    return json.loads(run.output.splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", nargs="?", choices=TOOLS)
    parser.add_argument("--write", action="store_true", help="put the table in the manual")
    options = parser.parse_args()
    if options.tool:
        print(json.dumps(measured(options.tool)))
        return 0
    ours, *others = rows = [{"tool": name} | cold(name) for name in TOOLS]
    page = pages.DOCS / "performance.md" if options.write else None
    pages.put(page, "groups", pages.markdown(rows))
    best = max(row["ess a second"] for row in others)
    return int(ours["seconds"] > MOST_SECONDS or ours["ess a second"] < LEAD * best)


if __name__ == "__main__":
    raise SystemExit(main())
