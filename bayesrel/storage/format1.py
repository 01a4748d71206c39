"""Reads format 1 into the fields of the present format."""

from typing import Any

import numpy as np

from bayesrel.data.stress import StressProfile
from bayesrel.parameters.priors import Prior
from bayesrel.parameters.space import Form
from bayesrel.storage.values import Arrays

_STATISTIC = "statistic_"


def _stress(record: Any, key: str, arrays: Arrays) -> Any:
    """None, a number, a profile, or `{"rows": …}` with an array of levels or of list positions."""
    if not isinstance(record, dict):
        return record
    if "rows" not in record:
        return StressProfile(**record)
    if record["rows"] is None:
        return arrays[key]
    return np.array([_stress(x, key, arrays) for x in record["rows"]], dtype=object)[arrays[key]]


def _data(record: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    if "systems" in record:
        return record | arrays | {"system": arrays["index"], "names": record["systems"]}
    return {
        **{name: arrays[name] for name in ("lower", "upper", "count", "entry")},
        "description": record["description"],
        "scheme": record["scheme"] | {"removed": tuple(record["scheme"]["removed"])},
        "stress": _stress(record["stress"], "data_stress", arrays),
    }


def _model(record: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    priors = {name: Prior(kind, **given) for name, (kind, given) in record["priors"].items()}
    arguments = record["options"] | {"priors": priors}
    if "stress" in arguments:
        arguments["stress"] = _stress(arguments["stress"], "stress", arrays)
    return {"kind": record["kind"], "family": record["family"], "arguments": arguments}


def _anchor(record: dict[str, Any]) -> dict[str, Any]:
    """Its shift and unit belong to r or slope, if the model has one."""
    given, own = record["anchor"], int(record["kind"] != "lifetime")
    return {
        "middle": given["middle"],
        "centres": (given["shift"],) * own,
        "units": (given["unit"],) * own,
        "form": Form.SCALE,
    }


def migrated(record: dict[str, Any], arrays: Arrays) -> dict[str, Any]:
    linked = arrays["linked"]
    fields = {
        "data": _data(record["data"], arrays),
        "model": _model(record["model"], arrays),
        "anchor": _anchor(record["model"]),
    }
    if "posterior" in record:
        statistics = {
            k.removeprefix(_STATISTIC): x for k, x in arrays.items() if k.startswith(_STATISTIC)
        }
        draws = {"linked": linked, "statistics": statistics, "settings": record["posterior"]}
        return fields | {"posterior": draws}
    fit = record["fit"]
    estimate = {name: fit[name] for name in ("status", "names", "other_status")} | {
        "linked": linked,
        "cov": arrays["cov"],
        "others": np.array(fit["others"]).reshape(-1, len(linked)),
    }
    return fields | {"fit": fit | {"estimate": estimate}}
