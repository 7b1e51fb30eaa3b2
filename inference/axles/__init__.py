"""Fitting the models of single axle loads."""
