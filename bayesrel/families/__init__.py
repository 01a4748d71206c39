"""The registry of lifetime families."""

from bayesrel.errors import unknown
from bayesrel.families import burr12, ellogw, gamma_dagum, lognormal, qweibull, stacy, weibull
from bayesrel.families.base import Family

FAMILIES: dict[str, Family] = {
    family.name: family()
    for family in (
        weibull.Weibull,
        weibull.Exponential,
        qweibull.QWeibull,
        stacy.Stacy,
        stacy.Gamma,
        burr12.BurrXII,
        burr12.LogLogistic,
        lognormal.LogNormal,
        ellogw.ELLoGW,
        ellogw.LLoGW,
        ellogw.ELLoGE,
        ellogw.LLoGE,
        gamma_dagum.GammaDagum,
    )
}


def find(name: str) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(unknown("family", name, FAMILIES))
    return FAMILIES[name]
