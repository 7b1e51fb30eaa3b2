"""The truss file."""

import json
from typing import Any

from pydantic import Field, model_validator

from liveload.datasets.tables.toml_files import Strict, read_toml
from liveload.errors import InputError
from liveload.files import PathLike, write_file
from liveload.structures.truss import Truss, TrussMember

FORMAT = 1


class _Member(Strict):
    ends: list[str] = Field(min_length=2, max_length=2)
    area_mm2: float
    buckling_radius_mm: float | None = None


class _File(Strict):
    format: int = Field(default=FORMAT, ge=1)
    deck: list[str]
    members: list[_Member]
    nodes: dict[str, tuple[float, float]]
    supports: dict[str, str]
    dead_load_kN: dict[str, float] = Field(default_factory=dict)
    dead_load_variation: float = 0.0
    strength_correlation: float = 0.0

    @model_validator(mode="before")
    @classmethod
    def _refuse_newer(cls, given: Any) -> Any:
        if isinstance(version := given.get("format"), int) and version > FORMAT:
            raise ValueError(
                f"Truss format {version} is newer than this liveload reads ({FORMAT}). Upgrade it."
            )
        return given


def read_truss(path: PathLike) -> Truss:
    """Read a truss from a TOML file, whose keys are the arguments of `Truss`.

    Args:
        path: The file.

    Returns:
        The checked truss.
    """
    file = read_toml(path, _File)
    members = (TrussMember((m.ends[0], m.ends[1]), m.area_mm2, m.buckling_radius_mm) for m in file.members)
    try:
        return Truss(
            nodes=file.nodes,
            members=tuple(members),
            supports=file.supports,
            deck=tuple(file.deck),
            dead_load_kN=file.dead_load_kN,
            dead_load_variation=file.dead_load_variation,
            strength_correlation=file.strength_correlation,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=float).replace("\x7f", "\\u007f")


def write_truss(truss: Truss, path: PathLike) -> None:
    """Write a truss as a TOML file that `read_truss` reads.

    Args:
        truss: The truss.
        path: The file to write.
    """
    lines = [f"format = {FORMAT}", f"deck = {_toml(truss.deck)}"]
    lines += [
        f"{key} = {_toml(getattr(truss, key))}" for key in ("dead_load_variation", "strength_correlation")
    ]
    lines.append("members = [")
    for member in truss.members:
        pairs = (f"{key} = {_toml(value)}" for key, value in vars(member).items() if value is not None)
        lines.append(f"  {{ {', '.join(pairs)} }},")
    lines.append("]")
    for table in ("nodes", "supports", "dead_load_kN"):
        lines += ["", f"[{table}]", *(f"{_toml(k)} = {_toml(v)}" for k, v in getattr(truss, table).items())]
    write_file(path, "\n".join(lines) + "\n")
