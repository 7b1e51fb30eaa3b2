"""A diagnostic with a verdict. The same records drive the report, the warnings and the exit status."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    """A diagnostic with its verdict. Fits and results list theirs in `checks`.

    Attributes:
        name: What was checked.
        passed: Whether the check passed.
        detail: What was found, in words.
        kind: "computation" or "model". A failed computation check means that the numbers cannot be trusted. A failed
            model check means that the model describes the data badly.
    """

    name: str
    passed: bool
    detail: str
    kind: Literal["computation", "model"] = "computation"


def trusted(checks: Iterable[Check], *, strict: bool = False) -> bool:
    """Whether every computation check passed, and under `strict` every model check too."""
    return all(check.passed for check in checks if strict or check.kind == "computation")
