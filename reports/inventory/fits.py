"""The fits that a bridge stock names. Each is opened once to be checked, and none is held."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from liveload.datasets.size_limits import MAX_FILE_BYTES
from liveload.datasets.tables.compression import read_bytes
from liveload.errors import InputError
from liveload.files import PathLike
from liveload.inference.fits.scenarios import require_scenario
from liveload.inference.traffic_fit import load_fit


@dataclass(frozen=True)
class FitFile:
    path: Path
    sha256: str
    lanes: int

    @classmethod
    def checked(cls, path: Path) -> "FitFile":
        fit = load_fit(path)
        fit._require_weights()
        return cls(path, hashlib.sha256(read_bytes(path, MAX_FILE_BYTES)).hexdigest(), len(fit.lanes))

    def content(self) -> bytes:
        content = read_bytes(self.path, MAX_FILE_BYTES)
        if hashlib.sha256(content).hexdigest() != self.sha256:
            raise InputError(f"{self.path} changed while the inventory ran. Run it again.")
        return content


class StockFits:
    """By the cell of the column `fit`. An empty cell stands for the `usual` fit, which is checked at once."""

    def __init__(self, folder: Path, usual: PathLike | None) -> None:
        self._folder = folder
        missing = "It has no fit. Name one in the column `fit`, or give a `fit` for the whole table."
        self._known: dict[str, FitFile | str] = {
            "": missing if usual is None else FitFile.checked(Path(usual))
        }

    def __getitem__(self, cell: str) -> FitFile:
        if cell not in self._known:
            try:
                # A table written on Windows may part its folders with backslashes.
                self._known[cell] = FitFile.checked(self._folder / cell.replace("\\", "/"))
            except InputError as error:
                self._known[cell] = str(error)
        if isinstance(found := self._known[cell], str):
            raise InputError(found)
        return found

    def lanes(self, cell: str, flow_factor: float) -> int:
        try:
            require_scenario(flow_factor, 1.0, None, None)
        except InputError as error:
            raise InputError(str(error).replace("A scenario's `flow`", "The flow_factor")) from None
        return self[cell].lanes
