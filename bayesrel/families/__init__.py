"""The registry of lifetime families."""

import functools
import math
import re
from collections.abc import Callable

from bayesrel.errors import unknown
from bayesrel.families import burr12, ellogw, gamma_dagum, lognormal, qweibull, stacy, weibull
from bayesrel.families.base import Family
from bayesrel.families.competing import Competing
from bayesrel.families.limited import Limited
from bayesrel.families.mixture import Mixture
from bayesrel.families.threshold import Threshold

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
# By word: how a family is built from others, and how many it takes at least and at most.
_BUILDERS: dict[str, tuple[Callable[..., Family], int, float]] = {
    "limited": (Limited, 1, 1),
    "threshold": (Threshold, 1, 1),
    "mixture": (lambda *parts: Mixture(parts), 2, 2),
    "competing": (lambda *parts: Competing(parts), 2, math.inf),
}
_CALL = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_MOST_BRACKETS = 12
_EXAMPLES = "limited(weibull), threshold(weibull) or mixture(weibull, lognormal)"


def split(text: str) -> list[str]:
    """At the commas outside all brackets."""
    pieces, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += letter
    return [piece.strip() for piece in pieces]


@functools.lru_cache(256)
def _built(name: str) -> Family:
    call = _CALL.fullmatch(name)
    if not call or not name.count(")") == name.count("(") <= _MOST_BRACKETS:
        raise ValueError(f"The family {name!r} cannot be read. Write it like {_EXAMPLES}.")
    word, inside = call.groups()
    if word not in _BUILDERS:
        raise ValueError(unknown("way to build a family", word, _BUILDERS))
    (build, least, most), names = _BUILDERS[word], split(inside)
    if not least <= len(names) <= most:
        wanted = "one family" if most == 1 else "two families" + " or more" * (most > least)
        raise ValueError(f"{word}(...) takes {wanted}; got {name!r}.")
    return build(*map(find, names))


def find(name: str) -> Family:
    """A family by its name, or one built from others, such as `"limited(weibull)"`."""
    if isinstance(name, str) and ("(" in name or name in _BUILDERS):
        return _built(name)
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(unknown("family", name, FAMILIES))
    return FAMILIES[name]
