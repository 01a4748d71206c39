"""The five papers' designs, each with true values, and a second set to judge changes on."""

import math
from typing import Any, NamedTuple

import bayesrel as br
from bayesrel.datasets import load
from bayesrel.models.base import problem_of


class Case(NamedTuple):
    model: Any
    truth: dict[str, float]
    key: Any  # the parameter or quantity that is studied beside the 10% quantile


def step_stress_truth(a0: float, a1: float, beta: float, use: float) -> dict[str, float]:
    return {"scale": math.exp(a0 + a1 * use), "slope": a1, "beta": beta}


def step_stress() -> Case:
    """The simulation of Jaenada, Millán and Pardo. Only the scheme of the data matters."""
    model = br.StressModel(
        br.LifeData.type1([1.0, 4.0], 200, 5),
        "weibull",
        stress=br.StressProfile.steps([0, 3], [1, 2]),
        law="loglinear",
        use_stress=0.5,
    )
    return Case(model, step_stress_truth(2, -0.8, 5.5, 0.5), "a0")


def _burr(gamma0: float, gamma1: float, c: float) -> Case:
    data = load("burr_ramp")
    model = br.StressModel(
        data, "burr12", stress=data.stress, law="power", use_stress=30, fixed={"k": 3}
    )
    return Case(model, {"scale": math.exp(gamma0), "slope": -gamma1, "c": c}, "slope")


def _case(model: Any, key: Any, *values: float) -> Case:
    return Case(model, dict(zip(problem_of(model).space.names, values)), key)


def papers() -> dict[str, Case]:
    bus = br.RenewalModel(load("bus_powertrain"), "qweibull")
    fibre = br.LifetimeModel(load("carbon_fibre_progressive"), "stacy")
    repairs = br.LifetimeModel(br.LifeData.type1([1.0], 46, 5.4), "ellogw")
    return {
        "q-Weibull renewal": _case(bus, "beta", 4.3548, 0.5846, 0.9314, 1),
        "Stacy": _case(fibre, br.PerformanceIndex(0.39), 5.14435, 0.7451, 4.02793),
        "Burr XII ramp": _burr(4.7, 5.4, 1),
        "ELLoGW": _case(repairs, "delta", 1, 1.5, 0.05, 1.2, 1.5),
        "Weibull step-stress": step_stress(),
    }


def others() -> dict[str, Case]:
    motor = br.RenewalModel(load("propulsion_motor"), "qweibull")
    hplc = br.LifetimeModel(load("hplc_scheme1"), "stacy")
    catheter = br.LifetimeModel(br.LifeData.type1([1.0], 43, 12), "ellogw")
    data = load("solar_lighting")
    solar = br.StressModel(data, "weibull", stress=data.stress, law="loglinear", use_stress=288)
    return {
        "q-Weibull renewal": _case(motor, "beta", 1031.76, 4.3518, 1.5198, 0.0617),
        "Stacy": _case(hplc, br.PerformanceIndex(35), 7.21435, 8.90077, 0.57933),
        "Burr XII ramp": _burr(6.42675, 8.2459, 0.817718),
        "ELLoGW": _case(catheter, "delta", 2.1674, 0.8092, 0.009, 1.7083, 4.1106),
        "Weibull step-stress": Case(
            solar, step_stress_truth(13.6352, -0.039736, 1.2716, 288), "a0"
        ),
    }
