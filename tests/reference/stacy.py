import bayesrel as br
from tests.reference.check import Check, load, named, summary

TITLE = "Stacy lifetimes and the performance index (Elhaddad et al. 2023)"
DIFFERENCES = """
- The published HPLC and simulated points are not maxima. Their likelihoods rise along a ridge
  (alpha → 0, beta → ∞), so the fit says `no_maximum` and the posterior is the usable answer. The
  paper's variances for them, and its table 10, do not reproduce.
- The paper takes z = 1.96 for a one-sided 95% bound, which is the 97.5% bound.
- Its equation 5 is the variance, not the standard deviation, and equations 8, 10 and 15 are
  misprinted.
"""
POINTS = {
    "hplc_scheme1": (7.21435, 8.90077, 0.57933),
    "hplc_scheme2": (9.0908, 8.34687, 0.5979),
    "stacy_simulated": (6.45993, 6.7241, 0.873268),
}


def model(data):
    return br.LifetimeModel(load(data), "stacy")


def fibre():
    return model("carbon_fibre_progressive").fit(seed=1)


def published(data):
    return model(data).at(named(model(data), *POINTS[data]))


def index_and_variance():
    found = fibre().interval(br.PerformanceIndex(0.39), method="wald")
    return found.estimate, ((found.upper - found.estimate) / 1.959964) ** 2


def rates(table, result, indices, reference):
    def compute():
        return br.performance_table(result(), [float(x) for x in indices.split()])[
            "conforming_rate"
        ]

    return Check(f"Table {table}: conforming rates at C_L = {indices}", compute, reference, "same")


def ridge(data, limit, index, loglik, supremum):
    return [
        Check(
            f"`{data}`: C_L at the published point",
            lambda: published(data).estimate(br.PerformanceIndex(limit)),
            index,
            "same",
        ),
        Check("The same: loglik there", lambda: published(data).loglik, loglik),
        Check(
            "The same: the supremum",
            lambda: summary(model(data).fit(seed=1))[-2:],
            f"{supremum} no_maximum",
        ),
    ]


CHECKS = [
    Check(
        "Carbon fibre, progressive: scale, alpha, beta, loglik",
        lambda: summary(fibre()),
        "5.14435 0.7451 4.02793 -58.06532 converged",
        "same",
    ),
    Check("Its C_L at 0.39, and the variance", index_and_variance, "2.7316 0.2883", "same"),
    Check(
        "Its target for a conforming rate of 0.8",
        lambda: br.performance_test(fibre(), 0.39, conforming_rate=0.8).target,
        "0.8780",
        "0.88",
    ),
    Check(
        "Its lower bounds at 95% and 97.5%",
        lambda: [br.performance_test(fibre(), 0.39, level=x).lower_bound for x in (0.95, 0.975)],
        "1.8484 1.6792",
    ),
    rates(7, fibre, "-2 0 0.88 1.5", "0.0185 0.5072 0.8005 0.9264"),
    Check(
        "Carbon fibre, complete",
        lambda: summary(model("carbon_fibre").fit(seed=1)),
        "2.49695 1.37489 2.31934 -141.3458 converged",
    ),
    Check(
        "Its KS",
        lambda: br.goodness_of_fit(model("carbon_fibre").fit(seed=1), resamples=0)["value"]["KS"],
        "0.0642",
        "0.06423",
    ),
    *ridge("hplc_scheme1", 35, "1.5281", "-71.4131", "-70.2010"),
    rates(
        1,
        lambda: published("hplc_scheme1"),
        "-8 -6 -5 -4 -2 -1 -0.5 -0.3 0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.82 0.85 0.9 1 1.1 1.2 "
        "1.25 1.3 1.4 1.5 1.55 1.6 1.67 1.7",
        "0.0001 0.0005 0.0014 0.0045 0.0452 0.1419 0.2454 0.3029 0.4095 0.4507 0.4945 0.5409 "
        "0.5893 0.6395 0.6905 0.7416 0.7917 0.8014 0.8159 0.8393 0.8830 0.9213 0.9525 0.9652 "
        "0.9757 0.9905 0.9977 0.9992 0.9998 1.0000 1.0000",
    ),
    *ridge("hplc_scheme2", 35, "1.5296", "-70.8968", "-69.7055"),
    rates(
        2,
        lambda: published("hplc_scheme2"),
        "-8 -5 -4 -2.5 -1 0 0.1 0.2 0.3 0.4 0.6 0.7 0.8 0.82 0.84 0.85 0.9 1 1.2 1.22 1.3 1.35 "
        "1.4 1.5 1.6 1.65 1.7",
        "0.0000 0.0014 0.0044 0.0252 0.1422 0.4101 0.4512 0.4949 0.5412 0.5895 0.6903 0.7412 "
        "0.7910 0.8008 0.8104 0.8151 0.8385 0.8821 0.9517 0.9570 0.9750 0.9836 0.9901 0.9975 "
        "0.9998 1.0000 1.0000",
    ),
    *ridge("stacy_simulated", 11.565, "1.8114", "-32.6390", "-27.5607"),
]
