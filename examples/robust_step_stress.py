"""Jaenada, Millán and Pardo: robust fits of a Weibull step-stress test."""

import math

import matplotlib.pyplot as plt
import pandas as pd

import bayesrel as br

data = br.datasets.load("solar_lighting")
setting = {"stress": data.stress, "law": "loglinear", "use_stress": 288}
model = br.StressModel(data, "weibull", **setting)

# The paper's tables leave out the 11 survivors.
failures = br.LifeData.type1(data.to_frame().query("event == 1")["time"], 24, 5.3)
as_published = br.StressModel(failures, "weibull", **setting)

table = pd.DataFrame({"published": {0.2: 5.489, 0.4: 5.549, 0.6: 5.642, 0.8: 5.744}})
for column, source in (("ours", as_published), ("with survivors", model)):
    table[column] = [source.fit_robust(b, time_unit=1).estimate(br.Mean()) for b in table.index]
print("Mean life at 288 K", table.rename_axis("tuning").round(3), sep="\n")

# The paper's simulation, in which 5% of 200 units fail early.
design = br.StressModel(
    br.LifeData.type1([1.0], 200, 5),
    "weibull",
    stress=br.StressProfile.steps([0, 3], [1, 2]),
    law="loglinear",
    use_stress=0.5,
)
study = br.coverage_study(
    design,
    {"scale": math.exp(2 - 0.8 * 0.5), "slope": -0.8, "beta": 5.5},
    ["a0", "a1"],
    tunings=[0, 0.4, 1],
    time_unit=1,
    contamination=br.Contamination(0.05, "a0", before=1.5),
    replicates=100,
    seed=1,
)
print(study[["quantity", "tuning", "rmse", "coverage", "mc_error"]])

figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
br.plots.tuning_path(model, br.Mean(), axes[0, 0])
br.plots.rmse(study, "a0", axes[0, 1])
br.plots.coverage(study, "a0", axes[1, 0])
br.plots.ellipses(study, "a0", "a1", axes[1, 1])
figure.savefig("robust_step_stress.png")
