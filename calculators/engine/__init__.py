"""The compiled loops that send traffic over a bridge."""
