"""Fitting the traffic model to a survey, and checking the fit."""
