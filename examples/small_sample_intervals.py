"""Frequentist and posterior intervals from five failures, and how often each covers."""

import matplotlib.pyplot as plt

import bayesrel as br

model = br.LifetimeModel(br.LifeData.type2([410, 760, 980, 1220, 1490], n=12), "weibull")
fit, post = model.fit(seed=1), model.sample(seed=1)

median = br.Quantile(0.5)
intervals = br.compare_intervals(fit, post, ["beta", median])
print(intervals.drop(columns="note"))

# Repeat this test many times, taking the fit as the truth.
table = br.coverage_study(model, fit.params, ["beta", median], replicates=300, seed=1)
print(table[["quantity", "method", "coverage", "mc_error", "width"]])

figure, axes = plt.subplots(1, 2, figsize=(10, 3), layout="constrained")
br.plots.intervals(intervals, median, axes[0])
br.plots.coverage(table, median, axes[1])
figure.savefig("small_sample_intervals.png")
