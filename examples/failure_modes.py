"""Which failure mode to design out, from simulated field data with some causes unrecorded."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesrel as br

# 120 pumps, each watched for its own time. Seals leak at any age, and bearings wear out.
rng = np.random.default_rng(1)
seal, bearing = 40_000 * rng.weibull(0.9, 120), 12_000 * rng.weibull(3.5, 120)
watched = rng.uniform(2000, 15_000, 120)
hours = np.minimum(np.minimum(seal, bearing), watched)
failed = hours < watched
examined = failed & (rng.random(120) < 0.8)
mode = np.where(examined, np.where(seal < bearing, "Seal", "Bearing"), None)

posterior = br.CompetingModel(br.LifeData(hours, failed, mode=mode), "weibull").sample(seed=1)
print(posterior)

designs = {"as it is": None, "without leaks": ["Bearing"], "without wear": ["Seal"]}
table = pd.DataFrame(
    [posterior.interval(br.Quantile(0.1, modes=modes)) for modes in designs.values()], list(designs)
)
print("B10 life", table[["estimate", "lower", "upper"]].round(-1), sep="\n")
print("Share that fails by wear:", posterior.interval(br.ModeShare("Bearing")))

figure, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
br.plots.mode_probability(posterior, axes[0])
br.plots.incidence(posterior, axes[1])
figure.savefig("failure_modes.png")
