"""The upper tail of gross weight: the flexible law, the named families, their likelihoods, and the scale's error."""
