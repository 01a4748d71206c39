"""A model from the `[model]` table of a model file."""

from typing import Any

import numpy as np

import bayesrel as br
from bayesrel.errors import DataError, listed, unknown

_KINDS = ("lifetime", "renewal", "stress", "competing")
_RENEWAL = ("kijima", "kijima_pm", "preventive_every")


def kind_of(model: dict[str, Any]) -> str:
    kind: str = model.get(
        "kind", "renewal" if model.keys() & _RENEWAL else "stress" if "law" in model else "lifetime"
    )
    if isinstance(model.get("family"), dict) and model.get("kind") != "competing":
        raise ValueError('A table of families by mode needs kind = "competing".')
    if kind not in _KINDS:
        raise ValueError(unknown("kind of model", kind, _KINDS))
    for key, owner in (
        *((key, "renewal") for key in _RENEWAL),
        ("law", "stress"),
        ("use_stress", "stress"),
        ("stress_unit", "stress"),
        ("stress", "stress"),
    ):
        if key in model and kind != owner and (kind, owner) != ("competing", "stress"):
            raise ValueError(f"{key} belongs to a {owner} model, and this is a {kind} model.")
    return kind


def _profile(table: dict[str, Any]) -> Any:
    if ("times" in table) == ("starts" in table):
        raise DataError(
            "A stress profile needs levels, with either starts (steps) or times (straight lines)."
        )
    return br.StressProfile(**table) if "times" in table else br.StressProfile.steps(**table)


def _stress(given: Any, data: Any) -> Any:
    """With a list of profiles, the data's stress column numbers them from 1."""
    if isinstance(given, list):
        if not np.ndim(data.stress) or not np.isin(data.stress, np.arange(len(given)) + 1).all():
            raise DataError(
                "With several profiles, the stress column must number them, from 1 to "
                f"{len(given)}."
            )
        return np.array([_profile(x) for x in given], dtype=object)[data.stress.astype(int) - 1]
    if given is not None and np.ndim(data.stress):
        raise DataError(
            "The stress is given both in [model] and as a column; drop one, as with columns = "
            '{ stress = "" }.'
        )
    return data.stress if given is None else _profile(given) if isinstance(given, dict) else given


def model_of(table: dict[str, Any], data: Any, family: Any, among: bool = False) -> Any:
    """`among` several families, each takes the fixed values, bounds and priors that it has."""
    from bayesrel.families import find

    kind = kind_of(table)
    options: dict[str, Any] = {
        key: dict(table.get(key, {})) for key in ("fixed", "bounds", "priors")
    }
    if among:
        others = {name for other in table["family"] for name in find(other).names} - set(
            find(family).names
        )

        def foreign(name: str) -> bool:
            return (name.rpartition(":")[2] if kind == "competing" else name) in others

        options = {
            key: {k: v for k, v in given.items() if not foreign(k)}
            for key, given in options.items()
        }
    options["priors"] = {name: br.Prior(**prior) for name, prior in options["priors"].items()}
    options |= {key: table[key] for key in ("formula", "use") if key in table}
    if kind == "renewal":
        options |= {key: table[key] for key in _RENEWAL if key in table}
        return br.RenewalModel(data, family, **options)
    if kind == "lifetime":
        return br.LifetimeModel(data, family, **options)
    if kind == "competing" and not table.keys() & {"law", "use_stress", "stress", "stress_unit"}:
        return br.CompetingModel(data, family, **options)
    if missing := [key for key in ("law", "use_stress") if key not in table]:
        raise DataError(f"A stress model needs {listed(missing)} in [model].")
    stress = _stress(table.get("stress"), data)
    options["stress_unit"] = table.get("stress_unit")
    build = br.CompetingModel if kind == "competing" else br.StressModel
    return build(
        data, family, stress=stress, law=table["law"], use_stress=table["use_stress"], **options
    )
