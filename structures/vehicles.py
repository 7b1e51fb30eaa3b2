"""One given vehicle, such as a permit or legal one, and its file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import StrictFloat

from liveload.datasets.tables.toml_files import Strict, read_toml
from liveload.errors import InputError
from liveload.files import PathLike
from liveload.wording import counted

_MOST_AXLES = 200
_AXLE_KN, _SPACING_M = (1.0, 1000.0), (0.3, 100.0)


@dataclass(frozen=True, init=False)
class Vehicle:
    """A vehicle with known axles, for `vehicle_crossing`.

    Args:
        axles_kN: The axle weights in kN, front first.
        spacings_m: The distance in m from each axle to the next, so one fewer than the axles.
        name: What to call it.
    """

    axles_kN: tuple[float, ...]
    spacings_m: tuple[float, ...]
    name: str

    def __init__(
        self, axles_kN: Sequence[float], spacings_m: Sequence[float] = (), name: str = "the vehicle"
    ) -> None:
        if not 1 <= len(axles_kN) <= _MOST_AXLES:
            raise InputError(f"axles_kN must hold from 1 to {_MOST_AXLES} axle weights, not {len(axles_kN)}.")
        if len(spacings_m) != len(axles_kN) - 1:
            raise InputError(
                f"The axles and spacings do not match: a vehicle with {counted(len(axles_kN), 'axle')} has "
                f"{counted(len(axles_kN) - 1, 'spacing')}, but spacings_m has {len(spacings_m)}."
            )
        for key, values, (least, most) in (
            ("axles_kN", axles_kN, _AXLE_KN),
            ("spacings_m", spacings_m, _SPACING_M),
        ):
            for place, value in enumerate(values, 1):
                if not least <= value <= most:
                    raise InputError(
                        f"Entry {place} of {key} is {value:g}, outside {least:g} to {most:g}. Check its unit."
                    )
        vars(self).update(
            axles_kN=tuple(map(float, axles_kN)), spacings_m=tuple(map(float, spacings_m)), name=name
        )

    @property
    def gross_kN(self) -> float:
        """The sum of the axle weights, in kN."""
        return sum(self.axles_kN)


class _File(Strict):
    format: Literal[1] = 1
    name: str | None = None
    axles_kN: list[StrictFloat]
    spacings_m: tuple[StrictFloat, ...] = ()


def read_vehicle(path: PathLike) -> Vehicle:
    """Read a vehicle from a TOML file with the keys `name`, `axles_kN` and `spacings_m`.

    Args:
        path: The file. A vehicle without a name takes the file's.

    Returns:
        The checked vehicle.
    """
    file = read_toml(path, _File)
    try:
        return Vehicle(file.axles_kN, file.spacings_m, file.name or Path(path).stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
