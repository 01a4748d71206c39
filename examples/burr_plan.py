"""Srivastava and Mittal (2014): plan a ramped step-stress test, then fit its outcome."""

import matplotlib.pyplot as plt
import pandas as pd

import bayesrel as br

setting = {"fixed": {"k": 3}, "law": "power", "use_stress": 30}
plan = br.plan_step_stress(
    "burr12",
    {"gamma0": 4.7, "gamma1": 5.4, "c": 1},
    high_stress=60,
    ramp_rate=9.8,
    duration=10,
    n=35,
    quantiles=[0.01, 0.1, 0.5],
    **setting,
)
data = br.datasets.load("burr_ramp")
fit = br.StressModel(data, "burr12", stress=data.stress, **setting).fit(seed=1)

published = {"s1": 38.2825, "t2": 7.2457, "gamma0": 6.42675, "gamma1": 8.2459, "c": 0.817718}
ours = {"s1": plan.low_stress, "t2": plan.change_time}
ours |= {name: fit.estimate(name) for name in ("gamma0", "gamma1", "c")}
table = pd.DataFrame({"published": published, "ours": ours})
print(table.round(5))
print(plan.sensitivity({"gamma0": 0.001, "gamma1": 0.001, "c": 0.001}).to_string())

figure, axes = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
br.plots.plan_surface(plan, axes[0])
br.plots.stress_profile(fit, axes[1])
br.plots.survival(fit, axes[2])
figure.savefig("burr_plan.png")
