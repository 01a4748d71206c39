import gc
import json
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pytest
import xarray as xr

import bayesrel as br
from bayesrel.results.base import answers_of
from tests import cases, quiet

HERE = Path(__file__).parent


def profiles():
    stress = [br.StressProfile([0, 4], [1, 3]), 2.0] * 4
    data = br.LifeData([1, 2, 3, 1.5, 4, 2.5, 5, 5], [1] * 6 + [0, 0])
    return br.StressModel(data, "weibull", stress=stress, law="power", use_stress=1)


def fleet():
    data = br.RepairData(
        [2, 5, 6, 3, 7], system=["Ω <b>", "Ω <b>", "Ω <b>", 7, 7], end={7: 9, "new": 1}
    )
    priors = {"beta": br.Prior("TruncatedNormal", mu=2, sigma=1, lower=0.5)}
    return br.RenewalModel(
        data, "weibull", kijima=2, priors=priors, bounds={"r": (0, 2), "scale": (0.1, None)}
    )


RESULTS = {
    "renewal_fit": lambda: cases.published()["bus"].fit(seed=1),
    "progressive_fit": lambda: cases.published()["carbon_fibre_progressive"].fit(
        seed=2, use_priors=True
    ),
    "robust_fit": lambda: cases.published()["solar"].fit_robust(0.4, time_unit=1),
    "profiles_fit": lambda: profiles().at({"scale": 8, "beta": 1.5, "slope": -1}),
    "renewal_posterior": lambda: quiet.sample(fleet(), 100),
    "stress_posterior": lambda: quiet.sample(cases.published()["burr"], 100),
    "lifetime_posterior": lambda: quiet.sample(cases.published()["transceiver_double"], 50),
}


def lots():
    """Simulated lives with late entry, a covariate, groups, a unit and a doubt."""
    rng = np.random.default_rng(1)
    load, lot = np.tile([1.0, 2.0, 3.0], 8), np.repeat(list("abcd"), 6)
    time = 1 + 40 / load * rng.weibull(2, 24) * np.repeat([0.7, 1, 1.2, 1.6], 6)
    data = br.LifeData(time, time < 40, entry=[0.5] * 24, covariates={"load": load, "lot": lot})
    data.unit, data.warnings = "h", ["A doubt."]
    return br.LifetimeModel(data, "weibull", formula="log(load) + (1 | lot)", use={"load": 1})


def modes():
    labels = ["seal", "wear", "seal", None, "wear", "wear", "seal", None]
    data = br.LifeData([1, 5, 2, 3, 6, 7, 4, 8], [1] * 7 + [0], mode=labels)
    priors = {"wear:beta": br.Prior("Gamma", mu=4, sigma=1)}
    return br.CompetingModel(data, {"seal": "exponential", "wear": "weibull"}, priors=priors)


def maintained():
    data = br.RepairData([3, 5, 6, 9, 10, 12, 13.5, 14], preventive=[0, 0, 1, 0, 0, 1, 0, 0])
    return br.RenewalModel(data, "weibull", kijima_pm=2)


SINCE_FORMAT_2 = {
    "groups_fit": lambda: quiet.fit(lots()),
    "groups_posterior": lambda: quiet.sample(lots(), 100),
    "modes_posterior": lambda: quiet.sample(modes(), 100),
    "limited_fit": lambda: br.LifetimeModel(cases.load("ic_lfp"), "limited(weibull)").fit(seed=1),
    "preventive_posterior": lambda: quiet.sample(maintained(), 100),
}
KEPT = {1: RESULTS, 2: {k: x for k, x in RESULTS.items() if k.endswith("_fit")} | SINCE_FORMAT_2}


def facts(result):
    found = answers_of(result).interval(br.Quantile(0.2), 0.9, "two-sided", None)[0]
    return {
        "model": repr(result.model),
        "seed": result.seed,
        "interval": [found.lower, found.estimate, found.upper],
    }


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_comes_back_whole(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path / "result.nc")
    loaded = br.load(tmp_path / "result.nc")
    assert (repr(loaded), repr(loaded.model.data), loaded.warnings) == (
        repr(result),
        repr(result.model.data),
        result.warnings,
    )
    assert br.compare_intervals(loaded, resamples=20).equals(
        br.compare_intervals(result, resamples=20)
    )
    opened = az.from_netcdf(tmp_path / "result.nc")
    assert opened.attrs["bayesrel_format"] == 2 and opened.attrs["pymc_version"]
    if isinstance(result, br.Posterior):
        xr.testing.assert_equal(loaded.datatree, result.datatree)
        xr.testing.assert_equal(
            opened["log_likelihood"].dataset, result.datatree["log_likelihood"].dataset
        )
        assert len(az.summary(opened)) == len(result.summary())


@pytest.mark.parametrize(("version", "name"), [(k, name) for k in KEPT for name in KEPT[k]])
def test_every_format_opens_for_good(version, name):
    """These files are never written again. If this fails, add a migration."""
    folder = HERE / f"format{version}"
    kept = json.loads((folder / "facts.json").read_text())[name]
    found = facts(br.load(folder / f"{name}.nc"))
    assert found == kept | {"interval": pytest.approx(kept["interval"], rel=1e-4, nan_ok=True)}


def test_a_failed_save_leaves_the_old_file(bus, weibull, tmp_path):
    resource = pytest.importorskip("resource")
    bus.save(path := tmp_path / "result.nc")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Cannot write .*result.nc: File too large"):
            weibull.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    gc.collect()
    assert br.load(path).params == bus.params
    assert list(tmp_path.iterdir()) == [path]


def test_only_a_saved_result_is_overwritten(bus, weibull, tmp_path):
    (data := tmp_path / "data.csv").write_text("time\n1\n")
    xr.Dataset({"x": 1.0}).to_netcdf(other := tmp_path / "other.nc", engine="h5netcdf")
    for path in (data, other):
        before = path.read_bytes()
        with pytest.raises(FileExistsError, match="not a saved result"):
            bus.save(path)
        assert path.read_bytes() == before
    (path := tmp_path / "empty").touch()
    bus.save(path)
    weibull.save(path)
    assert br.load(path).params == weibull.params


def test_damaged_foreign_and_newer_files(bus, tmp_path):
    bus.save(path := tmp_path / "result.nc")
    whole = path.read_bytes()
    age = np.float64(bus.model.data.to_frame()["time"][5]).tobytes()
    for spoilt in (b"", b"time\n1\n", whole[: len(whole) // 2], whole.replace(age, bytes(8))):
        path.write_bytes(spoilt)
        with pytest.raises(br.DataError, match="damaged"):
            br.load(path)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["bayesrel_format"] = 3
    with pytest.raises(br.DataError, match=r"format 3.*Upgrade"):
        br.load(path)
    xr.Dataset({"x": 1}).to_netcdf(other := tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(br.DataError, match="not saved by bayesrel"):
        br.load(other)
