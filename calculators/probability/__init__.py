"""Integrals and arithmetic of random variables that several calculators share."""
