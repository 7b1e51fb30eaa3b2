"""Makers of the usual simply supported trusses."""

from itertools import pairwise

from liveload.errors import InputError, require_choice, require_non_negative, require_positive
from liveload.structures.truss import Truss, TrussMember

FORMS = ("warren", "pratt", "howe")


def standard_truss(
    form: str,
    *,
    bays: int,
    bay_length: float,
    depth: float,
    area_mm2: float,
    web_area_mm2: float | None = None,
    top_load_kN: float = 0.0,
    bottom_load_kN: float = 0.0,
    buckling_radius_mm: float | None = None,
) -> Truss:
    """Make a simply supported Warren, Pratt or Howe truss with its deck on the bottom chord.

    The bottom nodes are named L0, L1 and so on, and the top nodes U1, U2 and so on. The truss has a pin at L0 and a
    roller at the other end.

    Args:
        form: "warren", "pratt" or "howe".
        bays: The number of bays, from 2 to 100.
        bay_length: The length of one bay in m.
        depth: The distance between the chords in m.
        area_mm2: The area in mm² of each chord member, and of the end posts of a Pratt or Howe truss.
        web_area_mm2: The area in mm² of each of the other members. By default it is `area_mm2`.
        top_load_kN: The dead load in kN on each top node.
        bottom_load_kN: The dead load in kN on each bottom node.
        buckling_radius_mm: The least radius of gyration of every member. Without it, no member can buckle.

    Returns:
        The truss.

    Example:
        >>> import liveload as ll
        >>> truss = ll.standard_truss("warren", bays=4, bay_length=6, depth=5, area_mm2=6000)
        >>> len(truss.members), truss.redundancy
        (15, 0)
        >>> round(truss.influence_line("L1-L2").peak, 3)  # MPa for each kN
        0.15
    """
    require_choice("truss form", form, FORMS)
    if bays not in range(2, 101):
        raise InputError(f"A truss needs a whole number of bays from 2 to 100, not {bays}.")
    require_positive("bay length", bay_length)
    require_positive("depth", depth)
    offset, tops = (0.5, bays) if form == "warren" else (0.0, bays - 1)
    bottom = {f"L{i}": (float(i * bay_length), 0.0) for i in range(bays + 1)}
    top = {f"U{i}": ((i - offset) * bay_length, float(depth)) for i in range(1, tops + 1)}
    chords = [*pairwise(bottom), *pairwise(top)]
    web = [(f"L{i}", f"U{i}") for i in range(1, tops + 1)]
    if form == "warren":
        web += [(f"L{i - 1}", f"U{i}") for i in range(1, bays + 1)]
    else:
        chords += [("L0", "U1"), (f"U{tops}", f"L{bays}")]
        for i in range(1, bays - 1):
            falls = (2 * i < bays) == (form == "pratt")  # Pratt's diagonals fall towards mid-span.
            web.append((f"U{i}", f"L{i + 1}") if falls else (f"L{i}", f"U{i + 1}"))
    members = [TrussMember(ends, area_mm2, buckling_radius_mm) for ends in chords]
    members += [
        TrussMember(ends, area_mm2 if web_area_mm2 is None else web_area_mm2, buckling_radius_mm)
        for ends in web
    ]
    dead = dict.fromkeys(bottom, require_non_negative("bottom load", bottom_load_kN))
    dead |= dict.fromkeys(top, require_non_negative("top load", top_load_kN))
    return Truss(bottom | top, tuple(members), {"L0": "pin", f"L{bays}": "roller"}, tuple(bottom), dead)
