"""Sampling any of the models by NUTS, and checking that the chains converged."""
