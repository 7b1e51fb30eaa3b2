"""The parts of the traffic model in PyMC: flow, headways, gross weights, axles and speeds."""
