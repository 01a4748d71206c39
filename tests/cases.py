"""Models that many tests share."""

import functools

import numpy as np

import bayesrel as br
from tests.exact import TYPICAL
from tests.reference import burr, ellogw, robust

load = br.datasets.load
KINDS = ("lifetime", "renewal", "stress")


@functools.cache
def published():
    transceiver = ellogw.transceiver()
    stacy = ("carbon_fibre_progressive", "hplc_scheme1", "hplc_scheme2", "stacy_simulated")
    return {
        "bus": br.RenewalModel(load("bus_powertrain"), "qweibull"),
        "nc": br.RenewalModel(load("nc_machine"), "qweibull", kijima=2),
        "motor": br.RenewalModel(load("propulsion_motor"), "qweibull"),
        **{name: br.LifetimeModel(load(name), "stacy") for name in stacy},
        "catheter": br.LifetimeModel(load("catheter_infection"), "ellogw"),
        "transceiver_type1": br.LifetimeModel(transceiver["type1"], "ellogw"),
        "transceiver_double": br.LifetimeModel(transceiver["double"], "ellogw"),
        "burr": burr.fit().model,
        "solar": robust.model(),
    }


def build(kind, family, data, unit=1.0, **options):
    if kind == "renewal":
        return br.RenewalModel(data, family, kijima=2, **options)
    if kind == "lifetime":
        return br.LifetimeModel(data, family, **options)
    profile = br.StressProfile(unit * np.array([0, 1.5, 2, 2.5, 2.5]), [1, 1, 2, 2, 3])
    return br.StressModel(data, family, stress=profile, law="power", use_stress=1, **options)


@functools.cache
def typical(kind, family):
    """A model of data simulated from typical values, and those values."""
    params = (
        TYPICAL[family] | {"lifetime": {}, "renewal": {"r": 0.4}, "stress": {"slope": -1.2}}[kind]
    )
    if kind == "renewal":
        design = br.RepairData([], system=[], end=dict.fromkeys("abcdef", 20.0))
    else:
        design = br.LifeData.type1([1.0], 60, 4.0)
    return build(kind, family, build(kind, family, design).simulate(params, seed=5)), params
