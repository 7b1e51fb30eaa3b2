"""Importance sampling of rare loadings in flowing traffic. Start with `importance_sampler`."""
