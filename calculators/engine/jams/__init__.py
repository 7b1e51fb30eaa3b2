"""Importance sampling of heavy queues in jams. Start with `importance_sampler`."""
