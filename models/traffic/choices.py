"""What a user may choose of the traffic model, besides its priors."""

from dataclasses import dataclass, replace
from typing import Any

from liveload.errors import InputError, require_choice, require_positive
from liveload.models.tails.named_laws import TAIL_LAWS
from liveload.models.tails.scale_error import GREATEST_SCALE_ERROR
from liveload.models.traffic.headway_laws import HEADWAY_LAWS

DEFAULT_HEADWAY = "mixture"
FLEXIBLE = "flexible"
TAILS = (FLEXIBLE, *TAIL_LAWS)
OWN = " (own)"
"""Follows the name of a law that is the user's own."""
_LIMITED = ("bounded", FLEXIBLE)
ASSUMED_AXLE_LIMIT, ASSUMED_GROSS_LIMIT = 250.0, 1500.0
"""In kN: a vehicle's mean axle load, and its gross weight."""


@dataclass(frozen=True)
class Choices:
    headway: str = DEFAULT_HEADWAY
    tail: str = FLEXIBLE
    axle_limit: float | None = None
    gross_limit: float | None = None
    pooled_weights: bool = False
    scale_error: float = 0.0

    def __post_init__(self) -> None:
        if not self.headway.endswith(OWN):
            require_choice("headway family", self.headway, (*HEADWAY_LAWS, "auto"))
        require_choice("weight tail", self.tail, TAILS)
        for name, limit in (("axle limit", self.axle_limit), ("gross limit", self.gross_limit)):
            if limit is not None:
                require_positive(name, limit)
                if self.tail not in _LIMITED:
                    raise InputError(f"The {name} needs the tail 'bounded' or 'flexible', not '{self.tail}'.")
        if not 0 <= self.scale_error <= GREATEST_SCALE_ERROR:
            raise InputError(
                f"`scale_error` is a share of the weight, from 0 to {GREATEST_SCALE_ERROR:g}, as in 0.07 for 7 %. "
                f"It cannot be {self.scale_error:g}."
            )


def chosen(
    usual: Choices, headway: str | None, tail: str | None, axle_limit: float | None, gross_limit: float | None
) -> Choices:
    """`usual` with whatever is given in place of its own. A limit given alone asks for the bounded tail."""
    limits = {"axle_limit": axle_limit, "gross_limit": gross_limit}
    given = {name: limit for name, limit in limits.items() if limit is not None}
    tail = tail or ("bounded" if given else usual.tail)
    kept: dict[str, Any] = given if tail in _LIMITED else limits
    return replace(
        usual, headway=headway.lower().replace("_", "-") if headway else usual.headway, tail=tail, **kept
    )
