import functools
import math

import numpy as np

import bayesrel as br
from tests.reference.check import Check, ends, load

TITLE = "Burr XII ramped step-stress tests (Srivastava and Mittal 2014)"
DIFFERENCES = """
- Most plans in tables 5.5 and 5.6 are not optimal, so there the check is that ours is no worse.
- The plan for rate 5 in table 5.1 ends its ramp after the test. Ours keeps within the test.
- The paper's comparison log-likelihood, −72.9099, is neither the exponential's nor the Weibull's.
"""
BASE = {
    "fixed": {"k": 3},
    "law": "power",
    "use_stress": 30,
    "high_stress": 60,
    "ramp_rate": 9.8,
    "duration": 10,
    "n": 35,
    "quantiles": [0.01, 0.1, 0.5],
}
ALONE = (None, (1, 0, 0), (0, 1, 0), (0, 0, 1))
TABLE_5_5 = {
    (14.2, 15.4, 1): "48.8589 28.8940 48.7402 59.9847",
    (14.7, 15.4, 1): "81.9250 61.4429 81.8324 99.3590",
    (15.2, 15.4, 1): "138.773 106.390 138.745 166.752",
    (14.7, 15.9, 1): "60.9606 45.3858 60.8740 74.0811",
    (14.7, 16.4, 1): "45.6476 26.5458 45.6476 55.6625",
    (14.7, 15.4, 1.5): "486.695 326.862 488.407 544.094",
    (14.7, 15.4, 2): "2685.71 1658.36 2685.71 2903.62",
}
TABLE_5_6 = ((5, 4, 1), (5, 1, 4), (1, 4, 5), (4, 1, 5), (4, 5, 1), (1, 5, 4))


def plan(gamma0=4.7, gamma1=5.4, c=1, **changes):
    return br.plan_step_stress(
        "burr12", {"gamma0": gamma0, "gamma1": gamma1, "c": c}, **BASE | changes
    )


def settings(*values, **changes):
    found = plan(*values, **changes)
    return found.low_stress, found.change_time, found.variance


def variances(values, weightings):
    return [plan(*values, weights=weights).variance for weights in weightings]


@functools.cache
def sensitivity():
    return plan().sensitivity({"gamma0": 0.001, "gamma1": 0.001, "c": 0.001})


def fit(family="burr12", **options):
    data, fixed = load("burr_ramp"), {"k": 3} if family == "burr12" else {}
    model = br.StressModel(
        data, family, stress=data.stress, law="power", use_stress=30, fixed=fixed
    )
    return model.fit(seed=1, **options)


def diagonal(information):
    found = fit(information=information)
    variance = dict(zip(found.cov.index, np.diag(found.cov)))
    return variance["scale"] / found.params["scale"] ** 2, variance["slope"], variance["c"]


PAPER = ("gamma0", "gamma1", "c")
CHECKS = [
    Check(
        "Base plan: low stress, change time, objective",
        settings,
        "38.2825 7.2457 0.407194",
        "38.2825 7.2457",
    ),
    Check("Ramp rate 5", lambda: settings(ramp_rate=5), "37.759 5.552 0.54634"),
    Check("Ramp rate 7", lambda: settings(ramp_rate=7), "37.9534 6.7046 0.448281", "same"),
    Check("Ramp rate 9", lambda: settings(ramp_rate=9), "38.2147 7.1390 0.415200", "same"),
    Check("Ramp rate 50", lambda: settings(ramp_rate=50), "38.559 7.7145 0.35036", "same"),
    Check("Instant steps", lambda: settings(ramp_rate=math.inf), "38.441 7.6535 0.33772", "same"),
    Check(
        "γ0, γ1, c each 0.1% higher: low stress",
        lambda: sensitivity()["low_stress"],
        "38.2914 38.2824 38.2838",
        "same",
    ),
    Check(
        "The same: change of the objective, %",
        lambda: 100 * sensitivity()["variance_change"].abs(),
        "0.206 0.067 0.140",
        "same",
    ),
    Check(
        "`burr_ramp`: γ0, γ1, c, loglik",
        lambda: [*map(fit().estimate, PAPER), fit().loglik],
        "6.42675 8.2459 0.817718 -72.6653",
        "same",
    ),
    Check(
        "Its variances from the expected information",
        lambda: diagonal("expected"),
        "2.0650 5.2241 0.06625",
        "same",
    ),
    Check(
        "Their 95% intervals",
        lambda: [
            x
            for name in PAPER
            for x in ends(fit(information="expected").interval(name, method="wald"))
        ],
        "3.610 9.243 4.790 14.197 0.4412 1.5155",
        "same",
    ),
    Check(
        "Its variances from the observed information",
        lambda: diagonal("observed"),
        "2.2297 5.6667 0.07211",
    ),
    Check(
        "Exponential and Weibull loglik",
        lambda: [fit(family).loglik for family in ("exponential", "weibull")],
        "-72.9328 -72.7010",
        "-72.9099",
    ),
    Check(
        "γ0 14.7, γ1 15.4, the median alone",
        lambda: plan(14.7, 15.4, quantiles=0.5).variance,
        "99.359",
        "same",
    ),
    Check(
        "The same with c = 1.5, p = 0.01 alone",
        lambda: plan(14.7, 15.4, 1.5, quantiles=0.01).variance,
        "326.862",
        "same",
    ),
    Check(
        "γ0 14.7, γ1 15.4, equal weights",
        lambda: settings(14.7, 15.4),
        "52.455 8.685 75.005",
        "objective 81.925",
    ),
    *(
        Check(
            f"Table 5.5, (γ0, γ1, c) = {values}: equal weights, then each quantile",
            functools.partial(variances, values, ALONE),
            printed,
            "same",
            at_most=True,
        )
        for values, printed in TABLE_5_5.items()
    ),
    Check(
        "Table 5.6: six weightings",
        lambda: variances((14.7, 15.4), TABLE_5_6),
        "74.2890 80.1030 89.1038 83.7835 76.2293 87.3294",
        "same",
        at_most=True,
    ),
]
