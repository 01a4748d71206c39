import numpy as np

import bayesrel as br
from bayesrel.families import find
from tests.reference.check import Check, errors, load, named, summary

TITLE = "q-Weibull renewal process (Corrêa 2017)"
DIFFERENCES = """
- The thesis prints 33 bus gaps but fitted 34. The last, 9.483, is reconstructed as the one value
  that gives all four of its figures. The NC machine's end, 4152, is likewise inferred from the
  estimates of Wang and Yang (2012).
- Its NC machine point is no maximum, and its log-likelihood is not the value at that point. The
  profile in q is almost flat and still rises as q falls, so no finite maximum exists.
- Its motor fit uses a wrong end-of-observation term and an end time that it does not give.
- Its asymptotic intervals, such as [−184, 185] for beta, do not follow from the observed
  information.
- Two references come from mpmath at 50 digits, which a test repeats, because the likelihood is too
  flat for SciPy. SciPy gave the bus standard errors as 5.177, 0.2041 and 0.03344, and stopped 3e-7
  below the NC machine's local maximum, at (57384, 0.33466, −3.827, 0.26263).
"""


def model(data, family="qweibull", kijima=1, gaps=None, end=None, **options):
    record = br.RepairData.from_gaps(load(data).to_frame()["gap"][:gaps], end=end)
    return br.RenewalModel(record, family, kijima=kijima, **options)


def fitted(*args, **options):
    return lambda: summary(model(*args, **options).fit(seed=1))


def at(owner, *values):
    return owner.at(named(owner, *values))


def nc(**options):
    return model("nc_machine", kijima=2, **options)


def nc_local():
    return nc().fit(start=named(nc(), 57384, 0.33466, -3.827, 0.26263))


def bus():
    return model("bus_powertrain").fit(seed=1)


def support_end():
    return np.exp(find("qweibull").log_end(scale=4.3548, beta=0.5846, q=0.9314))


NC = (6587.8891, 0.4502, -2.1489, 0.2155)
CHECKS = [
    Check(
        "Bus, Kijima I: scale, beta, q, r, loglik",
        fitted("bus_powertrain"),
        "4.3548 0.5846 0.9314 1.0000 -110.1458 boundary",
        "same",
    ),
    Check(
        "Bus: standard errors with r at 1", lambda: errors(bus())[:3], "5.18962 0.204472 0.0334551"
    ),
    Check("Bus: end of the support at the printed values", support_end, "426.1"),
    Check(
        "Bus, first 33 gaps",
        fitted("bus_powertrain", gaps=33),
        "4.1963 0.56298 0.92354 1.0000 -106.6411 boundary",
    ),
    Check(
        "NC machine, Kijima II: loglik at the published point",
        lambda: at(nc(), *NC).loglik,
        "-165.4470",
        "-165.6475",
    ),
    Check(
        "NC machine: its local maximum",
        lambda: summary(nc_local()),
        "57431 0.33465 -3.828 0.26263 -165.3851 converged",
    ),
    Check("NC machine: the global search", lambda: nc().fit(seed=1).status, "no_maximum"),
    Check(
        "NC machine: profile at q = −2, −10, −1000",
        lambda: [nc(fixed={"q": q}).fit(seed=1).loglik for q in (-2, -10, -1000)],
        "-165.394 -165.389 -165.343",
    ),
    Check(
        "NC machine: lower profile bound of q",
        lambda: str(nc().fit(seed=1).interval("q", method="profile").lower),
        "-inf",
    ),
    Check(
        "NC machine to 4152, Weibull, Kijima I",
        fitted("nc_machine", "weibull", end=4152),
        "86.88 0.7659 0.1093 -167.4937 converged",
        "beta 0.766, r 0.109",
    ),
    Check(
        "NC machine to 4152, Weibull, Kijima II",
        fitted("nc_machine", "weibull", 2, end=4152),
        "90.09 0.8699 1.0000 -167.6910 boundary",
        "beta 0.870, r 1",
    ),
    Check(
        "NC machine, Weibull, Kijima II",
        fitted("nc_machine", "weibull", 2),
        "100.89 0.90824 1.0000 -166.4843 boundary",
    ),
    Check(
        "The same: the next peak's loglik",
        lambda: model("nc_machine", "weibull", 2).fit(seed=1).peaks["loglik"][1],
        "-166.605",
    ),
    Check(
        "Motor, Kijima I",
        fitted("propulsion_motor"),
        "1031.76 4.3518 1.5198 0.06170 -180.4492 converged",
        "1479.2134 0.5424 0.8783 0.0058",
    ),
    Check(
        "Motor: the next peak's loglik",
        lambda: model("propulsion_motor").fit(seed=1).peaks["loglik"][1],
        "-181.0713",
    ),
    Check(
        "Motor: loglik at the published point",
        lambda: at(model("propulsion_motor"), 1479.2134, 0.5424, 0.8783, 0.0058).loglik,
        "-190.8723",
    ),
    Check(
        "Motor, Weibull, Kijima I",
        fitted("propulsion_motor", "weibull"),
        "1873.3 2.0547 0.15759 -181.2295 converged",
        "1828 2.026 0.146",
    ),
    Check(
        "Motor: expected failures by 19164",
        lambda: at(model("propulsion_motor"), 1031.73, 4.352, 1.5198, 0.0617).estimate(
            br.ExpectedFailures(19164)
        ),
        "23.46",
        within=0.03,
    ),
    Check(
        "NC machine: expected failures by 3955.48",
        lambda: at(nc(), *NC).estimate(br.ExpectedFailures(3955.48)),
        "26.26",
        within=0.03,
    ),
    Check(
        "Bus: expected failures by 500",
        lambda: str(np.float64(bus().estimate(br.ExpectedFailures(500)))),
        "inf",
    ),
]
