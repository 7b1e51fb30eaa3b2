"""Values printed in Kobori and Yamamura, "Load tests of bridges with regard to reliability", §4."""

AREA_CM2 = 100.0
STRENGTH_KGF_CM2 = (2400.0, 240.0)
"""The mean and standard deviation of a normal law."""
TOP_LOAD_T, BOTTOM_LOAD_T = 1.8, 2.4
RISK_APPEARS_T, CERTAIN_T = 40.0, 110.0
"""The moving loads near which the failure probability leaves 0 and reaches 1 (Figs. 6 and 7)."""
