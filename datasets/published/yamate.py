"""What Yamate, Sakamoto and Okabayashi print. Their results are figures only, so these are inputs and claims."""

CITATION = (
    "Yamate, H., Sakamoto, M. and Okabayashi, T. Reliability analysis of highway bridges by non-Gaussian "
    "stochastic processes (in Japanese). Nagasaki University."
)
SPAN, DENSITY, SPEED, MEAN_WEIGHT = 50.0, 0.1, 3.0, 2.0
BEST_HERMITE_ORDER_NEAR_ZERO = 8
BEST_HERMITE_ORDER_IN_TAIL = 4
