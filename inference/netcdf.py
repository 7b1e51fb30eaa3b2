"""Posteriors on disk: one netCDF file that ArviZ opens, with a kind and a format version."""

import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from liveload.arrays import Floats
from liveload.errors import InputError
from liveload.files import PathLike, write_file
from liveload.json_output import plain
from liveload.version import VERSION

_WRITERS = {"fit": "liveload fit", "resistance": "liveload resistance"}


@dataclass(frozen=True)
class Stored:
    settings: dict[str, Any]
    groups: dict[str, xr.Dataset]


def draws_dataset(draws: Mapping[str, Any]) -> xr.Dataset:
    """Arrays [chain, draw, ...] labelled as ArviZ expects."""

    def axes(name: str, values: Floats) -> tuple[str, ...]:
        return ("chain", "draw", *(f"{name}_dim_{axis}" for axis in range(values.ndim - 2)))

    chains, length = next(iter(draws.values())).shape[:2]
    variables = {name: (axes(name, values), values) for name, values in draws.items()}
    return xr.Dataset(variables, coords={"chain": np.arange(chains), "draw": np.arange(length)})


def write_store(
    path: PathLike, kind: str, version: int, settings: Mapping[str, Any], groups: Mapping[str, xr.Dataset]
) -> None:
    """Write atomically. `kind` is "fit" or "resistance"; `settings` is anything that JSON can hold."""
    attributes = {
        "liveload_kind": kind,
        "format_version": version,
        "liveload_version": VERSION,
        "settings": json.dumps(plain(settings)),
    }
    # Through memory, since HDF5 does not recover from a full disk. Group by group, since `to_netcdf` would first import
    # Dask's scheduler, which takes half a second.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name, group in {"/": xr.Dataset(attrs=attributes), **groups}.items():
            # A checksum on each array, so that damage is noticed and not read as numbers.
            encoding = {
                key: {"fletcher32": True}
                for key, array in group.data_vars.items()
                if array.size and array.ndim and array.dtype.kind in "fiub"
            }
            group.dump_to_store(xr.backends.H5NetCDFStore(file, group=name, mode="w"), encoding=encoding)
    write_file(path, buffer.getvalue())


def read_store(path: PathLike, kind: str, newest: int) -> Stored:
    """Read a whole file of this `kind`, in a format version up to `newest`."""
    advice = f"Give a file written by `{_WRITERS[kind]}`."
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. {advice}")
    try:
        with xr.open_datatree(path, engine="h5netcdf", phony_dims="access") as tree:
            found = tree.attrs.get("liveload_kind")
            if found != kind:
                what = (
                    f"a {found} file, not a {kind} file"
                    if found in _WRITERS
                    else f"not a liveload {kind} file"
                )
                raise InputError(f"{path} is {what}. {advice}")
            version = int(tree.attrs["format_version"])
            if version > newest:
                raise InputError(
                    f"{path} is in format {version}, newer than this liveload can read ({newest}). Upgrade liveload."
                )
            groups = {name: child.to_dataset().load() for name, child in tree.children.items()}
            return Stored(json.loads(tree.attrs["settings"]), groups)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError, TypeError) as error:
        raise InputError(
            f"{path} is not a liveload {kind} file, or is truncated or damaged. {advice}"
        ) from error
