"""A problem and what inference found, as a JSON record with named arrays, and back.

Parameters are stored on their link scale, in the order of the record's `parameters`.
"""

import dataclasses
from typing import Any, NamedTuple

from bayesrel.data import life, repair
from bayesrel.data.base import columns_of, set_columns
from bayesrel.inference.draws import Draws
from bayesrel.inference.estimate import Estimate, Method
from bayesrel.parameters.space import Anchor, Form
from bayesrel.problem import Problem, Recipe
from bayesrel.storage.values import Arrays, decode, encode

_LIFE_COLUMNS = ("lower", "upper", "count", "entry")
_LIFE_OTHERS = ("limit", "mode", "retired", "stress", "stress_unit")
_REPAIR_COLUMNS = ("ages", "failed", "system", "names", "preventive", "start")
_LABELS = ("description", "unit", "warnings")


class PointFit(NamedTuple):
    """`params` are exactly as they were given or shown, which their linked values may not be."""

    method: Method
    estimate: Estimate
    seed: int
    params: dict[str, float]


class Saved(NamedTuple):
    data: Any
    recipe: Recipe
    anchor: Anchor
    found: PointFit | Draws


def _data_fields(data: Any) -> dict[str, Any]:
    fields = {name: getattr(data, name) for name in _LABELS} | {"covariates": columns_of(data)}
    if isinstance(data, repair.RepairData):
        history = repair.history_of(data)
        return fields | {name: getattr(history, name) for name in _REPAIR_COLUMNS}
    fields |= {name: getattr(data, name) for name in (*_LIFE_COLUMNS, *_LIFE_OTHERS)}
    return fields | {"scheme": dataclasses.asdict(life.scheme_of(data))}


def _data(fields: dict[str, Any]) -> Any:
    data: Any
    if "scheme" in fields:
        columns = (fields[name] for name in _LIFE_COLUMNS)
        data = life.unchecked(*columns, scheme=life.Scheme(**fields["scheme"]))
    else:
        data = repair.unchecked(*(fields.get(name) for name in _REPAIR_COLUMNS))
    vars(data).update({name: fields[name] for name in fields.keys() & {*_LABELS, *_LIFE_OTHERS}})
    set_columns(data, fields.get("covariates", {}))
    return data


def flatten(problem: Problem, found: PointFit | Draws) -> tuple[Any, Arrays]:
    space, recipe, arrays = problem.space, problem.recipe, dict[str, Any]()
    choices = {"fixed": space.fixed, "bounds": space.bounds, "priors": space.priors}
    fields: dict[str, Any] = {
        "data": _data_fields(problem.data),
        "model": recipe._asdict() | {"arguments": {**recipe.arguments, **choices}},
        "anchor": dataclasses.asdict(problem.anchor),
        "parameters": space.names,
        "text": str(problem),
    }
    if isinstance(found, Draws):
        fields["posterior"] = vars(found)
    else:
        parts = {"method": vars(found.method), "estimate": vars(found.estimate)}
        fields["fit"] = found._asdict() | parts
    return {name: encode(value, arrays) for name, value in fields.items()}, arrays


def decoded(record: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    return {name: decode(value, arrays) for name, value in record.items()}


def rebuild(fields: dict[str, Any]) -> Saved:
    found: PointFit | Draws
    if "posterior" in fields:
        found = Draws(**fields["posterior"])
    else:
        fit = fields["fit"]
        method, estimate = Method(**fit["method"]), Estimate(**fit["estimate"])
        found = PointFit(method, estimate, fit["seed"], fit["params"])
    anchor = Anchor(**fields["anchor"] | {"form": Form(fields["anchor"]["form"])})
    return Saved(_data(fields["data"]), Recipe(**fields["model"]), anchor, found)
