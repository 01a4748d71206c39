"""Data from the `[data]` table of a model file."""

from typing import Any

import numpy as np

import bayesrel as br
from bayesrel.cli.schema import INLINE, READING
from bayesrel.data.base import summary_of
from bayesrel.data.life import scheme_of
from bayesrel.errors import DataError, listed, unknown

_SCHEMES = {"type1": ("n", "end"), "type2": ("n",), "double": ("below", "above")}


def _read(table: dict[str, Any], renewal: bool) -> Any:
    inline = {key: table[key] for key in INLINE if key in table}
    if ("file" in table) + ("dataset" in table) + bool(inline) != 1:
        raise DataError(
            "[data] needs exactly one of: file; dataset; or lists such as time = [1, 2]."
        )
    covariates = table.get("covariates", {})
    if covariates and not inline:
        raise DataError("covariates go with lists such as time = [1, 2]; a file has its columns.")
    if "dataset" in table:
        if others := sorted(table.keys() & {*READING, "columns"} - {"unit"}):
            raise DataError(f"{listed(others)} cannot be used with dataset.")
        data = br.datasets.load(table["dataset"])
        data.unit = table.get("unit", data.unit)
        if isinstance(data, br.RepairData) != renewal:
            raise DataError(
                f"{table['dataset']} needs kind = {'"lifetime"' if renewal else '"renewal"'}."
            )
        return data
    source, columns = (
        table.get("file"),
        {role: name or None for role, name in table.get("columns", {}).items()},
    )
    if inline:
        import pandas as pd

        from bayesrel.readers import life, repairs, tallies

        if len({len(column) for column in (*inline.values(), *covariates.values())}) > 1:
            raise DataError(f"The lists {listed([*inline, *covariates])} must be equally long.")
        if clash := covariates.keys() & set(INLINE):
            raise DataError(f"A covariate cannot be called {listed(clash)}.")
        source, columns = pd.DataFrame(inline | covariates), {key: key for key in inline}
        if covariates:  # none of them may be taken for a column that was left out
            roles = repairs.ROLES if renewal else set(life.ROLES) - set(tallies.ROLES)
            columns = dict.fromkeys(sorted(roles)) | columns
    if clash := columns.keys() & {*READING, "path"}:
        raise DataError(f"{listed(clash)} is not the role of a column.")
    options = {key: table[key] for key in READING if key in table}
    if renewal and "group_size" in options:
        raise DataError("group_size belongs to progressive life tests, not to repairs.")
    read: Any = br.read_repairs if renewal else br.read_life
    return read(source, **options, **columns)


def _with_end(data: Any, end: Any) -> Any:
    if isinstance(end, dict):
        known = {str(name): name for name in data.systems}
        end = {known.get(name, name): age for name, age in end.items()}
    frame = data.to_frame()
    return br.RepairData(
        frame["time"],
        system=frame["system"],
        event=frame["event"],
        end=end,
        start=dict(zip(frame["system"], frame["start"])) if "start" in frame else None,
        preventive=frame.get("preventive"),
        covariates=data.covariates,
    )


def _with_scheme(data: Any, scheme: str, settings: dict[str, Any]) -> Any:
    if scheme_of(data).kind != "complete" or np.ndim(data.stress):
        raise DataError(
            "With scheme, the data hold the failure times alone; the scheme adds the other units."
        )
    build: Any = br.LifeData.doubly_censored if scheme == "double" else getattr(br.LifeData, scheme)
    censored = build(
        data.lower[np.repeat(np.arange(len(data)), data.count.astype(int))], **settings
    )
    censored.stress = data.stress
    return censored


def data_of(table: dict[str, Any], kind: str) -> Any:
    data, scheme = _read(table, kind == "renewal"), table.get("scheme")
    settings: dict[str, Any] = {
        key: table[key] for key in ("n", "end", "below", "above") if key in table
    }
    if kind == "renewal":
        if scheme or settings.keys() - {"end"}:
            raise DataError("Repair data take no scheme, only end.")
        changed = _with_end(data, settings["end"]) if settings else data
    elif scheme in _SCHEMES:
        if set(settings) != set(_SCHEMES[scheme]):
            raise DataError(f"The scheme {scheme} takes exactly {listed(_SCHEMES[scheme])}.")
        changed = _with_scheme(data, scheme, settings)
    elif scheme not in (None, "progressive"):
        raise DataError(unknown("scheme", scheme, [*_SCHEMES, "progressive"]))
    elif settings or (scheme and scheme_of(data).kind != scheme):
        raise DataError(
            f"{listed(settings)} needs a scheme."
            if settings
            else "A progressive scheme needs a column called removed."
        )
    else:
        changed = data
    if changed is not data:
        changed.unit, changed.warnings = data.unit, data.warnings
        changed.description = f"{data.description} With {listed(settings)}: {summary_of(changed)}."
    return changed
