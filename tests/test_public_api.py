"""What users may rely on. A line of public_api.txt may gain optional arguments, and never go."""

import inspect
from pathlib import Path

import bayesrel as br
from bayesrel.cli import arguments, schema
from bayesrel.families import FAMILIES
from tests.reference import burr, robust

RESULTS = ("Fit", "Posterior", "Plan", "Interval", "PerformanceTest", "Diagnosis")


def call(name, function):
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return f"{name}{inspect.Signature([p.replace(annotation=p.empty) for p in given])}"


def members(name, owner, instance=None):
    for key in sorted({*dir(owner), *(dir(instance) if instance is not None else ())}):
        if not key.startswith("_"):
            value = getattr(owner, key, None)
            method = inspect.isfunction(value) or inspect.ismethod(value)
            yield call(f"{name}.{key}", value) if method else f"{name}.{key}"


def keys(kind, path):
    for option in kind if isinstance(kind, tuple | list) else ():
        yield from keys(option, path)
    for key, inner in kind.items() if isinstance(kind, dict) else ():
        yield f"{path}.{key}"
        yield from keys(inner, f"{path}.{key}")


def surface():
    stress = robust.model()
    renewal = br.RenewalModel(br.datasets.load("nc_machine"), "weibull")
    fit, post = stress.fit(seed=1), stress.sample(seed=1)
    samples = [stress, stress.data, stress.stress, renewal, renewal.data, fit, post, burr.plan()]
    samples += [br.LifetimeModel(stress.data, "weibull"), br.Prior("Normal"), fit.interval("beta")]
    samples += [br.performance_test(fit, 1), br.Quantile(0.5), br.Hazard(1), br.Reliability(1)]
    samples += [br.ExpectedFailures(1), br.PerformanceIndex(1), br.Contamination(0.1, "a0", 1)]
    instances = {type(x): x for x in (*samples, post.diagnose())}
    named = {name: getattr(br, name) for name in br.__all__} | {"Diagnosis": type(post.diagnose())}
    for name, value in named.items():
        if inspect.ismodule(value):
            for key in value.__all__:
                item = getattr(value, key)
                yield call(f"{name}.{key}", getattr(item, "dist", item))
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}: {value.__base__.__name__}"
        else:
            yield name if name in RESULTS else call(name, value)
            if inspect.isclass(value):
                yield from members(name, value, instances.get(value))
    yield from (f"family {name}: {' '.join(family.names)}" for name, family in FAMILIES.items())
    yield from (f"data set {name}" for name in br.datasets.names())
    for name, command in arguments.parser()._subparsers._group_actions[0].choices.items():
        yield from (f"bayesrel {name} {flag}" for flag in command._option_string_actions)
    yield from dict.fromkeys(keys(schema._SCHEMA, "toml"))


def test_names_and_signatures():
    pinned = Path(__file__).with_name("public_api.txt").read_text("utf-8").splitlines()
    assert list(surface()) == pinned


if __name__ == "__main__":  # pins what is there now; the diff may only add
    Path(__file__).with_name("public_api.txt").write_text("\n".join(surface()) + "\n", "utf-8")
