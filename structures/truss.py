"""A plane pin-jointed truss, solved by the stiffness method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from liveload.arrays import Floats
from liveload.errors import InputError, require_choice, require_finite, require_positive, suggestion
from liveload.structures.influence_lines import InfluenceLine

_HELD = {"pin": (0, 1), "roller": (1,)}
_MOST_MEMBERS = 1000
_LONGEST_MEMBER = 300.0
_STEEL_MODULUS = 210_000.0
_IMPERFECTION = 0.49
"""Of the European column curve c."""


@dataclass(frozen=True)
class TrussMember:
    """One pin-ended member of a `Truss`.

    Args:
        ends: The names of the two nodes that it joins.
        area_mm2: The area of its cross-section in mm².
        buckling_radius_mm: Its least radius of gyration in mm, divided by its effective length factor. Without it, the
            member does not buckle.
    """

    ends: tuple[str, str]
    area_mm2: float
    buckling_radius_mm: float | None = None

    @property
    def name(self) -> str:
        """The names of the two ends joined by a hyphen, as in "L0-U1"."""
        return "-".join(self.ends)


@dataclass(frozen=True, eq=False)
class Truss:
    """A plane pin-jointed truss, solved by the stiffness method.

    Tension is positive. The truss may be statically indeterminate, but a mechanism is refused. `standard_truss` and
    `read_truss` make a truss for you.

    Args:
        nodes: The coordinates (x, y) of each node in m, by its name. The y axis points up.
        members: The members.
        supports: The kind of support at each supported node. A "pin" holds the node in both directions, and a "roller"
            holds it vertically.
        deck: The nodes that carry the deck, in order from one end to the other. A load between two of them is shared by
            the lever rule.
        dead_load_kN: The downward dead load in kN at each node that has one.
        dead_load_variation: The coefficient of variation of one normal factor on all the dead loads, from 0 to 0.3.
        strength_correlation: The correlation between the normal scores of any two members' strengths. It is from 0 to
            0.95, or exactly 1.
    """

    nodes: Mapping[str, tuple[float, float]]
    members: tuple[TrussMember, ...]
    supports: Mapping[str, str]
    deck: tuple[str, ...]
    dead_load_kN: Mapping[str, float] = field(default_factory=dict)
    dead_load_variation: float = 0.0
    strength_correlation: float = 0.0

    def __post_init__(self) -> None:
        if not 1 <= len(self.members) <= _MOST_MEMBERS or len(self.nodes) > _MOST_MEMBERS:
            raise InputError(f"A truss needs 1 to {_MOST_MEMBERS} members, and no more nodes than that.")
        users = [(f"Member {member.name!r}", member.ends) for member in self.members]
        users += [("The deck", self.deck), ("A support", self.supports), ("A dead load", self.dead_load_kN)]  # type: ignore[list-item]
        for user, names in users:
            for name in names:
                if name not in self.nodes:
                    raise InputError(
                        f"{user} names the missing node {name!r}. {suggestion(name, self.nodes)}"
                    )
        for name, point in self.nodes.items():
            if not all(abs(value) < 1e7 for value in point):
                raise InputError(f"Node {name!r} needs finite coordinates, in metres.")
            if not abs(require_finite(f"dead load at {name!r}", self.dead_load_kN.get(name, 0))) < 1e12:
                raise InputError(f"The dead load at {name!r} is absurdly large. Give it in kN.")
        for kind in self.supports.values():
            require_choice("support", kind, _HELD)
        self._check_members()
        if len(self.deck) < 2 or (np.diff(self.deck_positions) < 1e-6).any():
            raise InputError("The deck needs two or more nodes, listed in order from one end to the other.")
        if not 0 <= self.dead_load_variation <= 0.3:
            raise InputError(f"The dead load's variation must be 0 to 0.3, not {self.dead_load_variation:g}.")
        if not (0 <= self.strength_correlation <= 0.95 or self.strength_correlation == 1):
            raise InputError(
                f"The strength correlation must be 0 to 0.95, or 1, not {self.strength_correlation:g}."
            )
        _ = self._stresses  # Refuses a mechanism.

    def _check_members(self) -> None:
        seen = set()
        for member, length in zip(self.members, self.lengths, strict=True):
            if not 1e-3 <= member.area_mm2 <= 1e9:
                raise InputError(
                    f"Member {member.name!r} needs an area above zero in mm², not {member.area_mm2:g}."
                )
            if member.buckling_radius_mm is not None:
                require_positive(f"buckling radius of member {member.name!r}", member.buckling_radius_mm)
            if length < 1e-6:
                raise InputError(f"Member {member.name!r} has no length. Join two nodes that lie apart.")
            if length > _LONGEST_MEMBER:
                raise InputError(f"Member {member.name!r} is {length:,.0f} m long. Give the nodes in m.")
            if frozenset(member.ends) in seen:
                raise InputError(
                    f"Member {member.name!r} is listed twice. Give it once, with the whole area."
                )
            seen.add(frozenset(member.ends))

    @cached_property
    def _vectors(self) -> Floats:
        ends = np.array(
            [[self.nodes[end] for end in member.ends] for member in self.members], dtype=np.float64
        )
        return ends[:, 0] - ends[:, 1]

    @property
    def lengths(self) -> Floats:
        """The length of each member in m, of shape [member]."""
        return np.hypot(*self._vectors.T)

    @property
    def deck_positions(self) -> Floats:
        """The horizontal distance in m of each deck node from the first, of shape [deck node]."""
        x = np.array([self.nodes[name][0] for name in self.deck], dtype=float)
        return (x - x[0]) * np.sign(x[-1] - x[0])

    @property
    def redundancy(self) -> int:
        """The degree of static indeterminacy."""
        return (
            len(self.members) + sum(len(_HELD[kind]) for kind in self.supports.values()) - 2 * len(self.nodes)
        )

    @cached_property
    def _stresses(self) -> Floats:
        """MPa in each member [member, case] under 1 kN down at each deck node, and last under the dead load."""
        index = {name: number for number, name in enumerate(self.nodes)}
        stretch = np.zeros((len(self.members), len(index), 2))
        for row, member, direction in zip(
            stretch, self.members, self._vectors / self.lengths[:, None], strict=True
        ):
            row[index[member.ends[0]]], row[index[member.ends[1]]] = direction, -direction
        free = np.ones((len(index), 2), dtype=bool)
        for name, kind in self.supports.items():
            free[index[name], list(_HELD[kind])] = False
        loads = np.zeros((len(index), 2, len(self.deck) + 1))
        loads[[index[name] for name in self.deck], 1, range(len(self.deck))] = -1
        loads[:, 1, -1] = [-self.dead_load_kN.get(name, 0.0) for name in index]
        stretch = stretch[:, free]
        if not free.any():
            raise InputError("Every node of the truss is pinned, so no member is loaded. Free a node.")
        _, sizes, modes = np.linalg.svd(stretch)
        if len(sizes) < free.sum() or sizes[-1] < 1e-8:
            loose = list(index)[np.nonzero(free)[0][np.abs(modes[-1]).argmax()]]
            raise InputError(
                f"The truss is a mechanism: node {loose!r} can move without straining any member. "
                "Add a member or a support."
            )
        areas = np.array([member.area_mm2 for member in self.members])
        root = np.sqrt(areas / self.lengths)[:, None]
        # The forces of least strain energy; factoring the root of the stiffness keeps twice the digits.
        q, r = np.linalg.qr(root * stretch)
        forces = root * (q @ np.linalg.solve(r.T, loads[free]))
        forces[np.abs(forces) < 1e-11 * np.abs(forces).max(axis=0)] = 0
        return 1000 * forces / areas[:, None]

    @property
    def stress_coefficients(self) -> Floats:
        """The stress in MPa under 1 kN at each deck node, of shape [member, deck node].

        This is the matrix C of Kobori's equation 1.
        """
        return self._stresses[:, :-1]

    @property
    def dead_stress(self) -> Floats:
        """The stress in MPa that the dead load causes in each member, of shape [member]."""
        return self._stresses[:, -1]

    def member_index(self, name: str) -> int:
        """Find a member by its name.

        Args:
            name: The names of its two nodes in either order, as in "L0-U1" or "U1-L0".

        Returns:
            The member's index in `members`.
        """
        names = {"-".join(m.ends[::way]): index for way in (-1, 1) for index, m in enumerate(self.members)}
        return names[require_choice("member", name, names)]

    def influence_line(self, member: str) -> InfluenceLine:
        """Give the influence line of the stress in one member.

        Args:
            member: The member's name, as in "L0-U1".

        Returns:
            The stress in MPa under 1 kN at each position along the deck, with tension positive.
        """
        return InfluenceLine(self.deck_positions, self.stress_coefficients[self.member_index(member)])


def strength_needed(truss: Truss, member: int, compression: ArrayLike) -> Floats:
    """The yield stress at which a member just carries this compressive stress (MPa, positive).

    It is the Perry-Robertson column curve solved for the yield stress, and infinite from the Euler stress on.
    """
    stress, radius = np.maximum(compression, 0.0), truss.members[member].buckling_radius_mm
    if radius is None:
        return stress
    euler = _STEEL_MODULUS * (np.pi * radius / (1000 * truss.lengths[member])) ** 2
    amplified = stress / np.maximum(1 - stress / euler, 1e-12)
    half = _IMPERFECTION * amplified / np.sqrt(euler) / 2
    root = half + np.sqrt(np.maximum(half**2 + stress - 0.2 * _IMPERFECTION * amplified, 0))
    return np.where(stress < euler, np.maximum(root**2, stress), np.inf)


def compression_carried(truss: Truss, member: int, strength: Floats) -> Floats:
    """The compressive stress that a member of this yield stress carries: the inverse of `strength_needed`."""
    radius = truss.members[member].buckling_radius_mm
    if radius is None:
        return strength
    slenderness = (
        np.sqrt(strength.clip(min=0) / _STEEL_MODULUS) * 1000 * truss.lengths[member] / (np.pi * radius)
    )
    phi = (1 + _IMPERFECTION * (slenderness - 0.2).clip(min=0) + slenderness**2) / 2
    return strength / (phi + np.sqrt((phi**2 - slenderness**2).clip(min=0)))
