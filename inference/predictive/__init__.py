"""Posterior predictive traffic: from a fit to cell probabilities, and from those to vehicles."""
