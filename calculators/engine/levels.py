"""The levels of a load effect at which both importance samplers count exceedances."""

LEVEL_STEP = 0.008
"""The level numbered i is the lowest level times exp(LEVEL_STEP * i)."""
