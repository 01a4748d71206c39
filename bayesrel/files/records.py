"""Format 1: a result as a JSON record and named arrays, and back.

Parameters are stored on their link scale, in the model's order: log, except log(2 − q) and
plain mu, r and slope.
"""

import dataclasses
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData, Scheme
from bayesrel.data.repair import RepairData
from bayesrel.data.stress import StressProfile
from bayesrel.inference.estimate import Estimate, Method
from bayesrel.models.base import Model
from bayesrel.models.lifetime import LifetimeModel
from bayesrel.models.renewal import RenewalModel
from bayesrel.models.stress import StressModel
from bayesrel.parameters.priors import Prior
from bayesrel.parameters.space import Anchor
from bayesrel.results.fit import Fit
from bayesrel.results.posterior import Posterior

type Arrays = dict[str, Any]
_LIFE, _REPAIRS = ("lower", "upper", "count", "entry"), ("_ages", "_failed", "_index")
_STATISTIC = "statistic_"


def _stress_record(stress: Any, key: str, arrays: Arrays) -> Any:
    """None, a number, a profile, or `{"rows": …}` with an array of levels or of list positions."""
    if isinstance(stress, StressProfile):
        return {"times": stress.times.tolist(), "levels": stress.levels.tolist()}
    if np.ndim(stress) == 0:
        return None if stress is None else float(stress)
    if np.asarray(stress).dtype != object:
        arrays[key] = np.asarray(stress, dtype=float)
        return {"rows": None}
    seen: dict[Any, int] = {}
    arrays[key] = np.array([seen.setdefault(x, len(seen)) for x in stress])
    return {"rows": [_stress_record(x, key, arrays) for x in seen]}


def _stress(record: Any, key: str, arrays: Arrays) -> Any:
    if not isinstance(record, dict):
        return record
    if "rows" not in record:
        return StressProfile(**record)
    if record["rows"] is None:
        return arrays[key]
    return np.array([_stress(x, key, arrays) for x in record["rows"]], dtype=object)[arrays[key]]


def _data_record(data: Any, arrays: Arrays) -> dict[str, Any]:
    repairs = isinstance(data, RepairData)
    arrays |= {name.lstrip("_"): getattr(data, name) for name in (_REPAIRS if repairs else _LIFE)}
    if repairs:
        systems = [x if isinstance(x, str | int | float) else str(x) for x in data.systems]
        return {"description": data.description, "systems": systems}
    stress = _stress_record(data.stress, "data_stress", arrays)
    return {
        "description": data.description,
        "scheme": dataclasses.asdict(data._scheme),
        "stress": stress,
    }


def _data(record: dict[str, Any], arrays: Arrays) -> Any:
    data: Any
    if "systems" in record:
        data = RepairData._trusted(
            *(arrays[name.lstrip("_")] for name in _REPAIRS), record["systems"]
        )
    else:
        scheme = Scheme(**record["scheme"] | {"removed": tuple(record["scheme"]["removed"])})
        data = LifeData._trusted(*(arrays[name] for name in _LIFE), scheme=scheme)
        data.stress = _stress(record["stress"], "data_stress", arrays)
    data.description = record["description"]
    return data


def _model_record(model: Model, arrays: Arrays) -> dict[str, Any]:
    space, kind, options = model._space, "lifetime", dict[str, Any]()
    if isinstance(model, RenewalModel):
        kind, options = "renewal", {"kijima": model.kijima}
    elif isinstance(model, StressModel):
        stress = _stress_record(model.stress, "stress", arrays)
        kind, options = (
            "stress",
            {"stress": stress, "law": model.law, "use_stress": model.use_stress},
        )
    return {
        "kind": kind,
        "family": model.family,
        "options": options | {"fixed": space.fixed, "bounds": space.bounds},
        "priors": {
            name: [prior.distribution, prior.arguments] for name, prior in space.priors.items()
        },
        "anchor": dataclasses.asdict(model._anchor),
        "text": repr(model),
    }


def _model(record: dict[str, Any], data: Any, arrays: Arrays) -> Model:
    kinds: dict[str, Any] = {
        "lifetime": LifetimeModel,
        "renewal": RenewalModel,
        "stress": StressModel,
    }
    options = dict(record["options"])
    if "stress" in options:
        options["stress"] = _stress(options["stress"], "stress", arrays)
    priors = {
        name: Prior(kind, **arguments) for name, (kind, arguments) in record["priors"].items()
    }
    model: Model = kinds[record["kind"]](data, record["family"], priors=priors, **options)
    model._anchor = Anchor(**record["anchor"])
    return model


def flatten(result: Any) -> tuple[dict[str, Any], Arrays]:
    arrays: Arrays = {}
    record = {
        "data": _data_record(result.model.data, arrays),
        "model": _model_record(result.model, arrays),
    }
    if isinstance(result, Posterior):
        arrays |= {_STATISTIC + name: x for name, x in result._statistics.items()}
        return record | {"posterior": result._settings}, arrays | {"linked": result._linked}
    estimate = result._estimate
    fit = {
        "seed": result.seed,
        "params": result.params,
        "loglik": result.loglik,
        "method": dataclasses.asdict(result._method),
        "status": estimate.status,
        "names": estimate.names,
        "others": estimate.others.tolist(),
        "other_status": estimate.other_status,
    }
    return record | {"fit": fit}, arrays | {"linked": estimate.linked, "cov": estimate.cov}


def rebuild(record: dict[str, Any], arrays: Arrays) -> Fit | Posterior:
    model, linked = _model(record["model"], _data(record["data"], arrays), arrays), arrays["linked"]
    if "posterior" in record:
        statistics = {
            k.removeprefix(_STATISTIC): x for k, x in arrays.items() if k.startswith(_STATISTIC)
        }
        return Posterior(model, linked, statistics, record["posterior"])
    saved = record["fit"]
    others = np.array(saved["others"]).reshape(-1, len(linked))
    estimate = Estimate(
        linked, arrays["cov"], saved["status"], saved["names"], others, saved["other_status"]
    )
    fit = Fit(model, Method(**saved["method"]), estimate, saved["seed"])
    fit.params = saved["params"]
    return fit
