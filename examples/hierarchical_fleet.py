"""A fleet whose systems each have their own scale, in plain PyMC with `observe()`."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pymc as pm

import bayesrel as br

# Simulate eight pumps, each watched for 4,000 hours.
true_scales = 900 * np.exp(np.linspace(-0.7, 0.7, 8))
watch = br.RenewalModel(br.RepairData([], system=[], end={"pump": 4000}), "weibull")
records = pd.concat(
    watch.simulate({"scale": scale, "beta": 2, "r": 0.3}, seed=k).to_frame().assign(system=k)
    for k, scale in enumerate(true_scales)
)
fleet = br.RenewalModel(br.read_repairs(records), "weibull", kijima=1)

with pm.Model(coords={"system": fleet.data.systems}):
    centre = pm.Normal("centre", np.log(1000), 1)
    spread = pm.HalfNormal("spread", 0.5)
    offset = pm.Normal("offset", dims="system")
    scale = pm.Deterministic("scale", pm.math.exp(centre + spread * offset), dims="system")
    fleet.observe("gap", scale=scale, beta=pm.LogNormal("beta", 0.5, 0.5), r=pm.Beta("r", 1, 1))
    tree = pm.sample(500, chains=4, target_accept=0.95, random_seed=1, progressbar=False)

print(az.summary(tree, var_names=["spread", "beta", "r"]))
low, middle, high = tree["posterior"]["scale"].quantile([0.05, 0.5, 0.95], ["chain", "draw"])
table = pd.DataFrame({"true": true_scales, "lower": low, "median": middle, "upper": high})
print(table.round())

figure, ax = plt.subplots(layout="constrained")
ax.errorbar(table.index, middle, [middle - low, high - middle], fmt="o", label="90% interval")
ax.plot(true_scales, "kx", label="true")
ax.set(xlabel="pump", ylabel="scale, hours")
ax.legend()
figure.savefig("hierarchical_fleet.png")
