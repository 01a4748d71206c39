"""The published data sets. Each one's `description` gives its source and caveats."""

import csv
from collections.abc import Callable
from importlib import resources
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.data.repair import RepairData
from bayesrel.data.stress import StressProfile
from bayesrel.errors import unknown

__all__ = ["load", "names"]


def _repairs(gap: list[float]) -> RepairData:
    return RepairData.from_gaps(gap)


def _fleet(system: list[float], time: list[float], event: list[float]) -> RepairData:
    return RepairData(time, system=[int(number) for number in system], event=event)


def _first_failure(time: list[float], removed: list[float]) -> LifeData:
    return LifeData.progressive(time, removed, group_size=4)


def _with_covariates(time: list[float], event: list[float], **covariates: Any) -> LifeData:
    return LifeData(time, event, covariates=covariates)


def _under(profile: StressProfile) -> Callable[..., LifeData]:
    def build(**columns: Any) -> LifeData:
        data = LifeData(**columns)
        data.stress = profile
        return data

    return build


_GROUPS = "progressive first-failure censoring in groups of 4, as Elhaddad et al. (2023) applied it"
_SUBSET = (
    "{} of the transceiver repair times of Von Alven (1964). Reconstructed from the damaged table "
    "{} of Fagbamigbe et al. (2019) as the sample that reproduces its figures; it serves only that "
    "purpose."
)
_SETS: dict[str, tuple[Callable[..., Any], str]] = {
    "bus_powertrain": (
        _repairs,
        "Gaps between 34 powertrain failures of one bus, from Guida and Pulcini (2009) as used by "
        "Corrêa (2017). The thesis prints 33 gaps but fitted 34: the last, 9.483, is reconstructed "
        "as the one value that reproduces all four of its estimates. Its table is headed km; "
        "the point is taken as a thousands separator, so the unit here is 1,000 km.",
    ),
    "nc_machine": (
        _repairs,
        "Hours between 28 failures of a numerically controlled machine tool, from Wang and Yang "
        "(2012). The record stops at the last failure. Their own estimates need an end at 4152, "
        "which is inferred from those estimates.",
    ),
    "propulsion_motor": (
        _repairs,
        "Hours between 24 failures of a propulsion motor, from Yañez et al. (2002). The end of "
        "observation is not published.",
    ),
    "valve_seats": (
        _fleet,
        "Days to 48 replacements of valve seats in 41 diesel engines, from Nelson and Doganaksoy "
        "(1989), as R's survival package carries them. Two engines had two on one day.",
    ),
    "nist_growth": (
        _fleet,
        "Hours to 10 failures in a reliability growth test of 1,500 hours, from the NIST/SEMATECH "
        "e-Handbook of Statistical Methods (2012), section 8.4.5.2.",
    ),
    "carbon_fibre": (
        LifeData,
        "Breaking stress of 100 carbon fibres, in GPa, from Nichols and Padgett (2006).",
    ),
    "carbon_fibre_progressive": (
        _first_failure,
        f"The carbon fibres of Nichols and Padgett (2006) under {_GROUPS}.",
    ),
    "hplc_scheme1": (
        _first_failure,
        f"HPLC data from Hawkins (2002) under {_GROUPS}: first scheme. The Stacy likelihood has no "
        "maximum.",
    ),
    "hplc_scheme2": (
        _first_failure,
        f"HPLC data from Hawkins (2002) under {_GROUPS}: second scheme. The Stacy likelihood has "
        "no maximum.",
    ),
    "stacy_simulated": (
        _first_failure,
        f"A simulated Stacy sample under {_GROUPS}. The Stacy likelihood has no maximum.",
    ),
    "catheter_infection": (
        LifeData,
        "Months to infection of 43 surgically placed dialysis catheters, from Klein and "
        "Moeschberger (2003). Fagbamigbe et al. (2019) drop the 28 censored patients.",
    ),
    "transceiver_repairs": (
        LifeData,
        "Hours to repair an airborne transceiver, 46 repairs, from Von Alven (1964).",
    ),
    "transceiver_subset37": (LifeData, _SUBSET.format(37, 2)),
    "transceiver_subset31": (LifeData, _SUBSET.format(31, 3)),
    "glass_capacitors": (
        _with_covariates,
        "Hours to failure of 64 glass capacitors at two temperatures and four voltages, from Zelen "
        "(1959), as R's survival package carries them. Each test of 8 stopped at its 4th failure.",
    ),
    "ic_lfp": (
        LifeData,
        "Hours to failure of 4,156 integrated circuits in a test that ended at 1,370 hours, from "
        "Meeker (1987), as surpyval carries it. 28 failed, the last at 593 hours: only a small "
        "fraction was defective.",
    ),
    "burr_ramp": (
        _under(
            StressProfile(
                [0, 8.2825 / 9.8, 7.24574, 7.24574 + 21.7175 / 9.8], [30, 38.2825, 38.2825, 60]
            )
        ),
        "A simulated ramped step-stress test of 35 units from Srivastava and Mittal (2014): power "
        "law, use stress 30, end 10, Burr XII with k = 3.",
    ),
    "solar_lighting": (
        _under(StressProfile.steps([0, 5], [293, 353])),
        "Hundreds of hours to failure of 35 solar lighting devices, from Han and Kundu (2015): "
        "293 K, then 353 K from time 5, end 5.3; use stress 288 K. The tables of Jaenada, Millán "
        "and Pardo leave out the 11 survivors.",
    ),
}
_UNITS = {
    "glass_capacitors": "hours",
    "bus_powertrain": "thousand km",
    "catheter_infection": "months",
    "ic_lfp": "hours",
    "nist_growth": "hours",
    "valve_seats": "days",
    "solar_lighting": "hundred hours",
    **dict.fromkeys(("carbon_fibre", "carbon_fibre_progressive"), "GPa"),
    **dict.fromkeys(("nc_machine", "propulsion_motor", "transceiver_repairs"), "hours"),
    **dict.fromkeys(("transceiver_subset37", "transceiver_subset31"), "hours"),
}


def names() -> list[str]:
    """The data sets' names."""
    return list(_SETS)


def load(name: str) -> Any:
    """A data set as `LifeData` or `RepairData`, with its censoring scheme."""
    if name not in _SETS:
        raise ValueError(unknown("data set", name, _SETS))
    build, description = _SETS[name]
    header, *rows = csv.reader(
        (resources.files(__name__) / f"{name}.csv").read_text("utf-8").splitlines()
    )
    data = build(**{key: [float(x) for x in column] for key, column in zip(header, zip(*rows))})
    data.description, data.unit = description, _UNITS.get(name, "")
    return data
