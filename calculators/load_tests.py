"""The fits to load tests. They are part of `liveload.inference`, and their public home is this package."""

from liveload.inference.load_tests.influence_line import MeasuredLine, infer_influence
from liveload.inference.load_tests.truss_stresses import LoadTestFit, fit_load_test

__all__ = ["LoadTestFit", "MeasuredLine", "fit_load_test", "infer_influence"]
