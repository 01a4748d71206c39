"""Zelen (1959): glass capacitors under two stresses, and their life at milder ones."""

import matplotlib.pyplot as plt

import bayesrel as br

data = br.datasets.load("glass_capacitors")
life, use = 'arrhenius(celsius, "C") + log(volts)', {"celsius": 150, "volts": 150}
model = br.LifetimeModel(data, "weibull", formula=life, use=use)
fit, post = model.fit(seed=1), model.sample(seed=1)
print(fit)

table = br.compare_intervals(fit, post, [br.Quantile(0.1), br.Quantile(0.1, at={"volts": 200})])
print(table.drop(columns="note").round())
print(table["note"].iloc[-1])

# Would a life for each condition, or a shape that moves with voltage, fit better?
for formula in ("categorical(celsius) * categorical(volts)", {"life": life, "beta": "log(volts)"}):
    larger = br.LifetimeModel(data, "weibull", formula=formula).fit(seed=1)
    print(formula, f"p = {br.likelihood_ratio_test(fit, larger, resamples=300)['p_value']:.2f}")

figure, axes = plt.subplots(2, 2, figsize=(11, 9), layout="constrained")
br.plots.condition_probability(post, axes[0, 0])
br.plots.residuals(post, axes[0, 1])
br.plots.life_against(post, "celsius", axes[1, 0])
br.plots.life_against(post, "volts", axes[1, 1])
figure.savefig("glass_capacitors.png")
