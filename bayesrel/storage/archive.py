"""Saves a result as one netCDF file that ArviZ opens as it is, and loads it again.

The group `bayesrel` holds all that loading needs. A posterior's other groups are for ArviZ.
"""

import contextlib
import hashlib
import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesrel import __version__
from bayesrel.errors import DataError, warn
from bayesrel.inference.draws import Draws
from bayesrel.parameters.priors import UnnamedPrior
from bayesrel.problem import Problem
from bayesrel.progress import shown_as
from bayesrel.storage import atomic, format1, records
from bayesrel.storage.values import Arrays

FORMAT = 2
_LIBRARIES = ("numpy", "scipy", "numba", "pytensor", "pymc", "nutpie", "arviz")


def _checksum(text: str, arrays: Arrays) -> str:
    digest = hashlib.sha256(text.encode())
    for name in sorted(arrays):
        digest.update(name.encode() + np.nan_to_num(arrays[name].astype("<f8")).tobytes())
    return digest.hexdigest()


def _format_of(path: Path) -> int | None:
    with xr.open_dataset(path, engine="h5netcdf") as root:
        return root.attrs.get("bayesrel_format")


def check_target(path: str | os.PathLike[str]) -> None:
    """A result may take the place of another, but not of the user's data."""
    target = atomic.check_target(path)
    if not target.exists() or not target.stat().st_size:
        return
    with contextlib.suppress(Exception):  # HDF5 refuses a file through many kinds of exception
        if _format_of(target) is not None:
            return
    raise FileExistsError(
        f"Cannot write {path}: it exists, and is not a saved result. Choose another name, or "
        "delete that file first."
    )


@shown_as("saving")
def write(
    problem: Problem,
    found: records.PointFit | Draws,
    groups: dict[str, xr.Dataset],
    path: str | os.PathLike[str],
) -> None:
    """`groups` are for other readers."""
    check_target(path)
    record, arrays = records.flatten(problem, found)
    seed = found.settings["seed"] if isinstance(found, Draws) else found.seed
    text = json.dumps(record)
    variables = {name: ([f"{name}_{k}" for k in range(x.ndim)], x) for name, x in arrays.items()}
    own = xr.Dataset(variables, attrs={"record": text, "checksum": _checksum(text, arrays)})
    versions = {"bayesrel_version": __version__} | {
        f"{name}_version": version(name) for name in _LIBRARIES
    }
    root = xr.Dataset(attrs={"bayesrel_format": FORMAT, "seed": seed, **versions})
    tree = xr.DataTree.from_dict({"/": root, **groups, "bayesrel": own})
    # In memory, since HDF5 can crash when a write fails part-way; and copied, since Python can
    # crash when it collects a view of that memory together with the traceback.
    content = bytes(tree.to_netcdf(engine="h5netcdf"))
    with atomic.replacing(path) as draft:
        draft.write_bytes(content)
    for name, prior in problem.space.priors.items():
        if isinstance(prior, UnnamedPrior):
            warn(
                f"The file keeps the prior for {name}, {prior}, only as a table of its density. "
                "Loaded, the result answers as before, but its model cannot sample again."
            )


def _fields(path: Path) -> dict[str, Any]:
    found = _format_of(path)
    if found is None:
        raise DataError(f"{path} was not saved by bayesrel.")
    if found > FORMAT:
        raise DataError(
            f"{path} has format {found}, and this bayesrel reads up to {FORMAT}. Upgrade bayesrel "
            "to open it."
        )
    with xr.open_dataset(path, group="bayesrel", engine="h5netcdf") as own:
        text, arrays = own.attrs["record"], {str(name): x.to_numpy() for name, x in own.items()}
        if _checksum(text, arrays) != own.attrs["checksum"]:
            raise ValueError("its checksum is wrong")
    return (format1.migrated if found == 1 else records.decoded)(json.loads(text), arrays)


@shown_as("loading")
def read(path: str | os.PathLike[str]) -> records.Saved:
    source = Path(path).expanduser()
    source.open("rb").close()
    try:
        fields = _fields(source)
    except DataError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of exception
        raise DataError(f"{path} is damaged, or is not a saved result ({error}).") from None
    return records.rebuild(fields)
