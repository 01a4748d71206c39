import functools

import numpy as np

import bayesrel as br
from tests.reference.check import Check, load, named

TITLE = "ELLoGW under censoring (Fagbamigbe et al. 2019)"
DIFFERENCES = """
- The paper drops its censored units instead of censoring them. Its figures are reproduced here, up
  to the rounding of its printed parameters, by treating the rest as complete.
- It prints 121.6979 for the gamma-Dagum in table 2; at its rounded parameters mpmath gives
  121.6981.
- Only its `lloge` points are maxima, and only local ones. These likelihoods have several peaks and
  ridges, and are unbounded whenever the largest time is a failure.
- Its AICc counts five parameters for every model, and most KS p-values in its tables 2 and 3 do not
  reproduce.
"""
FAMILIES = ("ellogw", "llogw", "elloge", "lloge", "gamma_dagum")
PRINTED = {
    1: (
        (2.1674, 0.8092, 0.0090, 1.7083, 4.1106),
        (20.4723, 1.5446, 0.0071, 1.7720),
        (0.0192, 0.3982, 0.1266, 28.8554),
        (12.5296, 2.5301, 0.0295),
        (9.0005, 1.9151, 0.4786, 3.9043, 0.0192),
    ),
    2: (
        (0.4681, 1.2222, 0.0023, 3.9238, 3.2765),
        (1.7033, 1.4847, 0.0049, 3.4126),
        (0.0169, 0.6744, 0.4229, 27.9948),
        (1.9005, 1.8526, 0.1235),
        (1.7891, 2.6292, 0.4189, 3.1506, 0.0332),
    ),
    3: (
        (0.5157, 1.3934, 0.0003, 4.9765, 5.0079),
        (21.0083, 1.6085, 0.1990, 1.6298),
        (0.0221, 0.9696, 0.3636, 98.3757),
        (5.1884, 25.1414, 0.3791),
        (1.7696, 2.9249, 0.5022, 3.0936, 0.0341),
    ),
}
DEVIANCES = {
    1: "98.0371 98.2031 98.4424 99.4833 98.7983",
    2: "115.3235 118.9152 120.4324 124.1565 121.6981",
    3: "97.6726 105.1903 102.7358 106.8501 104.1335",
}
DISTANCES = {1: "0.0244 0.1655 0.0213", 2: "0.0744 0.4675 0.0568", 3: "0.1017 0.6910 0.0976"}
LLOGE = {1: "12.526 2.5298 0.029488", 2: "1.9005 1.8526 0.12347", 3: "5.1884 25.141 0.37905"}


def sample(table):
    if table > 1:
        return load(("transceiver_subset37", "transceiver_subset31")[table - 2])
    data = load("catheter_infection")
    return br.LifeData(data.lower[data.lower == data.upper])


def transceiver():
    times = np.sort(load("transceiver_repairs").lower)
    return {
        "complete": br.LifeData(times),
        "type1": br.LifeData.type1(times[times <= 5.4], 46, 5.4),
        "double": br.LifeData.doubly_censored(times[8:-7], 8, 7),
    }


def at(data, family, values):
    model = br.LifetimeModel(data, family)
    return model.at(named(model, *values))


def printed(table, family):
    return at(sample(table), family, PRINTED[table][FAMILIES.index(family)])


def deviances(table):
    return [-2 * printed(table, family).loglik for family in FAMILIES]


def searched(data, families):
    return [-2 * br.LifetimeModel(data, family).fit(seed=1).loglik for family in families]


def distances(table):
    return br.goodness_of_fit(printed(table, "llogw"), resamples=0)


def climbed(start):
    fit = start.model.fit(start=start.params)
    return [*fit.params.values(), -2 * fit.loglik]


CHECKS = [
    *(
        check
        for k in PRINTED
        for check in (
            Check(
                f"Table {k}: −2 loglik of {', '.join(FAMILIES)} at the printed points",
                functools.partial(deviances, k),
                DEVIANCES[k],
                "same",
            ),
            Check(
                f"Table {k}: the same after our search",
                lambda k=k: searched(sample(k), FAMILIES),
                DEVIANCES[k],
                "same",
                at_most=True,
            ),
            Check(
                f"Table {k}: W*, A*, SS of llogw",
                lambda k=k: distances(k)["value"][1:],
                DISTANCES[k],
                "same",
            ),
            Check(
                f"Table {k}: lloge, climbing from the printed point",
                lambda k=k: climbed(printed(k, "lloge"))[:3],
                LLOGE[k],
                "same",
            ),
        )
    ),
    Check(
        "Table 1: KS p-value of llogw", lambda: distances(1)["p_asymptotic"]["KS"], "0.9988", "same"
    ),
    Check(
        "Censored catheter data: loglik at table 1's point",
        lambda: at(load("catheter_infection"), "ellogw", PRINTED[1][0]).loglik,
        "-77.97953",
    ),
    Check(
        "Transceiver, complete, type I and doubly censored: loglik at (1, 1.5, 0.05, 1.2, 1.5)",
        lambda: [
            at(data, "ellogw", (1, 1.5, 0.05, 1.2, 1.5)).loglik for data in transceiver().values()
        ],
        "-104.25699 -81.75001 -86.37045",
    ),
    Check(
        "Doubly censored: a maximum of lloge, and −2 loglik",
        lambda: climbed(at(transceiver()["double"], "lloge", (2.5, 1.3, 0.08))),
        "2.4619 1.3237 0.08444 166.8027",
    ),
    Check(
        "Better peaks, −2 loglik: lloge on table 1",
        lambda: searched(sample(1), ["lloge"]),
        "99.139",
        at_most=True,
    ),
    Check(
        "The same: llogw on table 2",
        lambda: searched(sample(2), ["llogw"]),
        "114.138",
        at_most=True,
    ),
    Check(
        "The same: ellogw on the censored catheter data",
        lambda: searched(load("catheter_infection"), ["ellogw"]),
        "127.884",
        at_most=True,
    ),
]
