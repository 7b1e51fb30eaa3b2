"""Fitting stress coefficients and influence lines to load tests."""
