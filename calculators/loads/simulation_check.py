"""Whether a simulation was long enough for the level read from it."""

from liveload.checks import Check

_LARGEST_ERROR = 0.03


def simulation_check(of: str, share: float) -> Check:
    """`share` is the standard error that the simulation leaves on a level, over that level."""
    passed = bool(share <= _LARGEST_ERROR)
    detail = f"error {share:.2%} of the level, limit {_LARGEST_ERROR:.0%}"
    return Check(
        f"simulation of the {of}",
        passed,
        detail + ("; raise the effort, to 1 if it is less" if not passed else ""),
    )
