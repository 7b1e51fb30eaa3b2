"""The values printed by Shiraki, Matsuho and Takaoka (1985). Printed moments are in t·m/m."""

from liveload.units import GRAVITY

DESIGN_MOMENTS = {
    "JSHB simple": "2.48",
    "JSHB continuous": "1.984",
    "Hanshin simple": "2.98",
    "Hanshin continuous": "2.38",
}
DESIGN_EXCEEDED_BY = 0.01
CORRELATION = "0.975"
AXLES_PER_DAY, VEHICLES_PER_DAY = "710", "542"
CORRECTIONS = {"two axles, overloaded": "1.943e-4", "rear tandem, overloaded": "2.015e-5"}
"""k − 1 of Table 1."""
PATCH_RATIO_WHERE_HOGGING_GOVERNS = "0.7"


def slab_design_moments(panel: float) -> dict[str, float]:
    """Give a deck slab's design moments under an 8 t wheel, by Japan's 1980 specification and by Hanshin's rule.

    The moments of the Hanshin Expressway are 20 % above those of the specification (JSHB). A continuous slab has 80 %
    of the moment of a simply supported one.

    Args:
        panel: The width of a panel between its supports, in m.

    Returns:
        The moments in kN·m/m, under the keys "JSHB simple", "JSHB continuous", "Hanshin simple" and "Hanshin
        continuous". The dictionary is empty for a panel wider than 4 m, to which the formula does not apply.
    """
    simple = (0.12 * panel + 0.07) * 8 * GRAVITY
    return {
        f"{code} {kind}": simple * extra * share
        for code, extra in (("JSHB", 1.0), ("Hanshin", 1.2))
        for kind, share in (("simple", 1.0), ("continuous", 0.8))
        if 0 < panel <= 4
    }
