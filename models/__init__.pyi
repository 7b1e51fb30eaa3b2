from ._priors import Prior as Prior
