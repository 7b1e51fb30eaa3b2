"""Reading a TOML file into a checked model."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from liveload.datasets.size_limits import MAX_TOML_BYTES
from liveload.datasets.tables.compression import read_bytes
from liveload.datasets.tables.encoding import decode
from liveload.errors import InputError, suggestion
from liveload.files import PathLike


class Strict(BaseModel):
    """A frozen table of settings in which an unknown key, NaN or infinity is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known and key not in cls.model_fields:
                    raise ValueError(f"Unknown key {key!r}. {suggestion(str(key), known)}")
        return given


Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: PathLike, model: type[Model]) -> Model:
    """Read a TOML file as `model`. An error names the file and the key."""
    text = decode(read_bytes(Path(path), MAX_TOML_BYTES), str(path))
    try:
        content = tomllib.loads(re.sub(r"\r+\n?", "\n", text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_hint(text, str(error))}") from error
    return validated(content, model, str(path))


def _hint(text: str, error: str) -> str:
    """The cause, if it is one that word processors or Windows paths bring."""
    found = re.search(r"at line (\d+)", error)
    line = "".join(re.split(r"\r+\n?|\n", text)[int(found[1]) - 1 : int(found[1])]) if found else ""
    if odd := re.search("[“”„‘’\u00a0\u200b\u3000\uff01-\uff5e−–]", line):
        return f" Type the plain character in place of {odd[0]!r}."
    return " Write a path with / or between single quotes." if "\\" in line else ""


def validated(content: Any, model: type[Model], source: str) -> Model:
    """Check `content` against `model`, and word the first fault as one line."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        fault = max(error.errors(), key=lambda fault: fault["type"] == "value_error")
        parts = (str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
        key = ".".join(part for part in parts if "[" not in part)
        cause = "This key is missing" if fault["type"] == "missing" else fault["msg"]
        cause = " ".join(cause.removeprefix("Value error, ").split())
        where = f"{source}, {key if key.isprintable() else repr(key)}" if key else source
        raise InputError(f"{where}: {cause}{'' if cause[-1] in '.?' else '.'}") from error
