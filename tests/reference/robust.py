import functools

import bayesrel as br
from tests.reference.check import Check, load

TITLE = "Robust Weibull step-stress fits (Jaenada, Millán and Pardo)"
DIFFERENCES = """
- The paper's tables 4 to 7 leave out the 11 survivors, which understates mean life by a third.
- Its rows for tuning 0 (η 2.793) and 1 match neither the 35 units nor the 24.
- Its equation 3, definition 3, quantile and quantile gradient are misprinted. Ours follow from the
  definition of the divergence. All values here use `time_unit=1`.
"""


def model(survivors=True):
    data = load("solar_lighting")
    kept = data if survivors else br.LifeData.type1(data.lower[data.lower == data.upper], 24, 5.3)
    return br.StressModel(kept, "weibull", stress=data.stress, law="loglinear", use_stress=288)


def with_errors(tuning):
    fit = model().fit_robust(tuning, time_unit=1)
    found = [fit.interval(q, method="wald_direct") for q in ("a0", "a1", "beta", br.Mean())]
    return [x for i in found for x in (i.estimate, (i.upper - i.estimate) / 1.959964)]


def without_survivors(tuning, count=5):
    fit = model(survivors=False).fit_robust(tuning, time_unit=1)
    return map(fit.estimate, ("a0", "beta", br.Mean(), br.Reliability(5), br.Quantile(0.5))[:count])


CHECKS = [
    *(
        Check(
            f"35 units, tuning {b}: a0, a1, η and mean life, each with its standard error",
            functools.partial(with_errors, b),
            values,
        )
        for b, values in {
            0: "13.6352 2.719 -0.039736 0.00871 1.2716 0.2949 8.3001 2.427",
            0.4: "13.6681 2.745 -0.039846 0.00879 1.2676 0.2989 8.3158 2.454",
            1: "13.9247 3.111 -0.040677 0.00998 1.2244 0.3674 8.5289 2.870",
        }.items()
    ),
    *(
        Check(
            f"24 units, tuning {b}: a0, η, mean, R(5), median",
            functools.partial(without_survivors, b),
            *values,
        )
        for b, values in {
            0.2: ("15.7436 1.4610 5.4886 0.4699 4.7151", "15.746 1.463 5.489 0.470 4.718"),
            0.4: ("15.4279 1.4674 5.5504 0.4765 4.7762", "15.423 1.471 5.549 0.477 4.778"),
            0.6: ("15.2246 1.4710 5.6408 0.4853 4.8585", "15.220 1.472 5.642 0.485 4.860"),
            0.8: ("15.1124 1.4687 5.7503 0.4949 4.9499", "15.090 1.475 5.744 0.495 4.952"),
        }.items()
    ),
    Check(
        "24 units, tuning 0: a0, η", lambda: without_survivors(0, 2), "16.2165 1.4530", "η 2.793"
    ),
    Check("24 units, tuning 1: a0, η", lambda: without_survivors(1, 2), "15.0971 1.4540"),
]
