"""Fagbamigbe et al. (2019): the ELLoGW distribution for times to catheter infection."""

import matplotlib.pyplot as plt
import pandas as pd

import bayesrel as br

data = br.datasets.load("catheter_infection")
events = br.LifeData(data.to_frame().query("event == 1")["time"])  # the paper drops the rest

# The parameters and −2 loglik that the paper's table 1 prints.
printed = {
    "ellogw": (
        {"scale": 2.1674, "c": 0.8092, "alpha": 0.009, "beta": 1.7083, "delta": 4.1106},
        98.0371,
    ),
    "llogw": ({"scale": 20.4723, "c": 1.5446, "alpha": 0.0071, "beta": 1.772}, 98.2031),
    "lloge": ({"scale": 12.5296, "c": 2.5301, "alpha": 0.0295}, 99.4833),
}
fits = {name: br.LifetimeModel(events, name).at(point) for name, (point, _) in printed.items()}
table = pd.DataFrame(
    {name: {"published": printed[name][1], "ours": -2 * fit.loglik} for name, fit in fits.items()}
).T
print(table.round(4))
print(br.goodness_of_fit(fits["llogw"], resamples=0)["value"])

# With the censored patients put back, lives are far longer.
post = br.LifetimeModel(data, "ellogw").sample(seed=1)
print("Median, events alone:", round(fits["ellogw"].estimate(br.Quantile(0.5)), 1))
print("Median, all patients:", post.interval(br.Quantile(0.5)))

figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
br.plots.density(fits["ellogw"], axes[0]).set_title("events alone")
br.plots.survival(post, axes[1]).set_title("all patients")
br.plots.hazard(post, axes[2]).set_title("all patients")
figure.savefig("ellogw_censoring.png")
