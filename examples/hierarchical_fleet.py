"""A fleet whose pumps each wear at their own pace, with a forecast for each."""

import pandas as pd

import bayesrel as br

# Simulate eight pumps, each watched for 4,000 hours.
pumps = [f"pump {k}" for k in range(1, 9)]
watched = br.RepairData([], system=[], end=dict.fromkeys(pumps, 4000))
truth = {"scale": 900, "beta": 2, "r": 0.3, "sd(system)": 0.4}
data = br.RenewalModel(watched, "weibull", formula="(1 | system)").simulate(truth, seed=1)

posterior = br.RenewalModel(data, "weibull", formula="(1 | system)").sample(seed=1)
print(posterior)

# Failures in the next 1,000 hours: each pump from its own history, and one new pump.
forecasts = {pump: posterior.forecast([1000], onward=True, system=pump) for pump in pumps}
forecasts["a new pump"] = posterior.forecast([1000])
table = pd.concat(forecasts).droplevel(1)[["expected", "lower", "upper"]]
print(table.round(1))

br.plots.groups(posterior).figure.savefig("hierarchical_fleet.png")
