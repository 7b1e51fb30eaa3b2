"""Kobori and Yamamura's failure probability of a truss."""
