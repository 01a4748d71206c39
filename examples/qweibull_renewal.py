"""Corrêa (2017): the q-Weibull renewal process for the failures of a bus powertrain."""

import matplotlib.pyplot as plt
import pandas as pd

import bayesrel as br

model = br.RenewalModel(br.datasets.load("bus_powertrain"), "qweibull", kijima=1)
fit, post = model.fit(seed=1), model.sample(seed=1)

published = {"scale": 4.3548, "beta": 0.5846, "q": 0.9314, "r": 1.0, "loglik": -110.1458}
table = pd.DataFrame({"published": published, "ours": fit.params | {"loglik": fit.loglik}})
print(table.round(4))
print(fit.explain())

# The thesis leaves usable intervals as an open problem.
print(br.compare_intervals(fit, post, ["beta", "q"], level=0.9).drop(columns="note"))

figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
br.plots.failures(fit, axes[0])
br.plots.hazard(fit, axes[1])
br.plots.intensity(fit, axes[2])
figure.savefig("qweibull_renewal.png")
