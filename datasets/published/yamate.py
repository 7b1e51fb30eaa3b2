"""What Yamate, Sakamoto and Okabayashi print. Their results are figures only, so these are inputs and claims."""

SPAN, DENSITY, SPEED, MEAN_WEIGHT = 50.0, 0.1, 3.0, 2.0
BEST_HERMITE_ORDER_NEAR_ZERO = 8
BEST_HERMITE_ORDER_IN_TAIL = 4
