"""A bridge from the words of a command line or a study file: a beam, influence lines or a surface."""

from collections.abc import Sequence
from dataclasses import replace

from liveload.errors import InputError
from liveload.files import PathLike
from liveload.structures.beams import beam
from liveload.structures.influence_lines import Bridge


def described_bridge(
    *,
    span: Sequence[float] | None,
    influence: PathLike | None,
    effect: str | None,
    section: float | None,
    side: str,
    negative: bool,
    stiffness: Sequence[float] | None,
    lane_factors: Sequence[float] | None,
    lane_centres: Sequence[float] | None,
    track: float | None,
) -> Bridge:
    if (span is None) == (influence is None):
        raise InputError(
            "Describe the bridge by either span or influence, as in --span 30, --span 20,30,20 or "
            "--influence FILE.csv."
        )
    if (span is not None and lane_centres is not None) or (track is not None and lane_centres is None):
        raise InputError("Lane centres go with an influence surface's file, and a track goes with them.")
    if influence is None:
        return beam(
            span or (),
            effect or "moment",
            section=section,
            side=side,
            negative=negative,
            stiffness=stiffness,
            lane_factors=lane_factors,
        )
    if section is not None or stiffness is not None or side != "right":
        raise InputError("An influence file replaces the section, stiffness and side. Leave them out.")
    # Not at the top, since a beam needs no table reader.
    from liveload.structures.influence_file import read_influence, read_influence_surface

    if lane_centres is None:
        return read_influence(influence, effect=effect, negative=negative, lane_factors=lane_factors)
    wheels = {} if track is None else {"track": track}
    surface = read_influence_surface(influence, lane_centres, effect=effect, negative=negative, **wheels)
    return replace(surface, lane_factors=None if lane_factors is None else tuple(lane_factors))
