"""Notes an Arrhenius slope by which life clearly grows with temperature."""

from collections.abc import Callable

from bayesrel.formulas.terms import LIFE, prefix
from bayesrel.problem import Problem

CLEARLY = 0.975  # the level of the upper bound that must be below zero


def _activation_energies(problem: Problem) -> list[str]:
    """A temperature in an interaction or a polynomial has no one slope."""
    found, coding = list(problem.likelihood.activation_energies), problem.coding
    if coding is None:
        return found
    for variable in (learnt.variable for learnt in coding.variables):
        if variable.degree or [x.function for x in variable.transforms] != ["arrhenius"]:
            continue
        for parameter in coding.formulas:
            own = [
                x for x in coding.coefficients[coding.places(parameter)] if str(variable) in x.term
            ]
            on_life = coding.role(parameter).rpartition(":")[2] == LIFE
            if on_life and [x.term for x in own] == [prefix(parameter) + str(variable)]:
                found.append(own[0].name)
    return found


def notes(problem: Problem, upper_bound: Callable[[int], float]) -> list[str]:
    """`upper_bound` is of the linked value in a given place."""
    space = problem.space
    return [
        f"The activation energy, {name}, is clearly negative: life grows with temperature. Few "
        "mechanisms do that, so check that each unit has its own temperature, and that nothing "
        "else changed with it."
        for name in _activation_energies(problem)
        if name in space.free and upper_bound(space.names.index(name)) < 0
    ]
