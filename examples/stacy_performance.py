"""Elhaddad et al. (2023): the lifetime performance index of progressively censored fibres."""

import matplotlib.pyplot as plt
import pandas as pd

import bayesrel as br

model = br.LifetimeModel(br.datasets.load("carbon_fibre_progressive"), "stacy")
fit, post = model.fit(seed=1), model.sample(seed=1)

published = {"scale": 5.14435, "alpha": 0.7451, "beta": 4.02793, "C_L": 2.7316}
ours = fit.params | {"C_L": fit.estimate(br.PerformanceIndex(0.39))}
table = pd.DataFrame({"published": published, "ours": ours})
print(table.round(5))

print(br.performance_table(fit, [-2, 0, 0.88, 1.5]))
for result in (fit, post):
    print(br.performance_test(result, 0.39, conforming_rate=0.8))

figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
br.plots.survival(fit, axes[0])
br.plots.probability(fit, axes[1])
br.plots.conforming_rate(fit, axes[2])
figure.savefig("stacy_performance.png")
