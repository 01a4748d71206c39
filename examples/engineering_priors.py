"""Priors from engineering knowledge, checked by what they predict before the data are used."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm
from scipy import stats

import bayesrel as br


def between(low, high):
    """The log-normal prior that puts 90% between two values."""
    sigma = np.log(high / low) / (2 * stats.norm.ppf(0.95))
    return br.Prior("LogNormal", mu=np.log(low * high) / 2, sigma=sigma)


# Twenty bearings ran for 1,500 hours and two failed. Bearings of this kind wear out.
data = br.LifeData.type1([870, 1310], n=20, end=1500)
priors = {"beta": between(1.3, 3), "scale": between(2000, 10_000)}
model = br.LifetimeModel(data, "weibull", priors=priors)
print(model)

# How many failures do these priors expect in such a test? Survivors are recorded at its end.
with model.to_pymc():
    times = pm.sample_prior_predictive(1000, random_seed=1)["prior_predictive"]["time"]
counts = (times < 1500).sum(times.dims[-1]).values.ravel()
print("Failures the priors predict, 5% to 95%:", np.quantile(counts, [0.05, 0.95]))

posteriors = {
    "default priors": br.LifetimeModel(data, "weibull").sample(seed=1),
    "engineering priors": model.sample(seed=1),
}
table = pd.DataFrame(
    [post.interval(br.Quantile(0.5), level=0.9) for post in posteriors.values()], list(posteriors)
)
print("Median life", table[["estimate", "lower", "upper"]].round(), sep="\n")
print(posteriors["engineering priors"].diagnose())

figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
axes[0].hist(counts, np.arange(22) - 0.5, density=True, label="prior predictive")
axes[0].axvline(data.n_failures, color="black", label="observed")
axes[0].set(xlabel="failures among 20 by 1,500 hours")
axes[0].legend()
br.plots.survival(posteriors["engineering priors"], axes[1])
figure.savefig("engineering_priors.png")
